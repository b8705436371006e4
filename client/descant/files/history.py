"""Check past trials against a space, and hand them to a backend all at once."""

from __future__ import annotations

import io
import json
import math
import re
import tempfile
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, Any, Final, NamedTuple

from descant.backend import Backend
from descant.errors import FieldError, InvalidRequest
from descant.wire.base import Params, printable, shown
from descant.wire.parsing import parse
from descant.wire.space import CategoricalSpec, Conditions, OrdinalSpec, ParameterSpec
from descant.wire.study import ImportReport
from descant.wire.trial import NewTrial, check_attrs

Progress = Callable[[str, int, int | None], None]

RESULT_STATES: Final = ("complete", "failed", "pruned")
LOCAL_TIMES: Final = "Optuna wrote local times, which are taken to be this machine's; set TZ if they are not"

# The words of Optuna, W&B, MLflow, Ray Tune, Ax, Syne Tune and Vizier.
_STATES: Final = {
    word: state or word
    for state, words in {
        "complete": "complete completed finished done ok success succeeded terminated",
        "failed": "failed fail failure crashed killed error errored infeasible",
        "pruned": "pruned stopped early_stopped",
        "running": "running active in_progress inprogress dispatched stopping",
        "queued": "queued waiting pending scheduled requested candidate staged",
        None: "paused preempting preempted abandoned cancelled canceled stale invalid",  # no verdict on the point
    }.items()
    for word in words.split()
}
_SKIP_UNFIT: Final = "--skip-unfit (in Python, skip_unfit=True)"
_ROWS_PER_UPDATE: Final = 1_000
_MOST_PROBLEMS_SHOWN: Final = 50
_MOST_PLACES_SHOWN: Final = 20


class Row(NamedTuple):
    """A past trial's fields, or why they could not be read. `place` is its line or trial number."""

    place: int
    fields: dict[str, Any] | str
    blanks: Mapping[str, Any] = {}  # the choice that an empty cell stands for, where its parameter is active


def state_of(word: Any) -> str:
    """descant's word for another tool's state, which may be written as `TrialState.FAIL`."""
    if state := _STATES.get(re.sub(r"[ -]", "_", str(word).rpartition(".")[2].lower())):
        return state
    raise InvalidRequest(f"state: cannot be {shown(word)}; use one of {', '.join(RESULT_STATES)}")


@dataclass
class Remarks:
    """What the user should know about a source. `unit` counts its rows, and `result` names their value."""

    label: str
    unit: str = "line"
    result: str = "value"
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
    empty_as_failed: bool,
    total: int | None,
    progress: Progress,
) -> Iterator[CheckedHistory]:
    """Read every row before any is stored, so that all the rows that don't fit are reported together."""
    fitter, places, count = _Fitter(space, remarks, empty_as_failed), [], 0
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
    return InvalidRequest("\n".join([*lines, f"{verdict} Correct them, or leave them out with {_SKIP_UNFIT}."]))


class _Fitter:
    def __init__(self, space: Mapping[str, ParameterSpec], remarks: Remarks, empty_as_failed: bool) -> None:
        self._space, self._conditions = space, Conditions(space)
        self._remarks, self._empty_as_failed = remarks, empty_as_failed

    def fit(self, row: Row) -> dict[str, Any] | None:
        """The row as a `NewTrial`'s JSON, or None if it has no result to learn from."""
        if isinstance(row.fields, str):
            raise InvalidRequest(row.fields)
        state = row.fields.get("state") or "complete"
        if state not in RESULT_STATES:
            self._remarks.note_row(row.place, f"left out, being {state}")
            return None
        notes: list[str] = []
        params = self._params(row.fields["params"], row.blanks, notes, may_lack=state != "complete")
        if params is None:
            self._remarks.note_row(row.place, f"left out, having {state} before all parameters had values")
            return None
        trial = {**self._result(row.fields, state, notes), "params": params}
        for note in notes:
            self._remarks.note_row(row.place, note)
        return trial

    def _params(self, given: Params, blanks: Mapping[str, Any], notes: list[str], *, may_lack: bool) -> Params | None:
        params: Params = {}
        faults = [f"{name}: is not in the study's space; add it there" for name in given if name not in self._space]
        missing: list[str] = []
        for name in self._conditions.parents_first:
            spec = self._space[name]
            if not self._conditions.is_active(name, params):
                if name in given:
                    notes.append(f"the value of {name} is not kept, since it is inactive there")
            elif name in given:
                params[name] = value = given[name]
                if isinstance(value, str) and spec.misfit(value):  # macOS keeps accents apart from their letters
                    params[name] = unicodedata.normalize("NFC", value)
                if why := spec.misfit(params[name]):
                    faults.append(f"{name}: {why}")
            elif name in blanks:
                params[name] = blanks[name]
                notes.append(f"{name} has no value, which is taken as its choice {shown(blanks[name])}")
            elif implied := implied_value(spec):
                params[name] = implied[0]
                if spec.has_default:
                    notes.append(f"{name} has no value, so it takes its default, {shown(spec.default)}")
            else:
                missing.append(f"{name}: has no value; fill it in")
        if faults or (missing and not may_lack):
            raise InvalidRequest(". ".join(faults + missing))
        return None if missing else params

    def _result(self, fields: Mapping[str, Any], state: str, notes: list[str]) -> dict[str, Any]:
        trial = {**fields, "params": {}}  # these are checked apart
        if state == "complete" and "value" not in trial and trial.get("error") is None:
            if not self._empty_as_failed:
                cure = "import such rows as failed with --empty-as-failed (in Python, empty_as_failed=True)"
                raise InvalidRequest(f"{self._remarks.result}: is empty; fill it in, or {cure}")
            trial |= {"state": "failed", "error": "it had no result when it was imported"}
            notes.append("imported as failed, since the result is empty")
        try:
            if trial.get("attrs"):
                check_attrs(trial["attrs"])
        except ValueError as error:
            notes.append(f"imported without attrs ({error})")
            del trial["attrs"]
        parsed = parse(NewTrial, trial)
        if parsed.error is not None:
            trial["error"] = parsed.error  # cut to the length that is kept
        elif state == "complete" and not math.isfinite(parsed.value):
            notes.append(f"imported as failed, since the result is {parsed.value}")
        return trial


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
