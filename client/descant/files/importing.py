"""Import a CSV history, an Optuna study or a descant export, telling which it is from its content."""

from __future__ import annotations

import io
import json
import re
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Final

from descant.errors import DescantError, FieldError, InvalidRequest, StudyExists, StudyNotFound
from descant.files.csv.numbers import DecimalMark
from descant.files.csv.rows import csv_rows
from descant.files.history import json_rows, optuna_rows, optuna_storage
from descant.files.history.objectives import matched
from descant.files.history.rows import Fitter, PastTrial, SourceNotes
from descant.files.text import find_encoding, label_of, open_bytes
from descant.transport.backend import Backend
from descant.wire.base import printable, shown
from descant.wire.parsing import parse
from descant.wire.space import parse_space
from descant.wire.study import CreateStudy, FidelitySpec, ImportReport, StudyInfo

ImportProgress = Callable[[str, int, int | None], None]  # the stage, how much is done, and of how much

WHICH_TO_USE: Final = (
    "Imported results count as the study's own, and are not trained again: that is right if the job has not changed. "
    "If its data or code have, keep them in a study of their own, and name that in a new study's learn_from "
    "(--learn-from)."
)

_SQLITE_SIGNATURE: Final = b"SQLite format 3\0"
_SQLITE_URL: Final = "sqlite:///"
_URL: Final = re.compile(r"([\w+]+://)(?:.*@)?([^?]*)")
_JOURNAL_START: Final = re.compile(r'\{\s*"op_code"')
_EXPORT: Final = re.compile(r'\{.*"(?:format"\s*:\s*"descant|resume"\s*:)', re.DOTALL)
_TRIAL_LIST: Final = re.compile(r'\[\s*\{|\{(?:\s*"trials"|(?![^\n]*"params"))')
_JSON_AFTER_COMMENT: Final = re.compile(r"(?:(?://|#|```).*\n)+\s*[\[{]\s*[{\"]")
_HEAD_BYTES: Final = 2**16
_ROWS_PER_UPDATE: Final = 1_000
_MOST_PROBLEMS_SHOWN: Final = 50


@dataclass(frozen=True)
class Imported:
    study: StudyInfo
    created: bool
    report: ImportReport
    notes: tuple[str, ...]


def import_file(backend: Backend, study: str, source: str, **options: Any) -> Imported:
    """Add the trials in `source`, a path or the URL of Optuna's storage, to `study`: all of them or none."""
    if source.startswith(_SQLITE_URL):
        source = source.removeprefix(_SQLITE_URL).partition("?")[0]
    if url := _URL.match(source):
        job = _Import(backend, study, SourceNotes(printable(url[1] + url[2])), **options)  # without its password
        return job.from_optuna(optuna_storage.read_server, source)
    with open_bytes(Path(source)) as file:
        return _Import(backend, study, SourceNotes(label_of(Path(source))), **options).from_file(file)


@dataclass(frozen=True)
class _Import:
    backend: Backend
    study: str
    notes: SourceNotes
    skip_unfit: bool = False
    empty_as_failed: bool = False
    source_study: str | None = None
    metric: str | None = None
    decimal: DecimalMark | None = None
    progress: ImportProgress = field(default=lambda stage, done, total: None)

    def from_file(self, file: IO[bytes]) -> Imported:
        label = self.notes.label
        if file.read(len(_SQLITE_SIGNATURE)) == _SQLITE_SIGNATURE:
            return self.from_optuna(optuna_storage.read_database, file)
        encoding = find_encoding(file, label)
        head = file.read(_HEAD_BYTES).decode(encoding, errors="ignore").lstrip()
        file.seek(0)
        if _JOURNAL_START.match(head):
            return self.from_optuna(optuna_storage.read_journal, file)
        if self.source_study is not None:
            raise InvalidRequest(f"{label}: is not Optuna's storage, so it holds one study; leave out --from")
        if _JSON_AFTER_COMMENT.match(head):
            raise InvalidRequest(f"{label}:1: JSON has no comments or fences; remove the lines around it")
        if _EXPORT.match(head):
            return self.from_export(file, encoding)
        if _TRIAL_LIST.match(head):
            return self.from_json_list(file, encoding)
        study = self.existing_study()
        if head.startswith("{"):
            return self.add(study, json_rows.from_lines(io.TextIOWrapper(file, encoding)))
        if not study.space:
            cure = "run one trial first, or import Optuna's storage or JSON"
            why = f"no trial of {shown(study.name)} has asked for a parameter yet, so their columns are not known"
            raise InvalidRequest(f"{label}: {why}; {cure}")
        return self.add(study, csv_rows(file, encoding, study, self.notes, self.metric, self.decimal))

    def from_json_list(self, file: IO[bytes], encoding: str) -> Imported:
        self.notes.unit = "trial"
        rows, source = json_rows.from_list(file, encoding, self.notes.label)
        study = self.existing_study()
        json_rows.adapt(rows, source, study, self.metric, self.notes)
        return self.add(study, rows, len(rows))

    def from_export(self, file: IO[bytes], encoding: str) -> Imported:
        """A new name gets the whole study, and an existing study its trials."""
        utf8 = file if encoding == "utf-8-sig" else io.BytesIO(file.read().decode(encoding).encode())
        try:
            joined = self.backend.import_study(self._watched(utf8), name=self.study)
        except StudyExists:
            return self.from_json_list(file, encoding)
        except InvalidRequest as error:
            raise type(error)(f"{self.notes.label}: {error.detail}", error.fields) from None
        added = sum(joined.study.counts.model_dump().values()) if joined.created else 0
        known = 0 if joined.created else len(json_rows.from_list(file, encoding, self.notes.label)[0])
        return Imported(joined.study, joined.created, ImportReport(added=added, known=known, unfit=0), ())

    def from_optuna(self, read: Callable[..., optuna_storage.OptunaStudy], storage: str | IO[bytes]) -> Imported:
        label, self.notes.unit = self.notes.label, "trial"
        source = read(storage, label, lambda names: optuna_rows.pick_study(names, self.source_study, self.study, label))
        objectives, study = optuna_rows.objectives_of(source), None
        with suppress(StudyNotFound):
            study = self.backend.get_study(self.study)
        taken = matched(objectives, study, self.metric, label)
        rows = optuna_rows.from_study(source, taken, self.notes, with_ranges=study is not None and study.by_run)
        if study is not None:
            return self.add(study, rows, len(rows))
        goals = {name: objectives[name] for name in taken}
        goal = {"objectives": goals} if source.metric_names and taken[1:] else {"directions": list(goals.values())}
        fields = {"name": self.study, "space": optuna_rows.space_of(source, self.notes), "if_exists": "error"}
        return self.add(parse(CreateStudy, fields | goal), rows, len(rows))

    def existing_study(self) -> StudyInfo:
        try:
            return self.backend.get_study(self.study)
        except StudyNotFound:
            cure = "make the study first with `descant create`, or import a JSON export"
            message = f"there is no study {shown(self.study)}, and {self.notes.label} holds no space; {cure}"
            raise StudyNotFound(message) from None

    def add(self, to: StudyInfo | CreateStudy, rows: Iterable[PastTrial], total: int | None = None) -> Imported:
        """Read every row before any is stored or a study is made, so that all that don't fit are reported together."""
        is_new = isinstance(to, CreateStudy)
        fidelity = FidelitySpec.model_validate(to.fidelity) if to.fidelity else None
        space = None if isinstance(to, StudyInfo) and to.by_run else parse_space(to.space)
        fitter = Fitter(space, fidelity, list(to.objectives or ()), self.notes, self.empty_as_failed)
        with tempfile.TemporaryFile() as file:
            places, problems = self._write_fitting(rows, fitter, file, total)
            study = self.backend.create_study(to).study if isinstance(to, CreateStudy) else to
            try:
                report = self._store(study, file, places)
            except BaseException:
                if is_new:
                    with suppress(DescantError):
                        self.backend.delete_study(study.id)
                raise
        report.unfit, report.problems = len(problems), problems
        return Imported(self.backend.get_study(study.id), is_new, report, self.notes.lines())

    def _write_fitting(
        self, rows: Iterable[PastTrial], fitter: Fitter, file: IO[bytes], total: int | None
    ) -> tuple[list[int], list[str]]:
        """The place of each row that was written as a JSON line, and why others don't fit."""
        places, problems, count = [], [], 0
        for count, row in enumerate(rows, 1):
            try:
                if (trial := fitter.fit(row)) is not None:
                    file.write(json.dumps(trial).encode() + b"\n")
                    places.append(row.place)
            except InvalidRequest as error:
                problems.append(self.notes.describe(row.place, error.detail))
            if count % _ROWS_PER_UPDATE == 0:
                self.progress("reading", count, total)
        self.progress("reading", count, count)
        if not count:
            raise InvalidRequest(f"{self.notes.label}: holds no trials; check that it is the right file")
        if problems and not self.skip_unfit:
            raise _refusal(problems, count)
        return places, problems

    def _store(self, study: StudyInfo, file: IO[bytes], places: list[int]) -> ImportReport:
        def located(fault: FieldError) -> str:
            match fault.path:
                case ("trials", int(row), *rest):
                    return self.notes.describe(places[row], str(FieldError(tuple(rest), fault.message)))
            return str(fault)

        if not places:
            return ImportReport(added=0, known=0, unfit=0)
        try:
            return self.backend.import_history(study.id, self._watched(file))
        except InvalidRequest as error:
            lines = list(map(located, error.fields)) or [error.detail]
            raise InvalidRequest("\n".join([*lines, "Nothing was imported."])) from None

    def _watched(self, file: IO[bytes]) -> IO[bytes]:
        return io.BufferedReader(_Watched(file, self.progress), 2**16)


def _refusal(problems: list[str], rows: int) -> InvalidRequest:
    lines = problems[:_MOST_PROBLEMS_SHOWN]
    if len(problems) > len(lines):
        lines.append(f"… and {len(problems) - len(lines):,} more, all of which --skip-unfit lists")
    verdict = f"Nothing was imported: {len(problems):,} of {rows:,} rows {'do' if problems[1:] else 'does'} not fit."
    cure = "Correct them, or leave them out with --skip-unfit (in Python, skip_unfit=True)."
    return InvalidRequest("\n".join([*lines, f"{verdict} {cure}"]))


class _Watched(io.RawIOBase):
    """A file from its start, reporting how far a backend has read it."""

    def __init__(self, file: IO[bytes], progress: ImportProgress) -> None:
        self._file, self._progress = file, progress
        self._size = file.seek(0, io.SEEK_END)
        file.seek(0)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        data = self._file.read(len(buffer))
        buffer[: len(data)] = data
        self._progress("storing", self._file.tell(), self._size)
        return len(data)
