"""Take a result back."""

from __future__ import annotations

from descant_server.service.lifecycle import Ending, Event, TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.service.trials import leases
from descant_server.service.trials.grouping import Grouping
from descant_server.store.records import TrialRecord


def invalidate(study: OpenStudy, number: int, *, retry: bool) -> TrialRecord:
    trial = study.trials.require(number)
    if trial.state != TrialState.INVALID:
        had_outcome = trial.finished_at is not None
        leases.end_lease(trial, Ending.OVERTAKEN, study.now)
        study.trials.move(trial, Event.INVALIDATE)
        study.save_trial(trial)
        study.row.note("invalidated", trial=number, retry=retry)
        if had_outcome:
            study.history.needs_rescan()
    if retry and trial.point is not None:
        _queue_replacement(study, trial, trial.point)
    return trial


def _queue_replacement(study: OpenStudy, trial: TrialRecord, point_number: int) -> None:
    (point,) = study.points.numbered([point_number])
    tolerance = study.definition.spec.tolerance if trial.tolerance is None else trial.tolerance
    with Grouping(study, [point]) as grouping:
        later = (other for other in grouping.trials_at(point, trial.fidelity) if other.number > trial.number)
        if not any((other.repeat, other.tolerance) == (trial.repeat, tolerance) for other in later):
            grouping.new_trial(point, "user", tolerance, trial.repeat, trial.fidelity)
            study.history.needs_rescan()
