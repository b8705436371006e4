"""Answer a trial that asks for a parameter, and take in what its worker has answered by itself."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from descant.errors import InvalidRequest
from descant.wire.base import BadField
from descant.wire.inference import fitted
from descant.wire.suggestions import (
    Asked,
    Suggest,
    Suggested,
    check_askable,
    declared_value,
    range_of,
    repeated_value,
)
from descant.wire.trial import Heartbeat, HeartbeatAnswer, Tell
from descant_server.service.by_run import Drawing
from descant_server.service.lifecycle import Ending, TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.service.trials import leases
from descant_server.service.trials.inferring import take_names
from descant_server.store.records import TrialRecord


def suggest(study: OpenStudy, number: int, request: Suggest) -> Suggested:
    """A lease that has run out is answered too, as its result would still be taken."""
    trial, lease = leases.leased_trial(study, number, request.lease)
    name, asked, definition = request.name, range_of(request.parameter), study.definition
    if lease is None or lease["ending"] == Ending.RELEASED:
        raise leases.lease_lost(trial, lease)
    if definition.by_run is None:
        return Suggested(value=declared_value(name, asked, definition.spec.space, trial.params))
    try:
        check_askable(request.parameter)
    except BadField as error:
        raise InvalidRequest.at(["parameter", *error.path], str(error)) from None
    if leases.is_finished(trial):
        if name not in trial.params:
            raise leases.already_finished(trial)
        return Suggested(value=repeated_value(name, asked, trial.params[name]))
    if name in trial.params and len(trial.leases) == 1 and trial.continues is None:  # else the script may have changed
        return Suggested(value=repeated_value(name, asked, trial.params[name]))
    value = Drawing.of(trial).presets(definition.seed, trial.params).value(name, asked)
    _note(study, trial, {name: Asked.model_construct(parameter=request.parameter, value=value)})
    study.trials.save([trial])
    return Suggested(value=value)


def heartbeat(study: OpenStudy, number: int, request: Heartbeat) -> HeartbeatAnswer:
    answer = leases.heartbeat(study, number, request)
    if request.asked and study.definition.by_run and answer.lease_expires_at:
        trial = study.trials.require(number)
        _note(study, trial, request.asked)
        study.trials.save([trial])
    return answer


def take_asked(study: OpenStudy, trial: TrialRecord, request: Tell) -> None:
    """With a result. What earlier attempts asked for stays only if this one may have taken up their training."""
    if not request.asked or study.definition.by_run is None:
        return
    if trial.state == TrialState.COMPLETE and trial.continues is None and not study.definition.spec.checkpoints:
        forget_asked(trial)
    _note(study, trial, request.asked)


def forget_asked(trial: TrialRecord) -> None:
    """Asked for again, each name has the same value, if the range still allows it."""
    if trial.drawing is not None:
        drawing = Drawing.of(trial)
        drawing.store(trial, fixed=drawing.fixed | trial.params, ranges={})
        trial.params = {}


def _note(study: OpenStudy, trial: TrialRecord, asked: Mapping[str, Asked]) -> None:
    ranges, drawing = {name: range_of(each.parameter) for name, each in asked.items()}, Drawing.of(trial)
    take_names(study, ranges)

    def others(by_name: Mapping[str, Any]) -> dict[str, Any]:  # so that names end up in the order of asking
        return {name: value for name, value in by_name.items() if name not in asked}

    trial.params = others(trial.params) | {name: fitted(ranges[name], each.value) for name, each in asked.items()}
    drawing.store(trial, ranges=others(drawing.ranges) | ranges, fixed=others(drawing.fixed))
