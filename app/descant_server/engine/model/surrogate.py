"""The models of one moment in a study, and what they make of a candidate."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from descant.wire.base import Params
from descant_server.engine.history import Point
from descant_server.engine.model import tuning
from descant_server.engine.model.acquisition import Region, best_candidates
from descant_server.engine.model.encoding import Array, Window
from descant_server.engine.model.fitting import Fit, Settings
from descant_server.engine.model.posterior import Posterior, log_chance_below, log_expected_improvement
from descant_server.engine.model.targets import WARPS, Target, View, limit_targets, loss_target
from descant_server.engine.model.threads import one_thread
from descant_server.engine.space import Values
from descant_server.engine.state import score_of


class Surrogate:
    def __init__(self, points: Sequence[Point], window: Window, centre: Values, settings: Settings) -> None:
        """`points` have results or are out. `centre` supplies values for the parameters that they lack."""
        self._points, self._window, self._centre, self._settings = points, window, centre, settings
        self._encoding = window.encoding
        self._outcomes = [point.outcome for point in points]
        self._rows = window.inside(self._encoding.rows(points))
        self._inputs = window.inputs(self._rows)

    def fit_job(self, claim: list[int]) -> Fit:
        with np.errstate(all="ignore"):
            losses: dict[str, Target] = {view: loss for view in WARPS if (loss := loss_target(self._outcomes, view))}
            return Fit(claim, self._inputs, losses | limit_targets(self._outcomes), self._settings)

    def proposals(self, view: View, random: np.random.Generator) -> Iterator[Params]:
        """Candidates, the most promising first. None while the results give no hint."""
        with one_thread, np.errstate(all="ignore"):
            if (merit := self._merit(view)) is None:
                return iter(())
            leaders = self._leaders()
            reach = tuning.LOCAL_REACH if view == "local" else 1.0
            region = Region(leaders[0], reach, self._encoding.unordered, random)
            rows = best_candidates(lambda rows: merit(self._encoding.settle(rows)), region, leaders)
        return (self._encoding.params(self._window.outside(row), self._centre) for row in rows)

    def rank(self, candidates: Sequence[Params]) -> list[int]:
        with one_thread, np.errstate(all="ignore"):
            if not candidates or (merit := self._merit("local")) is None:
                return list(range(len(candidates)))
            rows = self._window.inside(np.array([self._encoding.row(params) for params in candidates]))
            return [int(position) for position in np.argsort(-merit(rows), kind="stable")]

    def _leaders(self) -> Array:
        """The best points, with every parameter filled in."""
        scored = sorted((score, at) for at, point in enumerate(self._points) if (score := score_of(point)))
        rows = self._rows[[at for _, at in scored[: tuning.LEADERS]]]
        return np.where(np.isnan(rows), self._window.inside(self._encoding.row(self._centre)), rows).clip(0, 1)

    def _merit(self, view: View) -> Callable[[Array], Array] | None:
        """For settled rows, the logarithm of the expected improvement, discounted by the risk of breaking a limit."""
        if (target := loss_target(self._outcomes, view)) is None:
            return None
        loss = Posterior(self._inputs, target, self._settings.get(view))
        limits = [
            (Posterior(self._inputs, limiting, self._settings.get(name)), limiting.limit)
            for name, limiting in limit_targets(self._outcomes).items()
        ]
        is_out = np.array([outcome is None for outcome in self._outcomes])
        for posterior, limit in limits:
            is_out &= posterior.means <= limit
        scores = [score_of(point) for point in self._points]
        least = min(score[0] for score in scores if score)
        best = loss.means[is_out | [score is not None and score[0] == least for score in scores]].min()
        doubt = tuning.GLOBAL_DOUBT if view == "global" else 1.0

        def merit(rows: Array) -> Array:
            inputs = self._window.inputs(rows)
            mean, deviation = loss.predict(inputs)
            merits = log_expected_improvement(best - mean, doubt * deviation)
            for posterior, limit in limits:
                merits += tuning.CAUTION * log_chance_below(limit, *posterior.predict(inputs))
            return np.where(deviation > 0, merits, -np.inf)

        return merit
