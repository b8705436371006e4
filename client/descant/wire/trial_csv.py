"""A study's trials as CSV that is safe to open in a spreadsheet and that imports back unchanged."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Final

from descant.wire.base import UNPRINTABLE
from descant.wire.costs import counts_cost
from descant.wire.study import TRAININGS, StudyInfo
from descant.wire.trial import TrialInfo

PARAMETER_PREFIX: Final = "params_"
CONSTRAINT_PREFIX: Final = "constraints_"
VALUE_PREFIX: Final = "values_"
METRIC_PREFIX: Final = "metrics_"
FIRST_COLUMNS: Final = ("number", "state", "value")
TIME_COLUMNS: Final = ("created_at", "started_at", "finished_at")
LAST_COLUMNS: Final = ("error", "origin", "tolerance", "seed", "near", "attempts", "worker", "attrs", *TIME_COLUMNS)

_CHUNK_CHARACTERS: Final = 2**16
_FORMULA_SIGN: Final = "[-+=@－＋＝＠]"
# Where commas are decimal marks, a spreadsheet starts a new cell at each semicolon.
_SEMICOLON_BEFORE_FORMULA: Final = re.compile(rf';(?=[\s"]*{_FORMULA_SIGN})')
_READS_AS_SOMETHING_ELSE: Final = re.compile(
    rf'{_FORMULA_SIGN}|[\s"\[{{]|(?:|true|false|null|NaN|Infinity|[0-9.]+(?:[eE][-+]?[0-9]+)?)\Z'
)


def csv_chunks(
    study: StudyInfo, trials: Iterable[TrialInfo], metric_names: Sequence[str], constraint_names: Sequence[str]
) -> Iterator[bytes]:
    """The header and a row for each trial, as UTF-8. What a trial does not have is an empty cell."""
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    first = FIRST_COLUMNS + ("fidelity",) * bool(study.fidelity) + ("cost",) * counts_cost(study)
    objectives = [VALUE_PREFIX + name for name in study.objectives or ()] or ["value"]
    unit = [study.cost_unit] * (study.cost_unit != TRAININGS)
    header = [*first[:2], *objectives, *first[3:], *["cost_unit"] * len(unit)]
    header += [
        *(_parameter_column(name, (*first, *map(str.casefold, header))) for name in study.space),
        *(CONSTRAINT_PREFIX + name for name in constraint_names),
        *(METRIC_PREFIX + name for name in metric_names),
        *LAST_COLUMNS,
    ]
    writer.writerow(map(write_cell, header))
    for trial in trials:
        constraints = {name: math.nan if value is None else value for name, value in trial.constraints.items()}
        writer.writerow(
            [
                *(_field_cell(trial, field) for field in first[:2]),
                *_named_cells(dict(zip(objectives, _values(trial), strict=False)), objectives),
                *(_field_cell(trial, field) for field in first[3:]),
                *map(write_cell, unit),
                *_named_cells(trial.params, study.space),
                *_named_cells(constraints, constraint_names),
                *_named_cells(trial.metrics, metric_names),
                *(_field_cell(trial, field) for field in LAST_COLUMNS),
            ]
        )
        if buffer.tell() >= _CHUNK_CHARACTERS:
            yield buffer.getvalue().encode()
            buffer.seek(0)
            buffer.truncate()
    yield buffer.getvalue().encode()


def write_cell(value: Any) -> str:
    """Plain text as it is, and all else as JSON, so that no two values share a cell and none starts a formula."""
    if isinstance(value, str) and _is_plain(value):
        return value
    text = UNPRINTABLE.sub(_escape, json.dumps(value, ensure_ascii=False, separators=(",", ":")))
    return _SEMICOLON_BEFORE_FORMULA.sub(_escape, text)


def read_text_cell(cell: str) -> str:
    """The text for which `write_cell` gives this cell."""
    if cell.startswith('"'):
        try:
            return str(json.loads(cell))
        except ValueError:
            pass
    return cell


def _is_plain(text: str) -> bool:
    risky = _READS_AS_SOMETHING_ELSE.match(text) or UNPRINTABLE.search(text) or _SEMICOLON_BEFORE_FORMULA.search(text)
    return not risky and not text[-1].isspace()


def _escape(match: re.Match[str]) -> str:
    return f"\\u{ord(match[0]):04x}"


def _parameter_column(name: str, first: tuple[str, ...]) -> str:
    folded = name.casefold()
    taken = folded in first + LAST_COLUMNS
    prefixed = folded.startswith((PARAMETER_PREFIX, CONSTRAINT_PREFIX, METRIC_PREFIX))
    return PARAMETER_PREFIX + name if taken or prefixed or not _is_plain(name) else name


def _named_cells(values: dict[str, Any], names: Iterable[str]) -> Iterator[str]:
    return (write_cell(values[name]) if name in values else "" for name in names)


def _values(trial: TrialInfo) -> list[float]:
    """A past trial that was pruned may have the first objective alone."""
    return trial.values or ([] if trial.value is None else [trial.value])


def _field_cell(trial: TrialInfo, field: str) -> str:
    value = getattr(trial, field)
    if value is None or value == {}:
        return ""
    return write_cell(value.isoformat() if field in TIME_COLUMNS else value)
