"""Create a study from a JSON export, whole or not at all."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator
from typing import IO, Any, NamedTuple, cast

from descant.errors import InvalidRequest, StorageError
from descant.wire import strict_json
from descant.wire.base import shown
from descant.wire.parsing import parse
from descant.wire.study import Joined, StudySpec
from descant_server import caller
from descant_server.engine.direct.resuming import renew_keys
from descant_server.engine.earlier import Earlier
from descant_server.engine.engine import Engine
from descant_server.service import views
from descant_server.service.by_run import RunSpace
from descant_server.service.definition import Definition
from descant_server.service.digests import store_digests
from descant_server.service.gateway import Gateway
from descant_server.service.lifecycle import OPEN, Ending, TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.service.spool import spooled
from descant_server.service.studies import creating
from descant_server.service.transfer import format
from descant_server.service.transfer.json_stream import read_trials
from descant_server.service.trials.grouping import regroup
from descant_server.service.trials.pruning import as_interims
from descant_server.store.records import Lease, TrialRecord

_AGAIN = "export the study again"


class _Trial(NamedTuple):
    record: TrialRecord
    curve: list[tuple[int, float]]


def import_study(gateway: Gateway, file: IO[bytes], name: str | None) -> Joined:
    document: dict[str, Any] = {}
    checksum = hashlib.sha256()
    with spooled(_read(file, document, checksum)) as batches:
        _check_version(document, whole=True)
        envelope = parse(format.Envelope, document)
        definition = _define(document["study"], envelope.resume, envelope.study.name if name is None else name)
        file.seek(0)
        name, creation = cast(str, definition.spec.name), hashlib.file_digest(cast(Any, file), "sha256").hexdigest()
        with gateway.database.write() as transaction:
            record = creating.new_record(transaction, name, definition, creation)
            record.created_at = envelope.study.created_at.timestamp()
            record.created_by = record.created_by or envelope.study.created_by  # a file cannot speak for a token
            record.project = caller.current().project or record.project
            if not transaction.studies.add(record):
                existing = transaction.studies.get(name)
                if existing is None or existing.creation != creation:
                    raise creating.name_taken(name)
                return Joined(study=views.study_info(existing), created=False)
            store_digests(transaction, record, definition.earlier)
            study = gateway.open(transaction, record)
            study.row.note("imported", trials=envelope.resume.trials, whole=True)
            for batch in batches:
                _store(study, batch)
            _resume(study, envelope.resume, edited=checksum.hexdigest() != envelope.resume.trials_checksum)
            return Joined(study=views.study_info(record), created=True)


def _read(file: IO[bytes], document: dict[str, Any], checksum: hashlib._Hash) -> Iterator[_Trial]:
    for number, row in enumerate(read_trials(file, document)):
        _check_version(document, whole=False)
        try:
            trial = parse(format.ExportedTrial, row)
            _check_consistent(trial, number)
        except InvalidRequest as error:
            raise error.within("trials", number) from None
        record = _as_record(trial)
        checksum.update(format.checked_part(record))
        curve = {interim.step: math.nan if interim.value is None else interim.value for interim in trial.interim}
        yield _Trial(record, sorted(curve.items()))


def _check_version(document: dict[str, Any], *, whole: bool) -> None:
    """Before the end of the file, only what has been read so far is judged."""
    if document.get("format", None if whole else format.FORMAT) != format.FORMAT:
        raise InvalidRequest.at(["format"], "this is not a descant export; past trials go to /studies/{study}/import")
    if (version := document.get("version", None if whole else format.VERSION)) not in range(1, format.VERSION + 1):
        known = f"this release reads up to version {format.VERSION}"
        raise InvalidRequest.at(["version"], f"the export has version {shown(version)}, and {known}; upgrade descant")


def _check_consistent(trial: format.ExportedTrial, number: int) -> None:
    if trial.number != number:
        raise InvalidRequest.at(["number"], f"must be {number}, as no trial may be missing; invalidate one instead")
    state, result = TrialState(trial.state), trial.resume.result and TrialState(trial.resume.result)
    has_value = trial.value is not None or len(trial.values or ()) > 1 or TrialState.COMPLETE not in (state, result)
    result_matches = state in (result, TrialState.INVALID) or (result is None and state is not TrialState.COMPLETE)
    open_leases = [lease for lease in trial.resume.holders if lease.ending is None]
    held = open_leases == trial.resume.holders[-1:] != [] if state is TrialState.RUNNING else not open_leases
    if not (has_value and result_matches and held):
        raise InvalidRequest.at(["state"], f"does not agree with the rest of the trial; {_AGAIN}")


def _as_record(trial: format.ExportedTrial) -> TrialRecord:
    values = trial.values if len(trial.values or ()) > 1 else None
    apart = ("value", "values", "interim", "resume")
    return TrialRecord(
        **{name: value for name, value in trial if name not in apart and not name.endswith("_at")},
        value=values[0] if values else trial.value,
        values=values,
        **{name: value for name, value in trial.resume if name != "holders"},
        leases=[cast(Lease, dict(lease)) for lease in trial.resume.holders],
        created_at=trial.created_at.timestamp(),
        started_at=trial.started_at.timestamp() if trial.started_at else None,
        finished_at=None if trial.state in OPEN else (trial.finished_at or trial.created_at).timestamp(),
    )


def _define(study: dict[str, Any], resume: format.StudyResume, name: str) -> Definition:
    derived = ("directions", "direction") if study.get("objectives") else ("directions",)
    settings = {field: study[field] for field in StudySpec.model_fields if field in study and field not in derived}
    if isinstance(space := settings.get("space"), dict):
        settings["space"] = {key: space[key] for key in resume.parameters if key in space} | space
    spec = parse(StudySpec, settings | {"name": name, "options": resume.options})
    by_run = RunSpace.from_json(resume.by_run) if resume.by_run or not spec.space else None
    definition = Definition(spec, resume.defaults, earlier=_digests(spec, resume), by_run=by_run)
    if strict_json.fingerprint(resume.engine) != resume.engine_checksum:
        raise InvalidRequest.at(["resume", "engine"], f"is damaged; {_AGAIN}")
    if not all(budget is None or isinstance(budget, int) for budget in resume.former.get("max_trials", ())):
        raise InvalidRequest.at(["resume", "former"], f"is damaged; {_AGAIN}")
    try:
        Engine.loads(definition.setup, resume.engine)
    except StorageError as error:
        raise InvalidRequest.at(["resume", "engine"], error.detail) from None
    return definition


def _digests(spec: StudySpec, resume: format.StudyResume) -> tuple[Earlier, ...]:
    try:
        earlier = tuple(map(Earlier.from_json, resume.earlier))
    except InvalidRequest as error:
        raise InvalidRequest.at(["resume", "earlier"], f"is damaged ({error.detail}); {_AGAIN}") from None
    if [each.name for each in earlier] != (spec.learn_from or []):
        raise InvalidRequest.at(["study", "learn_from"], f"is not what the study has learned from; {_AGAIN}")
    return earlier


def _store(study: OpenStudy, batch: list[_Trial]) -> None:
    interims = []
    for trial, curve in batch:
        if trial.state == TrialState.RUNNING:
            # Its worker may never find this database. If it does, a heartbeat or its result takes the trial back.
            trial.state, trial.attempts = TrialState.QUEUED.value, max(0, trial.attempts - 1)
            lease = trial.leases[-1]  # the time since the export was not spent on it
            lease.update({"ended_at": lease["started_at"], "ending": Ending.EXPIRED.value})
        fidelity = study.definition.spec.fidelity
        if trial.fidelity is not None and (fidelity is None or fidelity.misfit(trial.fidelity)):
            raise InvalidRequest.at(["trials", trial.number, "fidelity"], f"is not one of the study's; {_AGAIN}")
        needs_all = trial.values or TrialState.COMPLETE in (trial.state, trial.result)
        if needs_all and len(trial.all_values) != len(study.definition.objectives):
            raise InvalidRequest.at(["trials", trial.number, "values"], f"must be one for each objective; {_AGAIN}")
        if (trial.drawing is None) != (study.definition.by_run is None):
            raise InvalidRequest.at(["trials", trial.number, "resume", "drawing"], f"is damaged; {_AGAIN}")
        study.trials.enter(trial)
        interims += as_interims(study, trial, curve)
    study.trials.add([trial for trial, _ in batch])
    study.interims.add(interims)


def _resume(study: OpenStudy, resume: format.StudyResume, *, edited: bool) -> None:
    if study.trials.total != resume.trials:
        raise InvalidRequest.at(["trials"], f"there are {study.trials.total} of {resume.trials}; {_AGAIN}")
    record = study.record
    engine = Engine.loads(study.definition.setup, resume.engine)
    if engine.state.space == study.definition.space.fingerprint:
        renew_keys(engine.direct)
    else:
        edited = True
    record.engine, record.former = engine.dumps(), strict_json.dumps(resume.former)
    record.hold, record.failures_in_a_row, record.last_error = resume.hold, resume.failures_in_a_row, resume.last_error
    if not (regroup(study) or edited or resume.engine_stale):
        record.engine_stale = False  # so it goes on exactly as the exported study would
        study.rescan_results()
        record.most_to_gain = resume.most_to_gain
        record.engine_stop = engine.stop_reason(study.history)
    study.catch_up()
    record.stale_trials, record.confirmed = resume.stale_trials, resume.confirmed
    study.save()
