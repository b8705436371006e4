"""Read what a tell or a past trial says, against the study's objectives."""

from __future__ import annotations

import math
import sys
from typing import NamedTuple

from descant.errors import InvalidRequest
from descant.wire.base import shown
from descant.wire.trial import NewTrial, Tell, spell_reading
from descant_server.service.definition import Definition
from descant_server.service.lifecycle import TrialState
from descant_server.store.records import TrialRecord


class Result(NamedTuple):
    state: TrialState
    values: list[float]
    error: str | None
    constraints: dict[str, float | None]

    def write_to(self, trial: TrialRecord) -> None:
        trial.result, trial.error, trial.constraints = self.state.value, self.error, self.constraints
        trial.value, trial.values = next(iter(self.values), None), self.values if len(self.values) > 1 else None


def read_result(request: Tell | NewTrial, definition: Definition) -> Result:
    """Raises `InvalidRequest` unless there is a value for each objective, or none that is finite."""
    constraints = {name: _storable_excess(excess) for name, excess in (request.constraints or {}).items()}
    pruned = request.pruned if isinstance(request, Tell) else request.state == "pruned"
    if request.values is None and (pruned or not math.isfinite(request.value)):
        values = [request.value]
    else:
        values = _in_order(request, definition.names)
    unusable = [at for at, value in enumerate(values) if not math.isfinite(value)]
    if pruned:  # a past one may have a value, or only the first objective's
        return Result(TrialState.PRUNED, values[: min(*unusable, 1)] if unusable else values, None, constraints)
    if not unusable:
        return Result(TrialState.COMPLETE, values, None, constraints)
    word = "NaN or null" if math.isnan(value := values[unusable[0]]) else spell_reading(value)
    whose = f" of {definition.names[unusable[0]]}" if len(values) > 1 else ""
    reason = f"the value{whose} was {word}" if request.has_value else None
    return Result(TrialState.FAILED, [], request.error or reason or "it failed for no stated reason", constraints)


def _in_order(request: Tell | NewTrial, names: list[str]) -> list[float]:
    given, wanted = request.values, f"the study's objectives are {', '.join(names)}"
    if len(names) == 1:
        if len(request.readings) != 1:
            why = f"has {len(request.readings)} numbers, but the study has one objective"
            raise InvalidRequest.at(["values"], f"{why}; give one value, or create a study with objectives")
    elif given is None:
        raise InvalidRequest.at(["value"], f"is one number, but {wanted}; give values, with one for each")
    elif isinstance(given, dict):
        if given.keys() != set(names):
            raise InvalidRequest.at(["values"], f"has the names {shown(list(given))}, but {wanted}; give just those")
        return [given[name] for name in names]
    elif len(given) != len(names):
        raise InvalidRequest.at(["values"], f"has the length {len(given)}, but {wanted}; give one value for each")
    return request.readings


def _storable_excess(excess: float) -> float | None:
    """JSON has no infinity. None is infeasible, as NaN and +∞ are."""
    return None if math.isnan(excess) or excess == math.inf else max(excess, -sys.float_info.max)
