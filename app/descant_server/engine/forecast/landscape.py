"""A model of the loss for the forecast alone, so that it serves every method and leaves the search as it is."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Final

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit

from descant.wire.base import Params
from descant_server.engine.history import Point
from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import Array, Window
from descant_server.engine.proposers.gp.fitting import fit
from descant_server.engine.proposers.gp.posterior import Posterior
from descant_server.engine.proposers.gp.targets import Target

_HIGHEST_EXCESS: Final = 100.0
_EVEN_ODDS: Final = 1.5  # the log odds of an exact loss at which both readings count alike
_NOISE_PROOF: Final = -1.0  # and those below which the noise is reported
_CANDIDATES: Final = 300
_LEADERS: Final = 5
_REACH: Final = (0.02, 0.5)  # of a candidate from its leader


class Landscape:
    """The loss read twice, as exact and as noisy. All that it says is in the units of `excess`."""

    def __init__(self, window: Window, points: Sequence[Point], excess: Array, rejected: Sequence[Point]) -> None:
        """`excess` is over the best loss, and is tamed above 1. The `rejected` points have no usable loss."""
        self._window = window
        self._rows, self._rejected = (window.inside(window.encoding.rows(some)) for some in (points, rejected))
        tamed = np.minimum(excess, 1) + np.log(excess.clip(1, _HIGHEST_EXCESS))
        self._unit, inputs = float(tamed.std()), window.inputs(self._rows)
        ranks = (np.sign(tamed[:, None] - tamed).mean(axis=1) + 1 + 1 / len(tamed)) / 2  # ties share theirs
        roughness = ranks**tuning.ROUGHNESS_POWER
        target = Target(np.ones(len(tamed), bool), (tamed - tamed.mean()) / self._unit, roughness)
        (exact, as_exact), (noisy, as_noisy) = (fit(inputs, target, None, noisy) for noisy in (False, True))
        self._exact, self._noisy = Posterior(inputs, target, exact), Posterior(inputs, target, noisy)
        self._exactness = as_noisy - as_exact
        self._noisiness = float(expit(1 - self._exactness / _EVEN_ODDS))

    @property
    def noise(self) -> float | None:
        """The deviation of good results from the model. None unless the noisy reading is clearly the better."""
        return self._unit * math.sqrt(self._noisy.kernel.noise) if self._exactness < _NOISE_PROOF else None

    @property
    def doubt(self) -> float:
        """The model's typical deviation near the leaders."""
        return float(self._blended(self._doubt))

    def expected(self, candidates: Sequence[Params]) -> Array:
        """Their losses, up to a constant."""
        inputs = self._window.inputs(self._window.rows_of(candidates))
        return self._blended(lambda reading: reading.predict(inputs)[0])

    def _blended(self, figures: Callable[[Posterior], Array]) -> Array:
        return self._unit * (self._noisiness * figures(self._noisy) + (1 - self._noisiness) * figures(self._exact))

    def _doubt(self, reading: Posterior) -> Array:
        random = np.random.default_rng(0)
        leaders = np.nan_to_num(self._rows[np.argsort(reading.means)[:_LEADERS]], nan=0.5)
        reaches = np.geomspace(*_REACH, _CANDIDATES)[:, None]
        moves = reaches * random.normal(size=(_CANDIDATES, leaders.shape[1]))
        rows = self._window.encoding.settle((np.resize(leaders, moves.shape) + moves).clip(0, 1))
        _, deviations = reading.predict(self._window.inputs(self._clear_of_rejected(rows)), known_too=True)
        return np.asarray(np.median(deviations))

    def _clear_of_rejected(self, rows: Array) -> Array:
        """The model lacks the trials that failed, were pruned or broke a constraint, so its doubt there is idle."""
        if not len(self._rejected):
            return rows
        distances = cdist(*(np.nan_to_num(some, nan=0.5) for some in (rows, np.r_[self._rows, self._rejected])))
        clear = distances.argmin(axis=1) < len(self._rows)
        return rows[clear] if clear.any() else rows
