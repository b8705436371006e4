"""Import a CSV history, an Optuna study or a descant export, telling which it is from its content."""

from __future__ import annotations

import io
import re
from collections.abc import Collection, Iterable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Final

from descant.backend import Backend
from descant.errors import DescantError, InvalidRequest, StudyExists, StudyNotFound
from descant.files import json_history, optuna_history, optuna_source
from descant.files.csv_columns import Objective
from descant.files.csv_history import csv_rows
from descant.files.csv_numbers import DecimalMark
from descant.files.history import LOCAL_TIMES, CheckedHistory, Progress, Remarks, Row, checked_history, watched
from descant.files.optuna_space import infer_space
from descant.files.text import find_encoding, label_of, open_bytes
from descant.wire.base import printable, shown
from descant.wire.parsing import parse
from descant.wire.space import SpaceSpec, parse_space
from descant.wire.study import CreateStudy, ImportReport, StudyInfo

_SQLITE_SIGNATURE: Final = b"SQLite format 3\0"
_SQLITE_URL: Final = "sqlite:///"
_URL: Final = re.compile(r"([\w+]+://)(?:.*@)?([^?]*)")
_JOURNAL_START: Final = re.compile(r'\{\s*"op_code"')
_EXPORT: Final = re.compile(r'\{.*"(?:format"\s*:\s*"descant|resume"\s*:)', re.DOTALL)
_TRIAL_LIST: Final = re.compile(r'\[\s*\{|\{(?:\s*"trials"|(?![^\n]*"params"))')
_JSON_AFTER_COMMENT: Final = re.compile(r"(?:(?://|#|```).*\n)+\s*[\[{]\s*[{\"]")
_HEAD_BYTES: Final = 2**16


@dataclass(frozen=True)
class Imported:
    study: StudyInfo
    created: bool
    report: ImportReport
    notes: tuple[str, ...]


def import_file(
    backend: Backend,
    study: str,
    source: str,
    *,
    skip_unfit: bool = False,
    empty_as_failed: bool = False,
    source_study: str | None = None,
    metric: str | None = None,
    decimal: DecimalMark | None = None,
    progress: Progress | None = None,
) -> Imported:
    """Add the trials in `source`, a path or the URL of Optuna's storage, to `study`: all of them or none."""
    progress = progress or (lambda stage, done, total: None)
    if source.startswith(_SQLITE_URL):
        source = source.removeprefix(_SQLITE_URL).partition("?")[0]
    url = _URL.match(source)
    label = printable(url[1] + url[2]) if url else label_of(Path(source))  # a URL without its password
    job = _Import(backend, study, Remarks(label), skip_unfit, empty_as_failed, metric, progress)

    def pick(names: Collection[str]) -> str:
        return optuna_history.pick_study(names, source_study, study, label)

    if url:
        return job.from_optuna(optuna_source.read_server(source, label, pick))
    with open_bytes(Path(source)) as file:
        if file.read(len(_SQLITE_SIGNATURE)) == _SQLITE_SIGNATURE:
            file.seek(0)
            return job.from_optuna(optuna_source.read_database(file, label, pick))
        encoding = find_encoding(file, label)
        head = file.read(_HEAD_BYTES).decode(encoding, errors="ignore").lstrip()
        file.seek(0)
        if _JOURNAL_START.match(head):
            return job.from_optuna(optuna_source.read_journal(file, label, pick))
        if source_study is not None:
            raise InvalidRequest(f"{label}: is not Optuna's storage, so it holds one study; leave out --from")
        if _JSON_AFTER_COMMENT.match(head):
            raise InvalidRequest(f"{label}:1: JSON has no comments or fences; remove the lines around it")
        if _EXPORT.match(head):
            return job.from_export(file, encoding)
        if _TRIAL_LIST.match(head):
            return job.from_json_list(file, encoding)
        if head.startswith("{"):
            return job.from_json_lines(io.TextIOWrapper(file, encoding))
        return job.from_csv(file, encoding, decimal)


@dataclass(frozen=True)
class _Import:
    backend: Backend
    study: str
    remarks: Remarks
    skip_unfit: bool
    empty_as_failed: bool
    metric: str | None
    progress: Progress

    def from_csv(self, file: IO[bytes], encoding: str, decimal: DecimalMark | None) -> Imported:
        study = self._existing_study()
        objective = Objective.of(study, self.metric)
        rows = csv_rows(file, encoding, parse_space(study.space), self.remarks, objective, decimal)
        return self._add(study, rows)

    def from_json_lines(self, lines: Iterable[str]) -> Imported:
        return self._add(self._existing_study(), json_history.line_rows(lines))

    def from_json_list(self, file: IO[bytes], encoding: str) -> Imported:
        self.remarks.unit = "trial"
        rows, direction = json_history.read_listed(file.read().decode(encoding), self.remarks.label)
        return self._add(self._existing_study(), rows, len(rows), direction)

    def from_export(self, file: IO[bytes], encoding: str) -> Imported:
        """A new name gets the whole study, and an existing study its trials."""
        utf8 = file if encoding == "utf-8-sig" else io.BytesIO(file.read().decode(encoding).encode())
        try:
            joined = self.backend.import_study(watched(utf8, self.progress), name=self.study)
        except StudyExists:
            file.seek(0)
            return self.from_json_list(file, encoding)
        except InvalidRequest as error:
            raise type(error)(f"{self.remarks.label}: {error.detail}", error.fields) from None
        if joined.created:
            report = ImportReport(added=sum(joined.study.counts.model_dump().values()), known=0, unfit=0)
        else:
            file.seek(0)
            rows, _ = json_history.read_listed(file.read().decode(encoding), self.remarks.label)
            report = ImportReport(added=0, known=len(rows), unfit=0)
        return Imported(joined.study, joined.created, report, ())

    def from_optuna(self, source: optuna_source.OptunaStudy) -> Imported:
        self.remarks.unit = "trial"
        if source.has_local_times:
            self.remarks.note(LOCAL_TIMES)
        objective = optuna_history.pick_objective(source, self.metric, self.remarks.label)
        direction = source.directions[objective]
        rows = optuna_history.optuna_rows(source, objective, self.remarks)
        try:
            study = self.backend.get_study(self.study)
        except StudyNotFound:
            return self._create(self._request_for(source, direction), rows, len(source.trials))
        return self._add(study, rows, len(source.trials), direction)

    def _request_for(self, source: optuna_source.OptunaStudy, direction: str) -> CreateStudy:
        if not (space := infer_space(source.trials, self.remarks)):
            raise InvalidRequest(f"{self.remarks.label}: the study has no trial with parameters; nothing to import")
        try:
            parse_space(space)
        except InvalidRequest as error:
            cure = "Create the study with a space of your own, then import into it"
            raise InvalidRequest(f"{self.remarks.label}: {error.detail}. {cure}") from None
        fields = {"name": self.study, "space": space, "direction": direction}
        return parse(CreateStudy, {**fields, "if_exists": "error"})

    def _existing_study(self) -> StudyInfo:
        try:
            return self.backend.get_study(self.study)
        except StudyNotFound:
            cure = "make the study first with `descant create`, or import a JSON export"
            message = f"there is no study {shown(self.study)}, and {self.remarks.label} holds no space; {cure}"
            raise StudyNotFound(message) from None

    def _checked(
        self, rows: Iterable[Row], space: SpaceSpec, total: int | None
    ) -> AbstractContextManager[CheckedHistory]:
        return checked_history(
            rows,
            space,
            self.remarks,
            skip_unfit=self.skip_unfit,
            empty_as_failed=self.empty_as_failed,
            total=total,
            progress=self.progress,
        )

    def _add(
        self, study: StudyInfo, rows: Iterable[Row], total: int | None = None, direction: str | None = None
    ) -> Imported:
        if direction not in (None, study.direction):
            clash = f"its direction is {shown(direction)}, and that of {shown(study.name)} is {shown(study.direction)}"
            raise InvalidRequest(f"{self.remarks.label}: {clash}; import it under a new name")
        with self._checked(rows, parse_space(study.space), total) as history:
            report = history.store(self.backend, study.id, self.progress)
        return Imported(self.backend.get_study(study.id), False, report, self.remarks.notes)

    def _create(self, request: CreateStudy, rows: Iterable[Row], total: int) -> Imported:
        with self._checked(rows, request.space, total) as history:
            study = self.backend.create_study(request).study
            try:
                report = history.store(self.backend, study.id, self.progress)
            except BaseException:
                with suppress(DescantError):
                    self.backend.delete_study(study.id)
                raise
        return Imported(self.backend.get_study(study.id), True, report, self.remarks.notes)
