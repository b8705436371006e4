"""Write one snapshot of a study, as JSON or CSV."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Final

from descant.errors import InvalidRequest
from descant.wire import strict_json
from descant.wire.base import shown
from descant.wire.trial_csv import csv_chunks
from descant_server.service import views
from descant_server.service.gateway import Gateway
from descant_server.service.open_study import OpenStudy
from descant_server.service.transfer.format import FORMAT, VERSION, TrialsChecksum, engine_checksum
from descant_server.service.transfer.spool import scratch_file

_CHUNK_BYTES: Final = 2**18
_RESUMED: Final = ("point", "repeat", "charged", "certifying", "result", "step_size")


def export_study(gateway: Gateway, reference: str, kind: str) -> Iterator[bytes]:
    """The snapshot goes to a file first: a slow reader holds no connection, and an error precedes the first byte."""
    if kind not in ("json", "csv"):
        raise InvalidRequest.at(["format"], f"must be json or csv, not {shown(kind)}")

    def chunks() -> Iterator[bytes]:
        with scratch_file() as file:
            with gateway.reading(reference) as study:
                file.writelines(_json_chunks(study) if kind == "json" else _csv_chunks(study))
            file.seek(0)
            yield b""
            yield from iter(lambda: file.read(_CHUNK_BYTES), b"")

    stream = chunks()
    next(stream)
    return stream


def _json_chunks(study: OpenStudy) -> Iterator[bytes]:
    record, checksum = study.record, TrialsChecksum()
    head = {"format": FORMAT, "version": VERSION, "study": views.study_info(record).model_dump(mode="json")}
    yield f'{strict_json.dumps(head)[:-1]},\n"trials":['.encode()
    for trials in study.trials.scan():
        for trial, info in zip(trials, views.trial_infos(study, trials), strict=True):
            checksum.add(trial)
            resume = {name: getattr(trial, name) for name in _RESUMED}
            row = info.model_dump(mode="json") | {"resume": resume | {"holders": trial.leases}}
            yield f"{',' if trial.number else ''}\n{strict_json.dumps(row)}".encode()
    resume = {
        "options": study.definition.spec.options,
        "defaults": study.definition.defaults,
        "former": json.loads(record.former),
        "hold": record.hold,
        "failures_in_a_row": record.failures_in_a_row,
        "last_error": record.last_error,
        "engine": record.engine,
        "engine_stale": record.engine_stale,
        "engine_checksum": engine_checksum(record.engine),
        "trials": study.trial_count,
        "trials_checksum": str(checksum),
    }
    yield f'\n],\n"resume":{strict_json.dumps(resume)}}}\n'.encode()


def _csv_chunks(study: OpenStudy) -> Iterator[bytes]:
    metrics: dict[str, None] = {}
    constraints: dict[str, None] = {}
    for trials in study.trials.scan():
        for trial in trials:
            metrics |= dict.fromkeys(trial.metrics)
            constraints |= dict.fromkeys(trial.constraints)
    infos = (info for trials in study.trials.scan() for info in views.trial_infos(study, trials))
    return csv_chunks(views.study_info(study.record), infos, list(metrics), list(constraints))
