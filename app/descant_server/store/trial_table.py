"""A study's trials, filtered and sorted by any column, parameter or metric."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

from sqlalchemy import ColumnElement, Double, Text, case, cast, func, literal, or_, select
from sqlalchemy.dialects.postgresql import JSONB

from descant.wire import strict_json
from descant_server.store.records import TrialRecord
from descant_server.store.rows import StudyRows, by_index, of_study
from descant_server.store.tables import trials

_c = trials.c
COLUMNS: Final[Mapping[str, ColumnElement[Any]]] = {
    **{name: _c[name] for name in ("number", "state", "value", "origin", "worker")},
    "duration": _c.finished_at - _c.started_at,
}
OPERATORS: Final[Mapping[str, Callable[[Any, Any], Any]]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}


class Field(NamedTuple):
    """One of `COLUMNS`; `params` or `metrics`, with a key; or `values`, with a position."""

    column: str
    key: str | None = None


class Comparison(NamedTuple):
    field: Field
    operator: str
    number: float


@dataclass(frozen=True)
class TrialFilter:
    state: str | None = None
    origin: str | None = None
    comparisons: tuple[Comparison, ...] = ()
    choices: tuple[tuple[str, Any], ...] = ()  # parameters, and the values that they must have
    texts: tuple[str, ...] = ()  # each is looked for in the worker, the error and the parameters


class TrialTable(StudyRows[TrialRecord]):
    def count(self, wanted: TrialFilter) -> int:
        return int(self._run(select(func.count()).select_from(trials).where(*self._conditions(wanted))).scalar())

    def numbers(
        self, wanted: TrialFilter, sort: Field, *, descending: bool, offset: int, limit: int, has_fidelity: bool = False
    ) -> list[int]:
        """One page. Trials that lack the field come last either way."""
        key = self._sortable(sort)
        order = key.desc() if descending else key.asc()
        keys: list[ColumnElement[Any]] = [order] if sort.column == "number" else [order.nulls_last(), _c.number]
        if sort.column in ("value", "values") and has_fidelity:  # a cheap value says little beside a full one
            keys.insert(0, _c.fidelity.is_not(None).asc())
        statement = select(_c.number).where(*self._conditions(wanted)).order_by(*keys).offset(offset).limit(limit)
        return list(self._run(statement).scalars())

    def _conditions(self, wanted: TrialFilter) -> list[ColumnElement[bool]]:
        conditions = [by_index(trials) if wanted.state else of_study(trials)]
        conditions += [_c[name] == value for name in ("state", "origin") if (value := getattr(wanted, name))]
        conditions += [
            OPERATORS[sign](self._numeric(field), literal(number, Double)) for field, sign, number in wanted.comparisons
        ]
        params = cast(_c.params, Text)
        for name, choice in wanted.choices:
            pair = strict_json.dumps({name: choice})[1:-1]
            conditions.append(or_(*(func.replace(params, pair + end, "") != params for end in ",}")))
        for text in wanted.texts:
            places = ((_c.worker, text), (_c.error, text), (params, strict_json.dumps(text)[1:-1]))
            conditions.append(or_(*(place.icontains(sought, autoescape=True) for place, sought in places)))
        return conditions

    def _sortable(self, field: Field) -> ColumnElement[Any]:
        return COLUMNS[field.column] if field.key is None else self._member(field, numeric=False)

    def _numeric(self, field: Field) -> ColumnElement[Any]:
        return COLUMNS[field.column] if field.key is None else self._member(field, numeric=True)

    def _member(self, field: Field, *, numeric: bool) -> ColumnElement[Any]:
        """A JSON object's member. The key is never spelled as a path, since it may hold any character."""
        column, key = _c[field.column], literal(field.key, Text)
        if self._connection.dialect.name == "postgresql":
            member = func.jsonb_extract_path(cast(column, JSONB), key)
            return case((func.jsonb_typeof(member) == "number", cast(member, Double))) if numeric else member
        members = func.json_each(column).table_valued("key", "value", "type")
        found = select(members.c.value).where(cast(members.c.key, Text) == key)
        return (found.where(members.c.type.in_(("integer", "real"))) if numeric else found).scalar_subquery()
