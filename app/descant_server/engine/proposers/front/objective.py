"""The model of one objective among several."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from descant_server.engine.proposers.front import tuning
from descant_server.engine.proposers.front.hypervolume import Floor
from descant_server.engine.proposers.gp.encoding import Array
from descant_server.engine.proposers.gp.fitting import is_noisy
from descant_server.engine.proposers.gp.posterior import Posterior
from descant_server.engine.proposers.gp.surrogate import Surrogate
from descant_server.engine.proposers.gp.targets import GLOBAL, Losses, Target


@dataclass(frozen=True, slots=True)
class _WholeLosses(Losses):
    """A front spans good and poor losses alike. So none are magnified, and those near it are followed exactly."""

    roughest: Array

    def target(self, magnified: bool = False, with_crashes: bool = False) -> Target | None:
        target = None if magnified else Losses.target(self, with_crashes=with_crashes)
        return target and replace(target, roughness=np.minimum(target.roughness, self.roughest[target.known]))


class ObjectiveSurrogate(Surrogate):
    """A *place* is a loss on the model's own scale, which is warped and has no unit."""

    roughest: Array  # for each reading
    worst: float | None = None

    def _told(self) -> Losses | None:
        told = super()._told()
        return told and _WholeLosses(**{at.name: getattr(told, at.name) for at in fields(told)}, roughest=self.roughest)

    def _loss(self, view: str) -> Posterior | None:
        return super()._loss(GLOBAL)

    @property
    def varies(self) -> bool:
        """Whether its results differ. The rest of this class needs them to."""
        return self._loss(GLOBAL) is not None

    @property
    def posterior(self) -> Posterior:
        loss = self._loss(GLOBAL)
        assert loss is not None
        return loss

    def predict(self, rows: Array, known_too: bool) -> tuple[Array, Array]:
        return self.posterior.predict(self._aimed(rows), known_too)

    def shifts(self, rows: Array, depths: Array) -> Array:
        return self.posterior.shifts(self._inputs_at(rows, depths))

    @cached_property
    def _seen(self) -> Array:
        """The place of each reading's own result. NaN if it has none."""
        target, seen = self.posterior.target, np.full(len(self._rows), np.nan)
        seen[target.known] = target.values
        return seen

    def floor(self) -> Floor:
        """A size of 0 or an accuracy of 1 cannot be beaten. The sign of that is a tie for the best."""
        seen = self._seen[self.posterior.target.known & (self._depths == self.aim)]
        ties = np.count_nonzero(seen == seen.min(initial=np.inf))
        return Floor(float(seen.min()), float(ties**-tuning.TIE_POWER)) if ties > 1 else Floor()

    def places(self) -> Array:
        """Of each reading's point, at the depth that is aimed at. An exact result is taken at its word."""
        is_exact = self.posterior.target.known & (self._depths == self.aim) & (not is_noisy(self._exactness))
        return np.where(is_exact, self._seen, np.maximum(self._means(self.posterior), self.floor().place))

    def place_of_worst(self) -> float:
        """Among the full results. Until one is within `worst`, whatever beats them all is a step towards it."""
        full = [at for at in self._scores if not self._depths[at]]
        halves = np.sort([self._scores[at].loss / 2 for at in full])  # their differences cannot overflow
        if self.worst is None or not full or halves[0] == halves[-1]:
            return np.inf
        places, beyond = np.sort(self._seen[full]), max(self.worst / 2 - halves[-1], 0) / np.ptp(halves)
        return float(np.interp(self.worst / 2, halves, places) + (beyond and beyond * np.ptp(places)))
