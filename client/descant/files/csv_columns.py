"""Match a CSV file's columns to a study's parameters and results."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Final, TypeVar

from descant.errors import InvalidRequest
from descant.files.csv_numbers import is_number
from descant.files.csv_table import Table
from descant.files.history import Remarks, implied_value
from descant.wire import trial_csv
from descant.wire.base import printable, shown, suggest
from descant.wire.space import ParameterSpec
from descant.wire.study import StudyInfo

# As descant, Optuna, scikit-learn, MLflow, Ray Tune, W&B, Syne Tune and TensorBoard mark a parameter's column.
_PARAMETER_MARK: Final = re.compile(
    r"(?:config/train_loop_config|config|params?|parameters?|hparams?|hp)[-_./: ]", re.IGNORECASE
)
_FIELD_NAMES: Final = {
    "state": ("state", "status", "trial_status"),
    "constraints": ("system_attrs_constraints",),
    "started_at": ("started_at", "datetime_start", "start_time"),
    "finished_at": ("finished_at", "datetime_complete", "end_time"),
}
_FIELDS_BESIDE_STATE: Final = ("error", "tolerance", "attrs")  # without a state, `error` is more likely a loss
_METRIC_PREFIXES: Final = (trial_csv.METRIC_PREFIX, "metrics.")
_NAMED_PREFIXES: Final = {
    **dict.fromkeys(_METRIC_PREFIXES, "metrics"),
    trial_csv.CONSTRAINT_PREFIX: "constraints",
    "system_attrs_constraints:": "constraints",
    "user_attrs_": "attrs",
}
_RESULT_PREFIXES: Final = ("", "value_", "values_", "metrics_", "mean_test_", "summary_", "last_result_")
_BOOKKEEPING: Final = re.compile(
    r"(?:^|_)(?:#|id|index|no|number|trial|run|row|unnamed|seed|epochs?|steps?|iterations?|rank"
    r"|time|timestamp|runtime|duration|seconds)(?:$|_)"
)
_NOT_RESULTS: Final = (trial_csv.PARAMETER_PREFIX, trial_csv.CONSTRAINT_PREFIX, "user_attrs_", "system_attrs_")
_LONGEST_LIST: Final = 100_000
_ROWS_SAMPLED: Final = 100

_Key = TypeVar("_Key")


@dataclass
class Columns:
    params: dict[str, int]
    value: int
    fields: dict[str, int] = field(default_factory=dict)
    named: list[tuple[str, str, int]] = field(default_factory=list)  # such as ("metrics", "accuracy", 7)


@dataclass(frozen=True)
class Objective:
    """What the column with the results may be called, and whether a lone column of another name will do."""

    names: tuple[str, ...]
    may_guess: bool = False

    @classmethod
    def of(cls, study: StudyInfo, metric: str | None) -> Objective:
        if metric:
            return cls((metric,))
        if study.metric:
            return cls(("value", study.metric))
        return cls(("value", "loss") if study.direction == "minimize" else ("value", "mean_test_score"), may_guess=True)

    @property
    def columns(self) -> list[str]:
        return [prefix + name for prefix in _RESULT_PREFIXES for name in self.names]


@lru_cache(maxsize=4096)
def _spellings(name: str) -> tuple[str, str, str]:
    """The name as it is; whatever its case and spacing; and whatever joins its parts, as in net.depth or net/depth."""
    folded = re.sub(r"[\s-]+", "_", unicodedata.normalize("NFC", name).strip().casefold())
    return name, folded, re.sub(r"[_./:]+", "_", folded)


def _loosely(name: str) -> str:
    return _spellings(name)[-1]


def _readings(column: str) -> list[tuple[str, str]]:
    """The marks and parameter names that a column may consist of, the likelier first."""
    mark = _PARAMETER_MARK.match(column)
    readings = [("", column), *([(mark[0], column[mark.end() :])] if mark else [])]
    return readings[::-1] if column.startswith(trial_csv.PARAMETER_PREFIX) else readings


def count_recognised(header: list[str], names: Collection[str], objective: Objective) -> int:
    """How many of the columns that a history needs are in `header`."""
    present = {_loosely(name) for column in header for _, name in _readings(column)}
    return sum(_loosely(name) in present for name in names) + any(_loosely(one) in present for one in objective.columns)


def _closest(name: str, among: Mapping[_Key, str]) -> tuple[int, list[_Key]]:
    """How loosely `name` must be spelt to equal any of `among`, and the keys of those that it then equals."""
    for looseness, spelling in enumerate(_spellings(name)):
        if found := [key for key, other in among.items() if _spellings(other)[looseness] == spelling]:
            return looseness, found
    return 0, []


class _Header:
    """Each column can be claimed once."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.free = dict(enumerate(table.header))

    def claim(self, name: str, found: list[int] | None = None) -> int | None:
        found = found or _closest(name, self.free)[1]
        if len(found) > 1:
            raise self.error(f"columns {found[0] + 1} and {found[1] + 1} are both named {name}; remove or rename one")
        if not found:
            return None
        del self.free[found[0]]
        return found[0]

    def claim_first(self, names: Collection[str]) -> int | None:
        return next((index for index in map(self.claim, names) if index is not None), None)

    def error(self, message: str) -> InvalidRequest:
        return InvalidRequest(printable(f"{self._table.label}:{self._table.header_line}: {message}"))


def match_columns(table: Table, space: Mapping[str, ParameterSpec], objective: Objective, remarks: Remarks) -> Columns:
    header = _Header(table)
    params = _claim_parameters(header, space)
    value = header.claim_first(objective.columns)
    fields = {key: index for key, names in _FIELD_NAMES.items() if (index := header.claim_first(names)) is not None}
    if value is None:
        value = _claim_lone_result(table, header, objective)
    remarks.result = table.header[value]
    if objective.may_guess and _loosely(table.header[value]) != "value":
        remarks.note(f"the results are taken from the column {table.header[value]}")
    if "state" in fields:
        fields |= {key: index for key in _FIELDS_BESIDE_STATE if (index := header.claim(key)) is not None}
    is_export = tuple(table.header[-len(trial_csv.LAST_COLUMNS) :]) == trial_csv.LAST_COLUMNS
    columns, unused = Columns(params, value, fields), []
    for index, name in header.free.items():
        if prefix := next((prefix for prefix in _NAMED_PREFIXES if name.lower().startswith(prefix)), None):
            columns.named.append((_NAMED_PREFIXES[prefix], name[len(prefix) :], index))
        elif name and not (is_export and name in trial_csv.FIRST_COLUMNS + trial_csv.LAST_COLUMNS):
            unused.append(name)
    if unused:
        remarks.note(f"these columns are not used: {shown(unused, _LONGEST_LIST)}")
    return columns


def _parameter_of(header: _Header, column: str, names: Mapping[str, str]) -> tuple[int, str, str] | None:
    """How loosely a column names a parameter, after which mark, and the parameter."""
    readings = [(*_closest(name, names), mark) for mark, name in _readings(column)]
    if not (readings := [reading for reading in readings if reading[1]]):
        return None
    looseness, found, mark = min(readings, key=lambda reading: reading[0])
    if len(found) > 1:
        raise header.error(f"the column {column} could be {found[0]} or {found[1]}; rename it to one of them")
    return looseness, mark, found[0]


def _claim_parameters(header: _Header, space: Mapping[str, ParameterSpec]) -> dict[str, int]:
    names = {name: name for name in space}
    offers: dict[str, list[tuple[int, str, int]]] = {}
    for index, column in header.free.items():
        if named := _parameter_of(header, column, names):
            offers.setdefault(named[2], []).append((named[0], named[1], index))
    # In a file that marks its parameters, a bare `lr` beside `config/lr` is something that the training reported.
    all_marked = all(any(mark for _, mark, _ in columns) for columns in offers.values())
    params: dict[str, int] = {}
    for name, columns in offers.items():
        ranks = {
            index: (not (mark == trial_csv.PARAMETER_PREFIX or (mark and all_marked)), looseness)
            for looseness, mark, index in columns
        }
        best = [index for index, rank in ranks.items() if rank == min(ranks.values())]
        header.claim(name, best)
        params[name] = best[0]
    for name, spec in space.items():
        if name not in params and not spec.when and not implied_value(spec):
            near = suggest(name, header.free.values())
            cure = f"{near} Rename it" if near.endswith("?") else "the first row must name the columns"
            found = shown(list(header.free.values()), 200)
            separators = "separated by commas, semicolons or tabs"
            raise header.error(f"no column is named {name} among {found}; {cure}, {separators}")
    return params


def _claim_lone_result(table: Table, header: _Header, objective: Objective) -> int:
    sample = [cells for _, cells in itertools.islice(table.rows(), _ROWS_SAMPLED)]
    results = {
        index: name
        for index, name in header.free.items()
        if name
        and not _BOOKKEEPING.search(_loosely(name))
        and not name.lower().startswith(_NOT_RESULTS)
        and any(index < len(cells) and is_number(cells[index]) for cells in sample)
    }
    if len(results) == 1 and objective.may_guess:
        index = next(iter(results))
        del header.free[index]
        return index
    among = f" (those with numbers: {shown(list(results.values()), 300)})" if results else ""
    wanted = " or ".join(objective.names)
    raise header.error(f"no column is named {wanted}; name the one column to optimise with --metric{among}")
