"""What a cheap look at a point is worth, given that its training goes on only if the look is good."""

from __future__ import annotations

from typing import Final

import numpy as np
from scipy.special import ndtr

from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import Array
from descant_server.engine.proposers.gp.posterior import log_expected_improvement

# What the look may show, in standard deviations and the best first, with the chance of each.
_EDGES: Final = np.linspace(4.5, -3.0, 26)
_SURPRISES: Final = (_EDGES[:-1] + _EDGES[1:]) / 2
_CHANCES: Final = -np.diff(ndtr(_EDGES))


class Outlook:
    """For each candidate and depth. `shifts` is the deviation of the change that a look makes to the expected gain."""

    def __init__(self, gains: Array, deviations: Array, shifts: Array, log_chances: Array) -> None:
        self._correlations = shifts / deviations[:, None]
        left = np.sqrt(np.maximum(deviations[:, None] ** 2 - shifts**2, (0.05 * deviations[:, None]) ** 2))
        after = log_expected_improvement(gains[:, None, None] + shifts[..., None] * _SURPRISES, left[..., None])
        shares = np.logaddexp.accumulate(after + np.log(_CHANCES), axis=2)
        whole = log_expected_improvement(gains, deviations) + log_chances
        self._kept = whole[:, None, None] + shares - shares[..., -1:]

    def is_telling(self, candidate: int, depth: int) -> bool:
        """Whether the look would settle much of what is unknown about the full result."""
        return bool(self._correlations[candidate, depth] > tuning.TELLING)

    def best(self, candidate: int, depth: int, price: float, rest: float) -> float:
        """The logarithm of the expected improvement for each unit of cost, under the best rule for going on.

        This is Gittins's index. The look costs `price`, and going on from it costs `rest`.
        """
        price *= tuning.LOOK_MARKUP if rest else 1.0
        return float(np.max(self._kept[candidate, depth] - np.log(price + rest * _CHANCES.cumsum())))
