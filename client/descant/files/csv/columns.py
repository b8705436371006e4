"""Match a CSV file's columns to a study's parameters and results."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache
from typing import Final, TypeVar

from descant.errors import InvalidRequest
from descant.files.csv.numbers import is_number
from descant.files.csv.table import CsvTable
from descant.files.history.rows import implied_value
from descant.files.study.command import declared_names
from descant.wire import trial_csv
from descant.wire.base import printable, shown, suggest
from descant.wire.costs import counts_cost
from descant.wire.space import ParameterSpec
from descant.wire.study import TOLERANCE, TRAININGS, StudyInfo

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
_NAMED_PREFIXES: Final = {
    trial_csv.METRIC_PREFIX: "metrics",
    "metrics.": "metrics",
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
_ROWS_SAMPLED: Final = 100

_Key = TypeVar("_Key")


def result_names(study: StudyInfo, metric: str | None) -> list[list[str]]:
    """What the results of each objective may be called. Optuna numbers those that have no name."""
    if study.objectives:
        if metric:
            cure = f"leave it out, and name the columns {shown(list(study.objectives), 400)}"
            raise InvalidRequest(f"--metric: names one column, and the study has several objectives; {cure}")
        return [[name, f"values_{place}"] for place, name in enumerate(study.objectives)]
    usual = "loss" if study.direction == "minimize" else "mean_test_score"
    return [[metric] if metric else ["value", study.metric or usual]]


def count_recognised(header: list[str], parameters: Collection[str], results: list[list[str]]) -> int:
    """How many of the columns that a history needs are in `header`."""
    present = {_loosely(name) for column in header for _, name in _readings(column)}
    found = sum(any(_loosely(column) in present for column in _result_columns(names)) for names in results)
    return sum(_loosely(name) in present for name in parameters) + found


def _result_columns(names: list[str], prefixes: Iterable[str] = _RESULT_PREFIXES) -> list[str]:
    return [prefix + name for prefix in prefixes for name in names]


class Columns:
    """Which column holds what. With `may_guess`, a lone column of numbers holds the results, whatever its name."""

    def __init__(
        self,
        table: CsvTable,
        study: StudyInfo,
        space: Mapping[str, ParameterSpec],
        results: list[list[str]],
        *,
        may_guess: bool,
    ) -> None:
        self._table, self._free = table, dict(enumerate(table.header))  # each can be claimed once
        self.params = self._claim_parameters(space, declared_names(space, study.fidelity))
        if study.by_run:
            self._claim_unmet_parameters()
        # An export has `values_error` or `values_cost` beside a trial's own `error` and `cost`.
        prefixes = (trial_csv.VALUE_PREFIX, *_RESULT_PREFIXES) if study.objectives else _RESULT_PREFIXES
        values = [self._claim(_result_columns(names, prefixes)) for names in results]
        self.fields = {key: index for key, names in _FIELD_NAMES.items() if (index := self._claim(names)) is not None}
        self.fields |= self._claim_effort(study)
        if study.objectives and None in values:
            name = results[values.index(None)][0]
            raise self._error(
                f"no column is named {name} among {shown(list(self._free.values()), 200)}; each objective needs one"
            )
        self.values = [self._claim_lone_result(results[0], may_guess) if each is None else each for each in values]
        if "state" in self.fields:
            self.fields |= {key: index for key in _FIELDS_BESIDE_STATE if (index := self._claim([key])) is not None}
        is_export = tuple(table.header[-len(trial_csv.LAST_COLUMNS) :]) == trial_csv.LAST_COLUMNS
        self.named: list[tuple[str, str, int]] = []  # such as ("metrics", "accuracy", 7)
        self.unused: list[str] = []
        for index, name in self._free.items():
            if prefix := next((prefix for prefix in _NAMED_PREFIXES if name.lower().startswith(prefix)), None):
                self.named.append((_NAMED_PREFIXES[prefix], name[len(prefix) :], index))
            elif name and not (is_export and name in trial_csv.FIRST_COLUMNS + trial_csv.LAST_COLUMNS):
                self.unused.append(name)

    def _claim_effort(self, study: StudyInfo) -> dict[str, int]:
        """The fidelity and the cost. In another program's table those words may mean something else."""
        is_export = {"origin", "attempts", "cost"} <= set(self._free.values())
        found = {}
        if study.fidelity or is_export:  # a study with no fidelity has to refuse an export's cheap results
            found["fidelity"] = self._claim(["fidelity"])
        if study.fidelity and (named := self.params.pop(study.fidelity["name"], None)) is not None:
            if study.fidelity["name"] == TOLERANCE:
                found[TOLERANCE] = named
            elif found["fidelity"] is None:
                found["fidelity"] = named
            else:
                self._free[named] = self._table.header[named]
        if counts_cost(study) and (is_export or study.cost_unit != TRAININGS):
            found["cost"] = self._claim(["cost", f"cost_{study.cost_unit}", study.cost_unit])
        if is_export:
            found["cost_unit"] = self._claim(["cost_unit"])
        self.unnamed_unit = TRAININGS if is_export else study.cost_unit
        return {key: index for key, index in found.items() if index is not None}

    def _claim(self, names: Iterable[str]) -> int | None:
        """The column for the first of the names that has one."""
        return next((self._take(name, found) for name in names if (found := _closest(name, self._free)[1])), None)

    def _take(self, name: str, found: list[int]) -> int:
        if len(found) > 1:
            raise self._error(f"columns {found[0] + 1} and {found[1] + 1} are both named {name}; remove or rename one")
        del self._free[found[0]]
        return found[0]

    def _claim_parameters(self, space: Mapping[str, ParameterSpec], declared: list[str]) -> dict[str, int]:
        names = {name: name for name in declared}
        offers: dict[str, dict[int, tuple[str, int]]] = {}  # by parameter and column: the mark and the looseness
        for index, column in self._free.items():
            readings = ((*_closest(name, names), mark) for mark, name in _readings(column))
            looseness, found, mark = min(readings, key=lambda reading: reading[0])
            if len(found) > 1:
                raise self._error(f"the column {column} could be {found[0]} or {found[1]}; rename it to one of them")
            if found:
                offers.setdefault(found[0], {})[index] = mark, looseness
        # In a file that marks its parameters, a bare `lr` beside `config/lr` is something that the training reported.
        all_marked = all(any(mark for mark, _ in columns.values()) for columns in offers.values())
        params = {}
        for name, columns in offers.items():
            ranks = {
                index: (not (mark == trial_csv.PARAMETER_PREFIX or (mark and all_marked)), looseness)
                for index, (mark, looseness) in columns.items()
            }
            params[name] = self._take(name, [index for index, rank in ranks.items() if rank == min(ranks.values())])
        for name, spec in space.items():
            if name not in params and not spec.when and not implied_value(spec):
                near, among = suggest(name, self._free.values()), shown(list(self._free.values()), 200)
                cure = f"{near} Rename it" if near.endswith("?") else "the first row must name the columns"
                separators = "separated by commas, semicolons or tabs"
                raise self._error(f"no column is named {name} among {among}; {cure}, {separators}")
        return params

    def _claim_unmet_parameters(self) -> None:
        """Names that no trial here has asked for yet. Only Optuna's mark is sure: others are on constants too."""
        for index, column in list(self._free.items()):
            if (name := column.removeprefix(trial_csv.PARAMETER_PREFIX)) not in ("", column, *self.params):
                self.params[name] = self._take(name, [index])

    def _claim_lone_result(self, results: list[str], may_guess: bool) -> int:
        sample = [cells for _, cells in itertools.islice(self._table.rows(), _ROWS_SAMPLED)]
        numeric = {
            index: name
            for index, name in self._free.items()
            if name
            and not _BOOKKEEPING.search(_loosely(name))
            and not name.lower().startswith(_NOT_RESULTS)
            and any(index < len(cells) and is_number(cells[index]) for cells in sample)
        }
        if len(numeric) == 1 and may_guess:
            return self._take("value", list(numeric))
        among = f" (those with numbers: {shown(list(numeric.values()), 300)})" if numeric else ""
        cure = f"name the one column to optimise with --metric{among}"
        raise self._error(f"no column is named {' or '.join(results)}; {cure}")

    def _error(self, message: str) -> InvalidRequest:
        return InvalidRequest(printable(f"{self._table.label}:{self._table.header_line}: {message}"))


@lru_cache(maxsize=4096)
def _spellings(name: str) -> tuple[str, str, str]:
    """The name as it is; whatever its case and spacing; and whatever joins its parts, as in net.depth or net/depth."""
    folded = re.sub(r"[\s-]+", "_", unicodedata.normalize("NFC", name).strip().casefold())
    return name, folded, re.sub(r"[_./:]+", "_", folded)


def _loosely(name: str) -> str:
    return _spellings(name)[-1]


def _closest(name: str, among: Mapping[_Key, str]) -> tuple[int, list[_Key]]:
    """How loosely `name` must be spelt to equal any of `among`, and the keys of those that it then equals."""
    for looseness, spelling in enumerate(_spellings(name)):
        if found := [key for key, other in among.items() if _spellings(other)[looseness] == spelling]:
            return looseness, found
    return looseness + 1, []


def _readings(column: str) -> list[tuple[str, str]]:
    """The marks and parameter names that a column may consist of, the likelier first."""
    mark = _PARAMETER_MARK.match(column)
    readings = [("", column), *([(mark[0], column[mark.end() :])] if mark else [])]
    return readings[::-1] if column.startswith(trial_csv.PARAMETER_PREFIX) else readings
