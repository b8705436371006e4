"""The models of all the objectives at one moment, and what they make of a candidate."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import moocore
import numpy as np

from descant.wire.base import Params
from descant_server.engine.proposers.front import tuning
from descant_server.engine.proposers.front.hypervolume import Floor, Gain
from descant_server.engine.proposers.front.objective import ObjectiveSurrogate
from descant_server.engine.proposers.gp.acquisition import Region, best_candidates
from descant_server.engine.proposers.gp.encoding import Array
from descant_server.engine.proposers.gp.fitting import Claim, Fit, Fitted
from descant_server.engine.proposers.gp.lawful import keeping_rules
from descant_server.engine.proposers.gp.outlook import Outlook
from descant_server.engine.proposers.gp.posterior import Posterior, log_chance_below, log_expected_improvement
from descant_server.engine.proposers.gp.targets import LOCAL, Target, limit_targets
from descant_server.engine.proposers.gp.threads import one_thread
from descant_server.engine.proposers.gp.tuning import OPENING_POINTS
from descant_server.engine.spacing import spread_out

Models = Sequence[ObjectiveSurrogate]


@dataclass(frozen=True)
class _AllFitted(Fitted):
    others: Sequence[Fitted] = ()


@dataclass(frozen=True)
class _Fits(Fit):
    others: Sequence[Fit] = ()

    def run(self) -> _AllFitted:
        return _AllFitted(**vars(super().run()), others=[other.run() for other in self.others])


def _doubt(models: Models) -> float:
    return tuning.DOUBT / math.sqrt(max(len(models) - 1, 1))


def _predict(models: Models, rows: Array, known_too: bool) -> tuple[Array, Array]:
    """The means and the deviations, with a row for each objective."""
    found = np.array([model.predict(rows, known_too) for model in models])
    return found[:, 0], _doubt(models) * found[:, 1]


def _corner(places: Array, front: Array, at_knee: bool, draws: Array | float) -> Array:
    """Nobody says how far a trade-off may go, so each proposal draws its own limit.

    A wide one takes in the whole front and all that the opening met. One for the knee starts from the median results.
    """
    blended = front + tuning.LEAST_TRADE * front.sum(axis=1, keepdims=True)
    ends = front[moocore.is_nondominated(blended) if len(front) > 1 else [True]].max(axis=0)
    if at_knee:
        ends, (least, most) = np.minimum(ends, np.median(places, axis=0)), tuning.KNEE_MARGIN
    else:
        ends, (least, most) = np.maximum(ends, places[:OPENING_POINTS].max(axis=0)), tuning.WIDE_MARGIN
    return np.asarray(ends + least * (most / least) ** draws * np.ptp(places, axis=0) / max(len(ends) - 1, 1))


class FrontSurrogate(ObjectiveSurrogate):
    """It models the first objective and the limits itself. Until a result is feasible, that is all that it needs."""

    others: Models = ()

    def fit_job(self, claim: Claim) -> Fit:
        others = [replace(other.fit_job(claim), limits={}) for other in self.others]
        return _Fits(**vars(replace(super().fit_job(claim), limits=self._limit_targets())), others=others)

    def has_hints(self, view: str) -> bool:
        with one_thread, np.errstate(all="ignore"):
            return bool(self._models()) or self.varies

    def proposals(self, view: str, random: np.random.Generator) -> Iterator[Params]:
        with one_thread, np.errstate(all="ignore"):
            if not (models := self._models()):
                return super().proposals(view, random)
            # Results pile up on a floor, and a corner near their median would then shut the rest of the front out.
            has_knee = len(models) == 2 and all(model.floor() == Floor() for model in models)
            at_knee = has_knee and (view == LOCAL or self._results < tuning.KNEE_RESULTS)
            gain, leaders = self._gain(models, at_knee, random.random(len(models)))
            leaders = np.where(np.isnan(leaders), self._window.inside(self._encoding.row(self._centre)), leaders)
            leaders = random.permutation(leaders.clip(0, 1))
            reach = np.exp(random.uniform(*np.log(tuning.LOCAL_REACH))) if view == LOCAL else 1.0
            region = Region(leaders[0], reach, self._encoding.unordered, random, self.vicinity)
            worth = keeping_rules(self._window, self._worth(models, gain))
            rows = best_candidates(worth, region, leaders, self._is_graded)
        return (self._encoding.params(self._window.outside(row), self._centre) for row in rows)

    def rank(self, candidates: Sequence[Params], view: str = LOCAL, known_too: bool = False) -> list[int]:
        with one_thread, np.errstate(all="ignore"):
            if not candidates or not (models := self._models()):
                return super().rank(candidates, view, known_too)
            merits = self._worth(models, self._gain(models)[0], known_too)(self._window.rows_of(candidates))
            return [int(position) for position in np.argsort(-merits, kind="stable")]

    def outlook(self, view: str, candidates: Sequence[Params], depths: Sequence[float]) -> Outlook:
        """A look is judged by the objective that decides whether the candidate reaches the front."""
        with one_thread, np.errstate(all="ignore"):
            if not (models := self._models()):
                return super().outlook(view, candidates, depths)
            rows, (gain, _) = self._window.rows_of(candidates), self._gain(models)
            means, deviations = _predict(models, rows, known_too=True)
            looks = np.repeat(rows, len(depths), axis=0), np.tile(depths, len(rows))
            shifts = _doubt(models) * np.array([model.shifts(*looks).reshape(len(rows), -1) for model in models])
            leads, deciding = gain.leads(means)
            own = deciding, np.arange(len(rows))
            logs = gain.log_expected(means, deviations) - log_expected_improvement(leads, deviations[own])
            logs = self._with_limits(logs, self._aimed(rows), known_too=True)
            return Outlook(leads, deviations[own], shifts[own], logs)

    def prospects(self, view: str, own: int) -> tuple[float, float]:
        """A curve follows the first objective. It has to beat only the results that are as good in all the others."""
        with one_thread, np.errstate(all="ignore"):
            if not (models := self._models()):
                return super().prospects(view, own)
            row, front = self._rows[-1:], self._gain(models)[0].front
            means, deviations = _predict(models, row, known_too=True)
            rivals = front[(front <= (means - deviations).T)[:, 1:].all(axis=1), 0]
            if models[0] is not self or not len(rivals):
                return 1.0, 0.0
            mean, deviation = np.hstack([self.posterior.predict_without(self._aimed(row), last) for last in (own, 0)])
            before, after = log_expected_improvement(rivals.min() - mean, tuning.DOUBT * deviation)
            chances = np.exp(log_chance_below(rivals.min(), mean, tuning.DOUBT * deviation))
            return float(chances[1]), float(after - before)

    def _limit_targets(self) -> dict[str, Target]:
        with np.errstate(all="ignore"):
            return limit_targets(self._outcomes, tuning.MOST_CONSTRAINT_MODELS)

    @cached_property
    def _limits(self) -> list[tuple[Posterior, float]]:
        targets = self._limit_targets().items()
        return [(Posterior(self._inputs, target, self._settings.get(name)), target.limit) for name, target in targets]

    def _models(self) -> Models:
        """Of the objectives whose results differ."""
        for other in self.others:
            other.aim, other.is_sceptical = self.aim, self.is_sceptical
        has_feasible = any(score.feasible for score in self._scores.values())
        return [model for model in (self, *self.others) if has_feasible and model.varies]

    def _rivals(self) -> list[int]:
        """The feasible results, and the points that are out, as if they had given what the models expect."""
        is_out = np.array([outcome is None for outcome in self._outcomes])
        for posterior, limit in self._limits:
            is_out &= posterior.means <= limit
        feasible = [at for at, score in self._scores.items() if score.feasible]
        return [*([at for at in feasible if self._depths[at] == self.aim] or feasible), *np.flatnonzero(is_out)]

    def _gain(self, models: Models, at_knee: bool = False, draws: Array | float = 0.5) -> tuple[Gain, Array]:
        """With the rows of the front's points. `draws`, from 0 to 1, set the corner."""
        places, best = np.column_stack([model.places() for model in models]), np.array(self._rivals())
        worst = np.array([model.place_of_worst() for model in models])
        if (is_wanted := (places[best] <= worst).all(axis=1)).any():
            best = best[is_wanted]
        best = best[moocore.is_nondominated(places[best]) if len(models) > 1 else [places[best].argmin()]]
        best = best[spread_out(places[best].tolist(), tuning.MOST_RIVALS)]
        corner = np.minimum(_corner(places, places[best], at_knee, draws), worst)
        is_inside = (places[best] < corner).all(axis=1)
        gain = Gain(places[best], corner, [model.floor() for model in models])
        return gain, self._rows[best[is_inside] if is_inside.any() else best]

    def _worth(self, models: Models, gain: Gain, known_too: bool = False) -> Callable[[Array], Array]:
        """For settled rows, the logarithm of the expected gain, discounted by the risk of breaking a limit."""

        def merit(rows: Array) -> Array:
            means, deviations = _predict(models, rows, known_too)
            merits = gain.log_expected(means, deviations)
            if self._limits or self.handicap:
                merits = self._with_limits(merits, inputs := self._aimed(rows), known_too)
                merits -= self.handicap(inputs) if self.handicap else 0.0
            return np.where(deviations.all(axis=0), merits, -np.inf)

        return merit
