"""Check past trials against a space, and hand them to a backend all at once."""

from __future__ import annotations

import io
import json
import math
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, Any, Final, NamedTuple

from descant.backend import Backend
from descant.errors import FieldError, InvalidRequest
from descant.wire.base import printable
from descant.wire.parsing import parse
from descant.wire.space import CategoricalSpec, OrdinalSpec, ParameterSpec, parents_first
from descant.wire.study import ImportReport
from descant.wire.trial import NewTrial, check_attrs

Progress = Callable[[str, int, int | None], None]

RESULT_STATES: Final = ("complete", "failed", "pruned")
ASSUMED_ZONE: Final = "the times have no zone, so they are taken as UTC"

_ROWS_PER_UPDATE: Final = 1_000
_MOST_PROBLEMS_SHOWN: Final = 50
_MOST_PLACES_SHOWN: Final = 20


class Row(NamedTuple):
    """A past trial's fields, or why they could not be read. `place` is its line or trial number."""

    place: int
    fields: dict[str, Any] | str


@dataclass
class Remarks:
    """What the user should know about a source. `unit` is what its rows are counted in."""

    label: str
    unit: str = "line"
    problems: list[str] = field(default_factory=list)
    _general: list[str] = field(default_factory=list)
    _by_row: defaultdict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def describe(self, place: int, message: str) -> str:
        where = f"{self.label}:{place}" if self.unit == "line" else f"{self.label}: {self.unit} {place}"
        return printable(f"{where}: {message}")

    def note(self, message: str) -> None:
        self._general.append(printable(f"{self.label}: {message}"))

    def note_row(self, place: int, message: str) -> None:
        self._by_row[message].append(place)

    @property
    def notes(self) -> tuple[str, ...]:
        by_row = (f"{self.label}: {self._listed(places)}: {message}" for message, places in self._by_row.items())
        return (*self._general, *map(printable, by_row))

    def _listed(self, places: list[int]) -> str:
        more = f" and {len(places) - _MOST_PLACES_SHOWN:,} more" if len(places) > _MOST_PLACES_SHOWN else ""
        return f"{self.unit}{'s' * (len(places) > 1)} {', '.join(map(str, places[:_MOST_PLACES_SHOWN]))}{more}"


@dataclass(frozen=True)
class CheckedHistory:
    """The rows that fit, as JSON lines in a temporary file."""

    _file: IO[bytes]
    _places: list[int]
    _remarks: Remarks

    def store(self, backend: Backend, study: str, progress: Progress) -> ImportReport:
        problems = self._remarks.problems
        if not self._places:
            return ImportReport(added=0, known=0, unfit=len(problems), problems=problems)
        try:
            report = backend.import_history(study, watched(self._file, progress))
        except InvalidRequest as error:
            lines = [self._locate(fault) for fault in error.fields] or [error.detail]
            raise InvalidRequest("\n".join([*lines, "Nothing was imported."])) from None
        return ImportReport(added=report.added, known=report.known, unfit=len(problems), problems=problems)

    def _locate(self, fault: FieldError) -> str:
        match fault.path:
            case ("trials", int(row), *rest):
                return self._remarks.describe(self._places[row], str(FieldError(tuple(rest), fault.message)))
        return str(fault)


@contextmanager
def checked_history(
    rows: Iterable[Row],
    space: Mapping[str, ParameterSpec],
    remarks: Remarks,
    *,
    skip_unfit: bool,
    total: int | None,
    progress: Progress,
) -> Iterator[CheckedHistory]:
    """Read every row before any is stored, so that all the rows that don't fit are reported together."""
    fitter, places, count = _Fitter(space, remarks), [], 0
    with tempfile.TemporaryFile() as file:
        for count, row in enumerate(rows, 1):
            try:
                if (trial := fitter.fit(row)) is not None:
                    file.write(json.dumps(trial).encode() + b"\n")
                    places.append(row.place)
            except InvalidRequest as error:
                remarks.problems.append(remarks.describe(row.place, error.detail))
            if count % _ROWS_PER_UPDATE == 0:
                progress("reading", count, total)
        progress("reading", count, count)
        if not count:
            raise InvalidRequest(f"{remarks.label}: holds no trials; check that it is the right file")
        if remarks.problems and not skip_unfit:
            raise _refusal(remarks.problems, count)
        yield CheckedHistory(file, places, remarks)


def _refusal(problems: list[str], rows: int) -> InvalidRequest:
    lines = problems[:_MOST_PROBLEMS_SHOWN]
    if len(problems) > len(lines):
        lines.append(f"… and {len(problems) - len(lines):,} more, all of which --skip-unfit lists")
    verdict = f"Nothing was imported: {len(problems):,} of {rows:,} rows {'do' if problems[1:] else 'does'} not fit."
    return InvalidRequest("\n".join([*lines, f"{verdict} Correct them, or leave them out with --skip-unfit."]))


class _Fitter:
    def __init__(self, space: Mapping[str, ParameterSpec], remarks: Remarks) -> None:
        self._space = {name: space[name] for name in parents_first(space)}
        self._remarks = remarks

    def fit(self, row: Row) -> dict[str, Any] | None:
        """The row as a `NewTrial`'s JSON, or None if it has no result to learn from."""
        if isinstance(row.fields, str):
            raise InvalidRequest(row.fields)
        state, given = row.fields.get("state") or "complete", row.fields["params"]
        if state not in RESULT_STATES:
            self._remarks.note_row(row.place, f"left out, being {state}")
            return None
        params: dict[str, Any] = {}
        faults = [f"{name}: is not in the study's space; add it there" for name in given if name not in self._space]
        missing: list[str] = []
        for name, spec in self._space.items():
            if not is_active(spec, params, self._space):
                if name in given and not faults and not missing:
                    self._remarks.note_row(row.place, f"the value of {name} is not kept, since it is inactive there")
            elif name not in given:
                if implied := implied_value(spec):
                    params[name] = implied[0]
                else:
                    missing.append(f"{name}: has no value; fill it in")
            elif why := spec.misfit(given[name]):
                faults.append(f"{name}: {why}")
            else:
                params[name] = given[name]
        if missing and state != "complete" and not faults:
            self._remarks.note_row(row.place, f"left out, having {state} before all parameters had values")
            return None
        if faults or missing:
            raise InvalidRequest(". ".join(faults + missing))
        trial = {**row.fields, "params": params}
        try:
            if trial.get("attrs"):
                check_attrs(trial["attrs"])
        except ValueError as error:
            self._remarks.note_row(row.place, f"imported without attrs ({error})")
            del trial["attrs"]
        parsed = parse(NewTrial, {**trial, "params": {}})  # these were checked above
        if not parsed.is_history:
            raise InvalidRequest("value: is missing; add the trial's result")
        if state == "complete" and parsed.error is None and not math.isfinite(parsed.value):
            self._remarks.note_row(row.place, f"imported as failed, since the result is {parsed.value}")
        return trial


def is_active(spec: ParameterSpec, params: Mapping[str, Any], space: Mapping[str, ParameterSpec]) -> bool:
    return not spec.when or all(
        parent in params and any(_same(space[parent], params[parent], value) for value in values)
        for parent, values in spec.when.items()
    )


def _same(spec: ParameterSpec, one: Any, other: Any) -> bool:
    if isinstance(spec, (CategoricalSpec, OrdinalSpec)):
        return bool(one == other) and spec.position(one) == spec.position(other)
    return spec.step is not None and isinstance(one, (int, float)) and abs(one - other) < spec.step / 2


def implied_value(spec: ParameterSpec) -> list[Any]:
    """What a trial that does not name the parameter took, in a list that is empty if there is no telling."""
    if spec.has_default:
        return [spec.default]
    if isinstance(spec, (CategoricalSpec, OrdinalSpec)):
        return spec.choices if len(spec.choices) == 1 else []
    return [spec.low] if spec.low is not None and spec.low == spec.high else []


class _Watched(io.RawIOBase):
    def __init__(self, file: IO[bytes], progress: Progress) -> None:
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


def watched(file: IO[bytes], progress: Progress) -> IO[bytes]:
    """`file` from its start, reporting how far a backend has read it."""
    return io.BufferedReader(_Watched(file, progress), 2**16)
