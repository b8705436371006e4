"""Take a result in."""

from __future__ import annotations

from descant.wire.study import SECONDS, TRAININGS
from descant.wire.trial import Tell, merged_attrs
from descant_server.service import status
from descant_server.service.lifecycle import Ending, Event, TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.service.trials import leases, pruning
from descant_server.service.trials.fidelities import compare_levels, set_out
from descant_server.service.trials.inferring import learn_from_result
from descant_server.service.trials.outcomes import read_result
from descant_server.service.trials.suggesting import take_asked
from descant_server.store.records import Lease, TrialRecord

_EVENTS = {TrialState.COMPLETE: Event.COMPLETE, TrialState.FAILED: Event.FAIL, TrialState.PRUNED: Event.PRUNE}


def tell(study: OpenStudy, number: int, request: Tell) -> tuple[TrialRecord, list[str]]:
    """The trial, and what its worker should be warned of."""
    trial, lease = leases.leased_trial(study, number, request.lease)
    if lease is None:
        raise leases.lease_lost(trial, lease)
    result = read_result(request, study.definition)
    if leases.is_finished(trial):
        if result == (trial.result, trial.all_values, trial.error, trial.constraints):
            return trial, request.warnings + pruning.warn_of_no_steps(study, trial)
        raise leases.already_finished(trial)
    is_current = lease["ending"] is None
    if not is_current and result.state is not TrialState.COMPLETE:
        if leases.fail_if_timed_out(study, trial, lease):
            return trial, []
        raise leases.lease_lost(trial, lease)
    trial.attrs, left_out = merged_attrs(trial.attrs, request.attrs or {})
    leases.take_back_failure(study, trial)
    leases.end_lease(trial, Ending.TOLD if is_current else Ending.OVERTAKEN, study.now)
    with study.trials.changing(trial):
        _note_cost(study, trial, lease, request)
    study.trials.move(trial, _EVENTS[result.state])
    result.write_to(trial)
    take_asked(study, trial, request)
    trial.metrics, trial.worker, trial.started_at = request.metrics, lease["worker"], lease["started_at"]
    trial.finished_at = study.now
    trial.checkpoint_lost = not request.checkpoint
    unit, unpriced = study.definition.spec.cost_unit, list[str]()
    if unit not in (TRAININGS, SECONDS) and request.cost is None and result.error is None:
        unpriced = [f"the study counts {unit}, but the trial gave no cost, so it is taken to be average. Give its cost"]
    if result.error is not None:
        leases.count_failure(study, result.error)
    elif unpriced and study.budget.rate is None and study.definition.spec.max_cost is not None:
        leases.count_failure(study, f"it gave no cost in {unit}, so max_cost would never be reached")
    elif study.record.hold is None:
        study.record.failures_in_a_row = 0
    study.save_trial(trial)
    study.gains.count(trial)
    compare_levels(study, trial)
    learn_from_result(study, trial)
    about_study = pruning.warn_of_no_steps(study, trial) + status.warnings(study.record, study.definition)
    return trial, request.warnings + left_out + unpriced + about_study


def _note_cost(study: OpenStudy, trial: TrialRecord, lease: Lease, request: Tell) -> None:
    if not request.continued:
        set_out(trial, (), study.definition)
        trial.cost = None
    if request.cost is not None:  # money that a failed try took stays spent
        trial.told_cost = request.cost + (trial.told_cost or 0.0)
    if study.definition.spec.cost_unit == SECONDS:
        lease["ended_at"] = study.now  # its worker was at it all along, even if the lease had run out
