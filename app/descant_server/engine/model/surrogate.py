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
            if (merit := self._merit(view)) is None or not len(leaders := self._leaders()):
                return iter(())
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
        """The logarithm of the expected improvement times the chance of a feasible result, for settled rows."""
        limits = [
            (Posterior(self._inputs, target, self._settings.get(name)), target.limit)
            for name, target in limit_targets(self._outcomes).items()
        ]
        feasible = np.array([outcome is not None and outcome.feasible for outcome in self._outcomes])
        target = loss_target(self._outcomes, view) if feasible.any() else None
        if target is None and (feasible.any() or not limits):
            return None
        loss = target and Posterior(self._inputs, target, self._settings.get(view))
        hopeful = np.array([outcome is None for outcome in self._outcomes])
        for posterior, limit in limits:
            hopeful &= posterior.means <= limit
        best = loss.means[feasible | hopeful].min() if loss else 0.0
        doubt = tuning.GLOBAL_DOUBT if view == "global" else 1.0

        def merit(rows: Array) -> Array:
            inputs, merits = self._window.inputs(rows), np.zeros(len(rows))
            if loss:
                mean, deviation = loss.predict(inputs)
                merits += np.where(deviation > 0, log_expected_improvement(best - mean, doubt * deviation), -np.inf)
            for posterior, limit in limits:
                mean, deviation = posterior.predict(inputs)
                merits += np.where(deviation > 0, log_chance_below(limit, mean, deviation), -np.inf)
            return merits

        return merit
