"""The models of all the objectives at one moment, and what they make of a candidate."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import moocore
import numpy as np

from descant.wire.base import Params
from descant_server.engine.proposers.front import tuning
from descant_server.engine.proposers.front.hypervolume import Gain
from descant_server.engine.proposers.gp.acquisition import Region, best_candidates
from descant_server.engine.proposers.gp.encoding import Array
from descant_server.engine.proposers.gp.fitting import Claim, Fit, Fitted, is_noisy
from descant_server.engine.proposers.gp.lawful import keeping_rules
from descant_server.engine.proposers.gp.outlook import Outlook
from descant_server.engine.proposers.gp.posterior import Posterior, log_chance_below, log_expected_improvement
from descant_server.engine.proposers.gp.surrogate import Surrogate
from descant_server.engine.proposers.gp.targets import GLOBAL, LOCAL
from descant_server.engine.proposers.gp.threads import one_thread
from descant_server.engine.spacing import spread_out


@dataclass(frozen=True)
class AllFitted(Fitted):
    others: Sequence[Fitted] = ()


@dataclass(frozen=True)
class _Fits(Fit):
    others: Sequence[Fit] = ()

    def run(self) -> AllFitted:
        return AllFitted(**vars(super().run()), others=[other.run() for other in self.others])


class _Model(NamedTuple):
    owner: Surrogate
    loss: Posterior
    worst: float | None


class FrontSurrogate(Surrogate):
    """It models the first objective and the limits itself. Until a result is feasible, that is all that it needs."""

    others: Sequence[Surrogate] = ()
    worst: Sequence[float | None] = (None,)

    def fit_job(self, claim: Claim) -> Fit:
        others = [replace(other.fit_job(claim), limits={}) for other in self.others]
        return _Fits(**vars(super().fit_job(claim)), others=others)

    def has_hints(self, view: str) -> bool:
        with one_thread, np.errstate(all="ignore"):
            return bool(self._models(view)) or super().has_hints(view)

    def proposals(self, view: str, random: np.random.Generator) -> Iterator[Params]:
        with one_thread, np.errstate(all="ignore"):
            if not (models := self._models(view)):
                return super().proposals(view, random)
            gain, leaders = self._gain(
                models,
                np.exp(random.uniform(*np.log(tuning.MARGIN), len(models))) / max(len(models) - 1, 1) ** tuning.FALL,
            )
            leaders = np.where(np.isnan(leaders), self._window.inside(self._encoding.row(self._centre)), leaders)
            leaders, merit = random.permutation(leaders.clip(0, 1)), self._worth(models, gain)
            reach = np.exp(random.uniform(*np.log(tuning.REACH))) if view == LOCAL else 1.0
            region = Region(leaders[0], reach, self._encoding.unordered, random)
            rows = best_candidates(keeping_rules(self._window, merit), region, leaders)
        return (self._encoding.params(self._window.outside(row), self._centre) for row in rows)

    def rank(self, candidates: Sequence[Params], view: str = LOCAL, known_too: bool = False) -> list[int]:
        with one_thread, np.errstate(all="ignore"):
            if not candidates or not (models := self._models(view)):
                return super().rank(candidates, view, known_too)
            merits = self._worth(models, self._gain(models)[0], known_too)(self._window.rows_of(candidates))
            return [int(position) for position in np.argsort(-merits, kind="stable")]

    def outlook(self, view: str, candidates: Sequence[Params], depths: Sequence[float]) -> Outlook:
        """A look is judged by the objective that decides whether the candidate reaches the front."""
        with one_thread, np.errstate(all="ignore"):
            if not (models := self._models(view)):
                return super().outlook(view, candidates, depths)
            rows, (gain, _) = self._window.rows_of(candidates), self._gain(models)
            means, deviations = self._predict(models, rows, known_too=True)
            looks = np.repeat(rows, len(depths), axis=0), np.tile(depths, len(rows))
            shifts = tuning.DOUBT * np.array([loss.shifts(owner._inputs_at(*looks)) for owner, loss, _ in models])
            leads, deciding = gain.leads(means)
            own = deciding, np.arange(len(rows))
            logs = gain.log_expected(means, deviations) - log_expected_improvement(leads, deviations[own])
            logs = self._with_limits(logs, self._aimed(rows), known_too=True)
            return Outlook(leads, deviations[own], shifts.reshape(len(models), len(rows), -1)[own], logs)

    def prospects(self, view: str, own: int) -> tuple[float, float]:
        """A curve follows the first objective. It has to beat only the results that are as good in all the others."""
        with one_thread, np.errstate(all="ignore"):
            if not (models := self._models(view)) or models[0].owner is not self:
                return super().prospects(view, own)
            row, front = self._rows[-1:], self._gain(models)[0].front
            means, deviations = self._predict(models, row, known_too=True)
            if not len(rivals := front[(front <= (means - deviations).T)[:, 1:].all(axis=1), 0]):
                return 1.0, 0.0
            mean, deviation = np.hstack([models[0].loss.predict_without(self._aimed(row), last) for last in (own, 0)])
            before, after = log_expected_improvement(rivals.min() - mean, tuning.DOUBT * deviation)
            return float(np.exp(log_chance_below(rivals.min(), mean, tuning.DOUBT * deviation))[1]), after - before

    def _models(self, view: str) -> list[_Model]:
        """Of the objectives whose results differ."""
        if not any(score.feasible for score in self._scores.values()):
            return []
        for other in self.others:
            other.aim, other.is_sceptical = self.aim, self.is_sceptical
        view = view if tuning.MAGNIFY else GLOBAL
        parts = zip([self, *self.others], self.worst, strict=True)
        return [_Model(part, loss, worst) for part, worst in parts if (loss := part._loss(view))]

    @staticmethod
    def _predict(models: Sequence[_Model], rows: Array, known_too: bool) -> tuple[Array, Array]:
        """The means and the deviations, with a row for each objective."""
        found = np.array([loss.predict(owner._aimed(rows), known_too) for owner, loss, _ in models])
        return found[:, 0], tuning.DOUBT * found[:, 1]

    def _gain(self, models: Sequence[_Model], margin: float = 0.3) -> tuple[Gain, Array]:
        """With the rows of the front. A point that is out counts as if it had given what the models expect."""
        means = np.column_stack([self._places(model) for model in models])
        is_rival = np.array([outcome is None for outcome in self._outcomes])
        for posterior, limit in self._limits:
            is_rival &= posterior.means <= limit
        feasible = [at for at, score in self._scores.items() if score.feasible]
        is_rival[[at for at in feasible if self._depths[at] == self.aim] or feasible] = True
        rivals = np.flatnonzero(is_rival)
        best = rivals[moocore.is_nondominated(means[rivals])] if len(models) > 1 else rivals[[means[rivals].argmin()]]
        best = best[spread_out(means[best].tolist(), tuning.MOST_RIVALS)]
        blended = means[best] + tuning.BLEND * means[best].sum(axis=1, keepdims=True)
        proper = best[moocore.is_nondominated(blended)] if len(best) > 1 else best
        corner = means[proper].max(axis=0) + margin * np.ptp(means, axis=0)
        if tuning.CAP:
            corner = np.minimum(corner, means.max(axis=0) + tuning.CAP * np.ptp(means, axis=0))
        ties = (means == means[best].min(axis=0)).sum(axis=0)
        corner = np.minimum(corner, [self._place_of_worst(model) for model in models])
        is_wanted = (means[best] < corner).all(axis=1)
        return Gain(means[best], corner, np.where(means[best].min(axis=0) < corner, ties**-tuning.TIES, 1)), self._rows[
            best[is_wanted] if is_wanted.any() else best
        ]

    def _places(self, model: _Model) -> Array:
        """Where each reading's point stands in one objective. An exact result is taken at its word."""
        owner, loss, _ = model
        places = owner._means(loss).copy()
        if not is_noisy(owner._exactness):
            places[loss.target.known & (self._depths == self.aim)] = loss.target.values[
                self._depths[loss.target.known] == self.aim
            ]
        return places.round(9)

    def _place_of_worst(self, model: _Model) -> float:
        """On the model's own scale, where it stands among the full results."""
        owner, loss, worst = model
        full = [at for at in owner._scores if not owner._depths[at]]
        if worst is None or len(full) < 2:
            return np.inf
        losses, means = np.sort([owner._scores[at].loss for at in full]), np.sort(loss.means[full])
        if worst >= losses[-1]:
            return np.inf
        if worst > losses[0]:
            return float(np.interp(worst, losses, means))
        return float(means[0])

    def _worth(self, models: Sequence[_Model], gain: Gain, known_too: bool = False) -> Callable[[Array], Array]:
        """For settled rows, the logarithm of the expected gain, discounted by the risk of breaking a limit."""

        def merit(rows: Array) -> Array:
            means, deviations = self._predict(models, rows, known_too)
            merits = gain.log_expected(means, deviations)
            if self._limits or self.handicap:
                merits = self._with_limits(merits, inputs := self._aimed(rows), known_too)
                merits -= self.handicap(inputs) if self.handicap else 0.0
            return np.where(deviations.all(axis=0), merits, -np.inf)

        return merit
