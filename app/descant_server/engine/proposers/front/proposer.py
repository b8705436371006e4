"""What changes in `auto`'s search step when there are several objectives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from descant_server.engine.comparison import best_standing, standing
from descant_server.engine.history import Fate, Observation, Point
from descant_server.engine.proposers.front import tuning
from descant_server.engine.proposers.gp.encoding import Array, encoding_of
from descant_server.engine.proposers.gp.ladder import LadderProposer
from descant_server.engine.proposers.gp.proposer import ModelProposer
from descant_server.engine.proposers.gp.readings import Reading
from descant_server.engine.proposers.gp.thinning import thinned
from descant_server.engine.proposers.gp.tuning import OPENING_POINTS
from descant_server.engine.proposers.proposer import Context
from descant_server.engine.spacing import spread_out
from descant_server.engine.state import Kernels, ModelState

if TYPE_CHECKING:
    from descant_server.engine.proposers.front.objective import ObjectiveSurrogate
    from descant_server.engine.proposers.front.surrogate import FrontSurrogate
    from descant_server.engine.proposers.gp.surrogate import Surrogate


def _of_objective(readings: Sequence[Reading], objective: int) -> list[Reading]:
    """A curve says nothing of a further objective: there, its point is like one that is still out.

    A front often ends where an objective is 0, and the model would magnify the rounding errors that are told for that.
    """
    losses = [seen.losses[objective : objective + 1] if seen else () for _, seen, _ in readings]
    sizes = [abs(loss) for own in losses for loss in own if loss]
    negligible = tuning.ROUNDING * min(sizes[:OPENING_POINTS], default=0.0)

    def alone(seen: Observation | None, own: tuple[float, ...]) -> Observation | None:
        if seen and own:
            return replace(seen, losses=own if abs(own[0]) > negligible else (0.0,))
        return seen if seen and (seen.fate is Fate.FAILED or not objective) else None

    return [Reading(point, alone(seen, own), depth) for (point, seen, depth), own in zip(readings, losses, strict=True)]


def _roughest(readings: Sequence[Reading], objectives: int) -> Array:
    """For each, from 0 to 1: it grows with the share of the results that are better in every objective."""
    unknown = (np.inf,) * objectives
    losses = np.array([seen.losses if seen and len(seen.losses) == objectives else unknown for _, seen, _ in readings])
    shares = np.logical_and.reduce([column[:, None] > column for column in losses.T]).mean(axis=1)
    return np.asarray(shares**tuning.ROUGHNESS_POWER)


class FrontProposer(ModelProposer):
    def enter_new_space(self) -> None:
        super().enter_new_space()
        self.state.model.others = []

    def apply_fit(self, result: Any) -> None:
        model, fitted_at = self.state.model, self.state.model.fitted_at
        super().apply_fit(result)
        if model.fitted_at != fitted_at:
            model.others = [Kernels(other.settings, other.exactness) for other in result.others]

    def _thinned(self, points: Sequence[Point]) -> list[Point]:
        return thinned(points, encoding_of(self.setup.space), self._room, self._best)

    def _best(self, points: Sequence[Point], count: int) -> list[int]:
        """The front, evenly thinned, and then the fronts behind it."""
        places = {at: standing(score, self.setup.worst) for at, point in enumerate(points) if (score := point.score)}
        best: list[int] = []
        while places and len(best) < count:
            left = list(places)
            front = [left[at] for at in best_standing(list(places.values()))]
            best += (front[at] for at in spread_out([places.pop(at).losses for at in front], count - len(best)))
        return best

    def _surrogate_on(
        self, rows: Sequence[Reading], context: Context, objective: int = 0, model: ModelState | None = None
    ) -> Surrogate:
        """That of the first objective brings the others with it."""
        model, roughest, on = model or self.state.model, _roughest(rows, self.setup.objectives), super()._surrogate_on

        def alone(objective: int) -> ObjectiveSurrogate:
            own = model
            if objective:
                kernels = model.others[objective - 1] if model.others else Kernels({}, None)
                own = replace(model, settings=kernels.settings, exactness=kernels.exactness)
            surrogate = cast("ObjectiveSurrogate", on(_of_objective(rows, objective), context, objective, own))
            surrogate.roughest, surrogate.worst = roughest, self.setup.worst[objective]
            return surrogate

        if objective:
            return alone(objective)
        first = cast("FrontSurrogate", alone(0))
        first.others = [alone(other) for other in range(1, self.setup.objectives)]
        return first

    def _surrogate_class(self, objective: int) -> type[Surrogate]:
        from descant_server.engine.proposers.front.objective import ObjectiveSurrogate  # SciPy is slow to import
        from descant_server.engine.proposers.front.surrogate import FrontSurrogate

        return ObjectiveSurrogate if objective else FrontSurrogate


class FrontLadderProposer(FrontProposer, LadderProposer):
    """With a fidelity as well."""
