"""Change a study while it runs: its limits, its status, its space, and its failed trials."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Final

from descant.errors import InvalidRequest
from descant.wire import strict_json
from descant.wire.base import Params
from descant.wire.space import ParameterSpec, dump_space
from descant.wire.study import Limits, UpdateStudy
from descant_server.service import joining
from descant_server.service.definition import Definition
from descant_server.service.leases import apply_timeout, collect_overdue
from descant_server.service.lifecycle import OPEN, Event, State
from descant_server.service.open_study import OpenStudy
from descant_server.service.placing import regroup
from descant_server.service.requests import already_done, note_done
from descant_server.service.status import Hold

_HOLDS: Final = {"active": None, "paused": Hold.PAUSED.value, "finished": Hold.STOPPED.value}


def update_study(study: OpenStudy, request: UpdateStudy) -> None:
    collect_overdue(study)
    if already_done(study, request) is not None:
        return
    limits = request.model_dump(include=set(Limits.model_fields), exclude_unset=True)
    change_settings(study, limits)
    if "trial_timeout" in limits:
        apply_timeout(study)
    if request.space is not None:
        _replace_space(study, request.space)
    if request.retry_failed:
        _retry_failed(study)
    limit = study.definition.spec.max_failures
    limit_was_lifted = "max_failures" in limits and (limit is None or study.record.failures_in_a_row < limit)
    if study.record.hold == Hold.FAILURES and (request.retry_failed or limit_was_lifted):
        study.record.hold = None
    if request.status is not None:
        study.record.hold = _HOLDS[request.status]
    if request.status == "finished" and study.record.certifying:
        _call_off_certifying(study)
    if request.retry_failed or request.status == "active":
        study.record.failures_in_a_row = 0
    note_done(study, request, [])


def change_settings(study: OpenStudy, changes: Mapping[str, Any], defaults: Params | None = None) -> None:
    if changes:
        joining.remember(study, changes)
        spec = study.definition.spec.model_copy(update=changes)
        study.redefine(Definition(spec, study.definition.defaults if defaults is None else defaults))


def _replace_space(study: OpenStudy, space: dict[str, ParameterSpec]) -> None:
    old = study.definition.spec.space
    if strict_json.dumps(dump_space(space)) == strict_json.dumps(dump_space(old)):
        return
    if removed := [name for name in old if name not in space]:
        raise InvalidRequest.at(["space", removed[0]], "cannot be removed, as past trials used it; fix it at one value")
    defaults = dict(study.definition.defaults)
    for name, parameter in space.items():
        if name not in old and not parameter.has_default:
            raise InvalidRequest.at(["space", name, "default"], "is required: give the value that past trials had")
        if parameter.has_default:
            defaults.setdefault(name, parameter.default)
    change_settings(study, {"space": space}, defaults)
    regroup(study)


def _retry_failed(study: OpenStudy) -> None:
    for failed in study.trials.scan(State.FAILED.value):
        trials = [trial for trial in failed if trial.origin != "import"]  # those never ran here
        study.interims.delete_of_trials(trial.number for trial in trials if trial.last_step is not None)
        for trial in trials:
            trial.result = trial.error = trial.last_step = trial.best_interim = None
            trial.interim_count = 0
            trial.attempts, trial.constraints, trial.metrics = 0, {}, {}
            study.move(trial, Event.RETRY)
            study.save_trial(trial)


def _call_off_certifying(study: OpenStudy) -> None:
    """Even a finished study hands out a certificate's poll, but a stop that comes after it must stop that too."""
    for state in OPEN:
        for trials in study.trials.scan(state.value):
            polled = [trial for trial in trials if trial.certifying]
            for trial in polled:
                with study.changing(trial):
                    trial.certifying = False
            study.trials.save(polled)
