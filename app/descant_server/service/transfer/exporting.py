"""Write one snapshot of a study, as JSON or CSV."""

from __future__ import annotations

import hashlib
import io
import json
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Final

from descant.errors import DescantError, InvalidRequest, StorageFull
from descant.wire import strict_json
from descant.wire.base import shown
from descant.wire.trial import TrialInfo
from descant.wire.trial_csv import csv_chunks
from descant_server.service import views
from descant_server.service.gateway import Gateway
from descant_server.service.open_study import OpenStudy
from descant_server.service.spool import scratch_file
from descant_server.service.transfer.format import FORMAT, VERSION, TrialResume, checked_part
from descant_server.store.records import TrialRecord

REFUSED: Final = 65  # the exit status of an export's process that has written a problem document

_CHUNK_BYTES: Final = 2**18
_LONG: Final = 2_000  # trials; fewer are written in less time than it takes to start a process
_RESUMED: Final = [name for name in TrialResume.model_fields if name != "holders"]


def export_study(gateway: Gateway, reference: str, kind: str, url: str | None = None) -> Iterator[bytes]:
    """The snapshot goes to a file first: a slow reader holds no connection, and an error precedes the first byte.

    Given the database's `url`, another process writes a long one, and leaves this interpreter to the workers.
    """
    if kind not in ("json", "csv"):
        raise InvalidRequest.at(["format"], f"must be json or csv, not {shown(kind)}")

    def chunks() -> Iterator[bytes]:
        with scratch_file() as file:
            with gateway.reading(reference) as study:
                is_apart = url is not None and study.trials.total > _LONG
                if not is_apart:
                    write_snapshot(study, kind, file)
            if is_apart:
                _write_apart({"url": url, "study": study.record.id, "kind": kind}, file)
            file.seek(0)
            yield b""
            yield from iter(lambda: file.read(_CHUNK_BYTES), b"")

    stream = chunks()
    try:
        next(stream)
    except StorageFull:  # a full disk is when people most need an export
        with gateway.reading(reference) as study, io.BytesIO() as memory:
            write_snapshot(study, kind, memory)
            return iter([memory.getvalue()])
    return stream


def write_snapshot(study: OpenStudy, kind: str, file: IO[bytes]) -> None:
    file.writelines(_json_chunks(study) if kind == "json" else _csv_chunks(study))


def _write_apart(job: dict[str, str | None], file: IO[bytes]) -> None:
    # The URL may hold a password, so it is not an argument.
    command = [sys.executable, "-P", "-m", f"{__package__}.export_process"]
    ended = subprocess.run(command, input=json.dumps(job).encode(), stdout=file, stderr=subprocess.PIPE, check=False)
    last_words = ended.stderr.decode(errors="replace").strip()
    if ended.returncode == REFUSED:
        raise DescantError.from_problem(json.loads(last_words.rpartition("\n")[2]))
    if ended.returncode:
        raise RuntimeError(f"the export's process ended with status {ended.returncode}: {last_words}")


def _trials(study: OpenStudy, *, curves: bool) -> Iterator[tuple[TrialRecord, TrialInfo]]:
    for trials in study.trials.scan():
        for trial in trials:
            yield trial, views.trial_infos(study, [trial if curves else replace(trial, interim_count=0)], whole=True)[0]


def _json_chunks(study: OpenStudy) -> Iterator[bytes]:
    record, checksum = study.record, hashlib.sha256()
    head = {"format": FORMAT, "version": VERSION, "study": views.study_info(record).model_dump(mode="json")}
    yield f'{strict_json.dumps(head)[:-1]},\n"trials":['.encode()
    for trial, info in _trials(study, curves=True):
        checksum.update(checked_part(trial))
        resume = {name: getattr(trial, name) for name in _RESUMED}
        row = info.model_dump(mode="json", exclude={"warnings"}) | {"resume": resume | {"holders": trial.leases}}
        yield f"{',' if trial.number else ''}\n{strict_json.dumps(row)}".encode()
    resume = {
        "options": study.definition.spec.options,
        "parameters": list(study.definition.spec.space),
        "defaults": study.definition.defaults,
        "former": json.loads(record.former),
        "hold": record.hold,
        "failures_in_a_row": record.failures_in_a_row,
        "last_error": record.last_error,
        "stale_trials": record.stale_trials,
        "most_to_gain": record.most_to_gain,
        "confirmed": record.confirmed,
        "earlier": [earlier.json for earlier in study.definition.earlier],
        "by_run": study.definition.by_run and study.definition.by_run.json,
        "engine": record.engine,
        "engine_stale": record.engine_stale,
        "engine_checksum": strict_json.fingerprint(record.engine),
        "trials": study.trials.total,
        "trials_checksum": checksum.hexdigest(),
    }
    yield f'\n],\n"resume":{strict_json.dumps(resume)}}}\n'.encode()


def _csv_chunks(study: OpenStudy) -> Iterator[bytes]:
    metrics: dict[str, None] = {}
    constraints: dict[str, None] = {}
    for trials in study.trials.scan():
        for trial in trials:
            metrics |= dict.fromkeys(trial.metrics)
            constraints |= dict.fromkeys(trial.constraints)
    infos = (info for _, info in _trials(study, curves=False))
    return csv_chunks(views.study_info(study.record), infos, list(metrics), list(constraints))
