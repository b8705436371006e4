"""A CSV file's rows as past trials."""

from __future__ import annotations

import ast
import io
import json
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timezone
from typing import IO, Any, Final

from pydantic import TypeAdapter

from descant.errors import InvalidRequest
from descant.files.csv.columns import Columns, count_recognised, result_names
from descant.files.csv.numbers import AmbiguousNumber, DecimalMark, NumberReader, bare
from descant.files.csv.table import CsvTable, find_table
from descant.files.history.rows import LOCAL_TIMES, PastTrial, SourceNotes, state_of
from descant.files.text import LEGACY_ENCODING
from descant.support.measurements import as_result
from descant.wire import limits
from descant.wire.base import Params, shown
from descant.wire.space import CategoricalSpec, IntSpec, OrdinalSpec, ParameterSpec, parse_space
from descant.wire.study import StudyInfo
from descant.wire.trial_csv import read_text_cell, write_cell

_EMPTY: Final = frozenset({"", "-", "na", "n/a", "#n/a", "<na>", "none", "null"})
_NO_VALUE: Final = _EMPTY | {"nan"}
_TRUE: Final = frozenset({"true", "yes", "y", "t", "1", "wahr", "vrai", "verdadero"})
_FALSE: Final = frozenset({"false", "no", "n", "f", "0", "falsch", "faux", "falso"})
_NUMBER_FIELDS: Final = ("tolerance", "fidelity", "cost")
_LONGEST_LITERAL: Final = 10_000
_ISO_DATE: Final = re.compile(r"(?:19[7-9]|2[0-9]{2})[0-9]-")
_UTC_TIMES: Final = "the times have no zone, so they are taken as UTC"
_TIME: Final = TypeAdapter(datetime)


def csv_rows(
    file: IO[bytes],
    encoding: str,
    study: StudyInfo,
    notes: SourceNotes,
    metric: str | None,
    decimal: DecimalMark | None,
) -> Iterator[PastTrial]:
    space, results = parse_space(study.space), result_names(study, metric)
    may_guess = not (metric or study.metric or study.objectives)
    if encoding == LEGACY_ENCODING:
        notes.note("is not UTF-8, so it was read as Windows-1252")
    with io.TextIOWrapper(file, encoding) as text:
        table = find_table(text, notes.label, lambda header: count_recognised(header, space, results))
        columns = Columns(table, study, space, results, may_guess=may_guess)
        notes.result = " or ".join(table.header[column] for column in columns.values)
        if may_guess and notes.result.lower() != "value":
            notes.note(f"the results are taken from the column {notes.result}")
        if columns.unused:
            notes.note(f"these columns are not used: {json.dumps(columns.unused, ensure_ascii=False)}")
        reader = _RowReader(table, columns, space, study.cost_unit, notes, decimal)
        for line, cells in table.rows():
            try:
                yield reader.read(line, cells)
            except AmbiguousNumber:
                raise
            except InvalidRequest as error:
                yield PastTrial(line, error.detail)


class _RowReader:
    def __init__(
        self,
        table: CsvTable,
        columns: Columns,
        space: Mapping[str, ParameterSpec],
        cost_unit: str,
        notes: SourceNotes,
        decimal: DecimalMark | None,
    ) -> None:
        self._header, self._columns, self._notes = table.header, columns, notes
        self._space, self._cost_unit = space, cost_unit
        self._choices = {
            name: _choices_by_cell(spec.choices)
            for name, spec in space.items()
            if isinstance(spec, (CategoricalSpec, OrdinalSpec))
        }
        numeric = [*columns.params.values(), *columns.values, *(index for *_, index in columns.named)]
        numeric += [columns.fields[key] for key in _NUMBER_FIELDS if key in columns.fields]
        self._numbers = NumberReader(table, numeric, decimal)

    def read(self, line: int, cells: list[str]) -> PastTrial:
        width = len(self._header)
        if any(cells[width:]):
            cure = "put quotes around a cell that holds the separator, such as a number with a decimal comma"
            raise InvalidRequest(f"has {len(cells)} cells where the header has {width}; {cure}")
        cells = cells + [""] * (width - len(cells))
        extras = {key: cells[index] for key, index in self._columns.fields.items() if cells[index]}
        params, blanks = self._params(line, cells)
        trial: dict[str, Any] = {"params": params, **self._result(line, cells, extras)}
        for key in _NUMBER_FIELDS:
            if extras.get(key, "").lower() not in _NO_VALUE:
                trial[key] = self._number(line, cells, self._columns.fields[key])
            elif key == "fidelity" and key in self._columns.fields and trial["state"] == "complete":
                raise InvalidRequest(f"{self._header[self._columns.fields[key]]}: has no value; fill it in")
        if "cost" in trial and read_text_cell(extras.get("cost_unit", self._columns.unnamed_unit)) != self._cost_unit:
            self._notes.note_row(line, f"the cost is not kept, since the study counts {self._cost_unit}")
            del trial["cost"]
        if "attrs" in extras:
            trial["attrs"] = _literal(extras["attrs"])
        if isinstance(listed := _literal(extras["constraints"]) if "constraints" in extras else None, list):
            trial["constraints"] = {str(index): value for index, value in enumerate(listed)}
        for kind, name, index in self._columns.named:
            is_absent = cells[index].lower() in (_EMPTY if kind == "metrics" else ("",))
            if not is_absent and isinstance(named := trial.setdefault(kind, {}), dict):
                named[name] = _literal(cells[index]) if kind == "attrs" else self._number(line, cells, index)
        return PastTrial(line, trial | self._times(line, extras), blanks)

    def _times(self, line: int, extras: Mapping[str, str]) -> dict[str, str]:
        """A time that cannot be read without guessing never costs its trial."""
        times, notes = {}, {}
        for key in (key for key in ("started_at", "finished_at") if extras.get(key, "NaT") != "NaT"):
            if (time := _time(extras[key])) is None:
                notes[key] = "a time is not kept, since it is not written like 2026-01-05T09:30:00+00:00"
            elif time.tzinfo:
                times[key] = time
            elif self._header[self._columns.fields[key]].lower().startswith("datetime"):  # Optuna's data frame
                times[key], notes[key] = time.astimezone(), LOCAL_TIMES
            else:
                times[key], notes[key] = time.replace(tzinfo=timezone.utc), _UTC_TIMES
        for note in dict.fromkeys(notes.values()):
            self._notes.note_row(line, note)
        return {key: time.isoformat() for key, time in times.items()}

    def _result(self, line: int, cells: list[str], extras: Mapping[str, str]) -> dict[str, Any]:
        state, columns = state_of(extras.get("state", "complete")), self._columns.values
        if state == "failed":
            return {"state": state, "error": read_text_cell(extras.get("error", "failed before it was imported"))}
        if state != "complete":
            columns = columns[:1]  # interim results follow the first objective
        if any(cells[column].lower() in (_EMPTY if state == "complete" else _NO_VALUE) for column in columns):
            return {"state": state}
        return {"state": state, **as_result([self._number(line, cells, column) for column in columns])}

    def _number(self, line: int, cells: list[str], column: int) -> float:
        number = self._numbers.read(cells[column], line, column)
        if number is None:
            raise InvalidRequest(f"{self._header[column]}: must be a number, not {shown(cells[column])}")
        return number

    def _params(self, line: int, cells: list[str]) -> tuple[Params, Params]:
        """The values, and the choices that the empty cells may stand for."""
        params, blanks = {}, {}
        for name, column in self._columns.params.items():
            cell, choices = cells[column], self._choices.get(name, {})
            if cell and cell in choices:
                params[name] = choices[cell]
            elif cell.lower() not in _NO_VALUE:
                params[name] = self._value(self._space.get(name), cell, line, column)
            elif cell in choices or choices.get("null", "") is None:
                blanks[name] = choices.get(cell)
        return params, blanks

    def _value(self, spec: ParameterSpec | None, cell: str, line: int, column: int) -> Any:
        """The cell as something that the parameter can take or, failing that, as what it seems to be."""
        if spec is None:
            number = self._numbers.read(cell, line, column)
            return _literal(cell) if number is None else int(number) if _is_whole(number) else number
        if not isinstance(spec, (CategoricalSpec, OrdinalSpec)):
            number = self._numbers.read(cell, line, column, whole=isinstance(spec, IntSpec))
            return cell if number is None else number
        whole = not any(isinstance(choice, float) for choice in spec.choices)
        number = self._numbers.read(cell, line, column, whole=whole)
        word = bare(cell).lower()
        readings = [_literal(cell) if number is None else number, cell, bare(cell)]
        readings += [word in _TRUE] if word in _TRUE | _FALSE else []
        same_but_case = [choice for choice in spec.choices if isinstance(choice, str) and choice.lower() == word]
        for reading in readings + (same_but_case if len(same_but_case) == 1 else []):
            if (position := spec.position(reading)) is not None:
                return spec.choices[position]
        return readings[0]


def _is_whole(number: float) -> bool:
    """pandas writes 16 as 16.0 in a column with gaps."""
    return number % 1 == 0 and abs(number) <= limits.LARGEST_INTEGER


def _time(cell: str) -> datetime | None:
    try:
        return _TIME.validate_python(cell) if _ISO_DATE.match(cell) else None
    except ValueError:
        return None


def _choices_by_cell(choices: Sequence[Any]) -> dict[str, Any]:
    """Text as other programs write it, overruled by the cells that descant writes."""
    by_cell = {choice: choice for choice in choices if isinstance(choice, str)}
    return by_cell | {write_cell(choice): choice for choice in choices}


def _literal(cell: str) -> Any:
    """The JSON value that the cell spells in JSON or in Python; else the cell itself."""
    try:
        return json.loads(cell, parse_constant=str)
    except (ValueError, RecursionError):
        pass
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return json.loads(json.dumps(ast.literal_eval(cell[:_LONGEST_LITERAL]), allow_nan=False))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return cell
