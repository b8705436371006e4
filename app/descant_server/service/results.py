"""Taking a result in, and taking one back."""

from __future__ import annotations

import math
import sys
from typing import NamedTuple

from descant.wire.trial import NewTrial, Tell, merged_attrs, spell_reading
from descant_server.service import leases, pruning
from descant_server.service.lifecycle import Ending, Event, State
from descant_server.service.open_study import OpenStudy
from descant_server.service.placing import Placing
from descant_server.store.records import TrialRecord

_EVENTS = {State.COMPLETE: Event.COMPLETE, State.FAILED: Event.FAIL, State.PRUNED: Event.PRUNE}


class Result(NamedTuple):
    state: State
    value: float | None
    error: str | None
    constraints: dict[str, float | None]

    def write_to(self, trial: TrialRecord) -> None:
        trial.result, trial.value, trial.error, trial.constraints = self.state.value, *self[1:]


def read_result(request: Tell | NewTrial) -> Result:
    value = request.value if math.isfinite(request.value) else None
    constraints = {name: _storable_excess(excess) for name, excess in (request.constraints or {}).items()}
    pruned = request.pruned if isinstance(request, Tell) else request.state == "pruned"
    if pruned:
        return Result(State.PRUNED, value, None, constraints)
    if value is not None:
        return Result(State.COMPLETE, value, None, constraints)
    word = "NaN or null" if math.isnan(request.value) else spell_reading(request.value)
    reason = f"the value was {word}" if request.has_value else None
    return Result(State.FAILED, None, request.error or reason or "it failed for no stated reason", constraints)


def tell(study: OpenStudy, number: int, request: Tell) -> tuple[TrialRecord, list[str]]:
    """The trial, and what its worker should be warned of."""
    trial, lease = leases.leased_trial(study, number, request.lease)
    result = read_result(request)
    if lease is None:
        raise leases.lease_lost(trial, lease)
    if leases.is_finished(trial):
        if result == (trial.result, trial.value, trial.error, trial.constraints):
            return trial, request.warnings + pruning.warn_of_no_steps(study, trial)
        raise leases.already_finished(trial)
    is_current = lease["ending"] is None
    if not is_current and result.state is not State.COMPLETE:
        if leases.fail_if_timed_out(study, trial, lease):
            return trial, []
        raise leases.lease_lost(trial, lease)
    if trial.result is not None:
        study.history_changed()  # the search took it for a failure
    trial.attrs, left_out = merged_attrs(trial.attrs, request.attrs or {})
    leases.take_back_failure(study, trial)
    leases.end_lease(trial, Ending.TOLD if is_current else Ending.OVERTAKEN, study.now)
    study.move(trial, _EVENTS[result.state])
    result.write_to(trial)
    trial.metrics, trial.worker, trial.started_at = request.metrics, lease["worker"], lease["started_at"]
    trial.finished_at = study.now
    if result.error is not None:
        leases.count_failure(study, result.error)
    elif study.record.hold is None:
        study.record.failures_in_a_row = 0
    study.save_trial(trial)
    return trial, request.warnings + left_out + pruning.warn_of_no_steps(study, trial)


def invalidate(study: OpenStudy, number: int, *, retry: bool) -> TrialRecord:
    trial = study.trial(number)
    if trial.state != State.INVALID:
        had_outcome = trial.finished_at is not None
        leases.end_lease(trial, Ending.OVERTAKEN, study.now)
        study.move(trial, Event.INVALIDATE)
        study.save_trial(trial)
        if had_outcome:
            study.history_changed()
    if retry and trial.point is not None:
        _queue_replacement(study, trial, trial.point)
    return trial


def _queue_replacement(study: OpenStudy, trial: TrialRecord, point_number: int) -> None:
    (point,) = study.points.numbered([point_number])
    tolerance = study.definition.spec.tolerance if trial.tolerance is None else trial.tolerance
    with Placing(study, [point]) as placing:
        later = (other for other in placing.trials_of(point) if other.number > trial.number)
        if not any((other.repeat, other.tolerance) == (trial.repeat, tolerance) for other in later):
            placing.new_trial(point, "user", tolerance, trial.repeat)
            study.history_changed()


def _storable_excess(excess: float) -> float | None:
    """JSON has no infinity. None is infeasible, as NaN and +∞ are."""
    return None if math.isnan(excess) or excess == math.inf else max(excess, -sys.float_info.max)
