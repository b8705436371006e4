"""Match a CSV file's columns to a study's parameters and results."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Final

from descant.errors import InvalidRequest
from descant.files.csv_numbers import is_number
from descant.files.csv_table import Table
from descant.files.history import Remarks, implied_value
from descant.wire import trial_csv
from descant.wire.base import printable, shown, suggest
from descant.wire.space import ParameterSpec
from descant.wire.study import StudyInfo

# As descant and Optuna, scikit-learn, MLflow and Ray Tune write them. The bare name comes after descant's own.
_PARAMETER_PREFIXES: Final = (trial_csv.PARAMETER_PREFIX, "", "param_", "params.", "config/", "config.")
_FIELD_NAMES: Final = {
    "state": ("state", "status"),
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
_EXPECTED_EXTRAS: Final = frozenset({"", "duration", "number", *trial_csv.LAST_COLUMNS} - {"error"})
_BOOKKEEPING: Final = re.compile(
    r"(?:^|[_./])(?:#|id|index|no|number|trial|run|row|unnamed:|seed|epochs?|steps?|iterations?|rank"
    r"|time|timestamp|runtime|duration|seconds)(?:$|[_./])"
)
_NOT_RESULTS: Final = (trial_csv.PARAMETER_PREFIX, trial_csv.CONSTRAINT_PREFIX, "user_attrs_", "system_attrs_")
_ROWS_SAMPLED: Final = 100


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
        return cls(("value", "loss") if study.direction == "minimize" else ("value",), may_guess=True)

    @property
    def columns(self) -> list[str]:
        return [prefix + name for prefix in ("", "value_", "values_", *_METRIC_PREFIXES) for name in self.names]


@lru_cache(maxsize=4096)
def _folded(name: str) -> str:
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFC", name).strip().casefold())


def count_recognised(header: list[str], names: Collection[str], objective: Objective) -> int:
    """How many of the columns that a history needs are in `header`."""
    present = set(map(_folded, header))
    found = sum(any(_folded(prefix + name) in present for prefix in _PARAMETER_PREFIXES) for name in names)
    return found + any(_folded(column) in present for column in objective.columns)


class _Header:
    """Each column can be claimed once."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.free = dict(enumerate(table.header))

    def claim(self, name: str, *, exactly: bool = False) -> int | None:
        found = [index for index, column in self.free.items() if column == name]
        if not found and not exactly:
            found = [index for index, column in self.free.items() if _folded(column) == _folded(name)]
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
    if objective.may_guess and _folded(table.header[value]) != "value":
        remarks.note(f"the results are taken from the column {table.header[value]}")
    if "state" in fields:
        fields |= {key: index for key in _FIELDS_BESIDE_STATE if (index := header.claim(key)) is not None}
    columns, unused = Columns(params, value, fields), []
    for index, name in header.free.items():
        if prefix := next((prefix for prefix in _NAMED_PREFIXES if name.lower().startswith(prefix)), None):
            columns.named.append((_NAMED_PREFIXES[prefix], name[len(prefix) :], index))
        elif _folded(name) not in _EXPECTED_EXTRAS:
            unused.append(name)
    if unused:
        remarks.note(f"these columns are not used: {shown(unused, 400)}")
    return columns


def _claim_parameters(header: _Header, space: Mapping[str, ParameterSpec]) -> dict[str, int]:
    params: dict[str, int] = {}
    for exactly, prefix, name in itertools.product((True, False), _PARAMETER_PREFIXES, space):
        if name not in params and (index := header.claim(prefix + name, exactly=exactly)) is not None:
            params[name] = index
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
        and not _BOOKKEEPING.search(_folded(name))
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
