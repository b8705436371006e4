"""Change a study while it runs: its limits, its status, its space, and its failed trials."""

from __future__ import annotations

from descant.errors import InvalidRequest
from descant.wire import strict_json
from descant.wire.space import ParameterSpec, dump_space
from descant.wire.study import Limits, UpdateStudy
from descant_server.service.definition import Definition
from descant_server.service.lifecycle import OPEN, Event, HoldEvent, TrialState, move_hold
from descant_server.service.open_study import OpenStudy
from descant_server.service.requests import already_done, note_done
from descant_server.service.studies.labelling import relabel
from descant_server.service.trials.grouping import regroup
from descant_server.service.trials.leases import apply_timeout, collect_overdue
from descant_server.service.trials.suggesting import forget_asked


def update_study(study: OpenStudy, request: UpdateStudy) -> None:
    collect_overdue(study)
    if already_done(study, request) is not None:
        return
    limits = request.model_dump(include=set(Limits.model_fields), exclude_unset=True)
    study.row.change_limits(limits)
    relabel(study.record, request)
    if "trial_timeout" in limits:
        apply_timeout(study)
    if request.space is not None:
        _replace_space(study, request.space)
    if request.retry_failed:
        failed = study.trials.count(TrialState.FAILED)
        _retry_failed(study)
        study.row.note("retried", trials=failed - study.trials.count(TrialState.FAILED))
    limit = study.definition.spec.max_failures
    limit_was_lifted = "max_failures" in limits and (limit is None or study.record.failures_in_a_row < limit)
    if request.retry_failed or limit_was_lifted:
        move_hold(study.record, HoldEvent.FAILURES_CLEARED)
    if request.status is not None:
        move_hold(study.record, HoldEvent(request.status))
    if request.status == "finished" and study.record.certifying:
        _call_off_certifying(study)
    if request.retry_failed or request.status == "active":
        study.record.failures_in_a_row = 0
    note_done(study, request, [])


def _replace_space(study: OpenStudy, specs: dict[str, ParameterSpec]) -> None:
    old = study.definition
    if old.by_run:
        raise InvalidRequest.at(["space"], "is defined by running, so it follows the objective; change that instead")
    if strict_json.dumps(dump_space(specs)) == strict_json.dumps(dump_space(old.spec.space)):
        return
    if removed := [name for name in old.spec.space if name not in specs]:
        raise InvalidRequest.at(["space", removed[0]], "cannot be removed, as past trials used it; fix it at one value")
    if old.spec.fidelity and old.spec.fidelity.name in specs:
        raise InvalidRequest.at(["space", old.spec.fidelity.name], "is the study's fidelity, which the search sets")
    defaults = dict(old.defaults)
    for name, parameter in specs.items():
        if name not in old.spec.space and not parameter.has_default:
            raise InvalidRequest.at(["space", name, "default"], "is required: give the value that past trials had")
        if parameter.has_default:
            defaults.setdefault(name, parameter.default)
    spec = old.spec.model_copy(update={"space": specs})
    new = Definition(spec, defaults)
    if study.record.unfit or not new.space.holds(old.space):
        study.row.redefine(new, {"space": specs})
        regroup(study)
        return
    study.save()
    study.row.redefine(Definition(spec, defaults, old.space.keys.extended(specs)), {"space": specs})
    study.history.new_epoch()
    study.engine.enter_wider_space(study.history)
    if best := study.record.best:
        study.record.best = best | {"params": study.definition.space.filled(best["params"])}


def _retry_failed(study: OpenStudy) -> None:
    for failed in study.trials.scan(TrialState.FAILED.value):
        trials = [trial for trial in failed if trial.origin != "import"]  # those never ran here
        study.interims.delete_of_trials(trial.number for trial in trials if trial.last_step is not None)
        for trial in trials:
            trial.result = trial.error = trial.last_step = trial.best_interim = trial.curve = None
            trial.interim_count = 0
            forget_asked(trial)  # the objective may have been mended
            trial.attempts, trial.constraints, trial.metrics = 0, {}, {}
            study.trials.move(trial, Event.RETRY)
            study.save_trial(trial)


def _call_off_certifying(study: OpenStudy) -> None:
    """Even a finished study hands out a certificate's poll, but a stop that comes after it must stop that too."""
    for state in OPEN:
        for trials in study.trials.scan(state.value):
            polled = [trial for trial in trials if trial.certifying]
            for trial in polled:
                with study.trials.changing(trial):
                    trial.certifying = False
            study.trials.save(polled)
