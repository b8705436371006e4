"""The models of one moment in a study, and what they make of a candidate."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from descant.wire.base import Params
from descant_server.engine.history import Point
from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.acquisition import Region, best_candidates
from descant_server.engine.proposers.gp.encoding import Array, Window
from descant_server.engine.proposers.gp.fitting import Claim, Fit, Settings, is_noisy
from descant_server.engine.proposers.gp.posterior import Posterior, log_chance_below, log_expected_improvement
from descant_server.engine.proposers.gp.targets import LOCAL, NOISY, limit_targets, losses_of
from descant_server.engine.proposers.gp.threads import one_thread
from descant_server.engine.space.space import Values


class Surrogate:
    def __init__(
        self, points: Sequence[Point], window: Window, centre: Values, settings: Settings, exactness: float
    ) -> None:
        """`points` have results or are out. `centre` supplies values for the parameters that they lack."""
        self._window, self._centre, self._settings, self._exactness = window, centre, settings, exactness
        self._encoding = window.encoding
        self._outcomes = [point.outcome for point in points]
        self._scores = {at: score for at, point in enumerate(points) if (score := point.score)}
        self._rows = window.inside(self._encoding.rows(points))
        self._inputs = window.inputs(self._rows)

    def fit_job(self, claim: Claim) -> Fit:
        with np.errstate(all="ignore"):
            losses, limits = losses_of(self._outcomes), limit_targets(self._outcomes)
        return Fit(claim, self._inputs, losses, limits, self._settings, self._exactness)

    def proposals(self, view: str, random: np.random.Generator) -> Iterator[Params]:
        """Candidates, the most promising first. None while the results give no hint."""
        with one_thread, np.errstate(all="ignore"):
            if (loss := self._loss(view)) is None:
                return iter(())
            reach = np.exp(random.uniform(*np.log(tuning.LOCAL_REACH))) if view == LOCAL else 1.0
            leaders, merit = self._leaders(loss), self._merit(loss)
            region = Region(leaders[0], reach, self._encoding.unordered, random)
            rows = best_candidates(lambda rows: merit(self._encoding.settle(rows)), region, leaders)
        return (self._encoding.params(self._window.outside(row), self._centre) for row in rows)

    def rank(self, candidates: Sequence[Params]) -> list[int]:
        with one_thread, np.errstate(all="ignore"):
            if not candidates or (loss := self._loss(LOCAL)) is None:
                return list(range(len(candidates)))
            rows = self._window.inside(np.array([self._encoding.row(params) for params in candidates]))
            return [int(position) for position in np.argsort(-self._merit(loss)(rows), kind="stable")]

    def _loss(self, view: str) -> Posterior | None:
        """Under noise the local view would only magnify luck."""
        losses, noisy = losses_of(self._outcomes), is_noisy(self._exactness)
        target = losses and losses.target(magnified=view == LOCAL and not noisy, with_crashes=view != LOCAL)
        return Posterior(self._inputs, target, self._settings.get(NOISY if noisy else view)) if target else None

    def _leaders(self, loss: Posterior) -> Array:
        """The best points, with every parameter filled in. Under noise the model says which they are."""
        scores = self._scores
        if is_noisy(self._exactness):
            scores = {at: score._replace(loss=loss.means[at]) for at, score in scores.items()}
        rows = self._rows[sorted(scores, key=scores.__getitem__)[: tuning.LEADERS]]
        return np.where(np.isnan(rows), self._window.inside(self._encoding.row(self._centre)), rows).clip(0, 1)

    def _merit(self, loss: Posterior) -> Callable[[Array], Array]:
        """For settled rows, the logarithm of the expected improvement, discounted by the risk of breaking a limit."""
        limits = [
            (Posterior(self._inputs, limiting, self._settings.get(name)), limiting.limit)
            for name, limiting in limit_targets(self._outcomes).items()
        ]
        is_rival = np.array([outcome is None for outcome in self._outcomes])
        for posterior, limit in limits:
            is_rival &= posterior.means <= limit
        least = min(self._scores.values()).violation
        is_rival[[at for at, score in self._scores.items() if score.violation == least]] = True
        best = loss.means[is_rival].min()

        def merit(rows: Array) -> Array:
            inputs = self._window.inputs(rows)
            mean, deviation = loss.predict(inputs)
            merits = log_expected_improvement(best - mean, tuning.DOUBT * deviation)
            for posterior, limit in limits:
                merits += tuning.CAUTION * log_chance_below(limit, *posterior.predict(inputs))
            return np.where(deviation > 0, merits, -np.inf)

        return merit
