"""Records as the answers that users see. An answer takes the record's fields that it has too, and ignores the rest."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from copy import deepcopy
from datetime import UTC, datetime
from typing import Any

from descant.wire import limits
from descant.wire.study import StudyInfo
from descant.wire.trial import LeasedTrial, TrialInfo
from descant_server.engine.methods import options_json
from descant_server.service.budget import rate, rounded
from descant_server.service.by_run import presets_of
from descant_server.service.definition import load_definition
from descant_server.service.open_study import OpenStudy
from descant_server.service.status import explain_status, warnings
from descant_server.store.records import StudyRecord, TrialRecord
from descant_server.store.rows import as_row


def as_time(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)


def study_info(record: StudyRecord) -> StudyInfo:
    definition = load_definition(record.spec)
    fields = as_row(record) | {
        **definition.settings,
        "direction": definition.directions[0],
        "directions": definition.directions,
        "by_run": definition.by_run is not None,
        "best": None if definition.spec.objectives else record.best,
        "options": options_json(definition.setup),
        "detail": explain_status(record, definition),
        "cost": rounded(record.cost),
        "reserved_cost": rounded(record.reserved_price * (rate(record, definition.spec.cost_unit) or 0.0)),
        "warnings": warnings(record, definition),
        "created_at": as_time(record.created_at),
        "updated_at": as_time(record.updated_at),
    }
    return StudyInfo.model_validate(deepcopy(fields))


def trial_info(study: OpenStudy, trial: TrialRecord) -> TrialInfo:
    return trial_infos(study, [trial])[0]


def trial_infos(study: OpenStudy, trials: Sequence[TrialRecord], *, whole: bool = False) -> list[TrialInfo]:
    """Unless `whole`, curves that together pass the limit of an answer are thinned."""
    return [TrialInfo.model_validate(fields) for fields in _trial_fields(study, trials, whole=whole)]


def leased_trials(study: OpenStudy, trials: Sequence[TrialRecord]) -> list[LeasedTrial]:
    return [
        LeasedTrial.model_validate(
            fields
            | {
                "lease": trial.token,
                "lease_expires_at": as_time(trial.deadline),
                "presets": presets_of(trial, study.definition.spec),
            }
        )
        for trial, fields in zip(trials, _trial_fields(study, trials), strict=True)
    ]


def _trial_fields(study: OpenStudy, trials: Sequence[TrialRecord], *, whole: bool = False) -> list[dict[str, Any]]:
    counts = {trial.number: trial.interim_count for trial in trials if trial.interim_count}
    if whole or sum(counts.values()) <= limits.INTERIMS:
        interims = study.interims.of_trials(counts)
    else:
        share = limits.INTERIMS // len(counts) - 1  # the last is kept besides
        interims = [interim for number in counts for interim in study.samples.curve(number, share)]
    fidelity, continued = study.definition.spec.fidelity, {trial.continues for trial in trials}
    bases: dict[int | None, object] = {
        base.number: {"number": base.number, "fidelity": fidelity.level(base.fidelity), "attrs": base.attrs}
        for base in study.trials.numbered(number for number in continued if number is not None)
        if fidelity
    }
    curves = defaultdict(list)
    for interim in interims:
        curves[interim.trial].append({"step": interim.step, "value": interim.value})
    return [
        {
            **as_row(trial),
            "value": None if trial.values else trial.value,
            "values": list(trial.all_values) if len(trial.all_values) == len(study.definition.objectives) else None,
            "params": _own_copy(trial.params),
            "fidelity": fidelity and fidelity.level(trial.fidelity),
            "continues": bases.get(trial.continues),
            "seed": study.definition.trial_seed(trial.repeat),
            "starts": len(trial.leases),
            "interim": curves.get(trial.number, []),
            "created_at": as_time(trial.created_at),
            "started_at": as_time(trial.started_at),
            "finished_at": as_time(trial.finished_at),
        }
        for trial in trials
    ]


def _own_copy(params: dict[str, Any]) -> dict[str, Any]:
    """In process, the caller may change a list that it is given; the cached space must not change with it."""
    return {name: deepcopy(value) if isinstance(value, (list, dict)) else value for name, value in params.items()}
