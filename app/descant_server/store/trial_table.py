"""A study's trials, filtered and sorted by any column, parameter or metric."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

from sqlalchemy import ColumnElement, Double, Text, and_, case, cast, func, literal, or_, select, true
from sqlalchemy.dialects.postgresql import JSONB

from descant.wire import strict_json
from descant_server.store.records import TrialRecord
from descant_server.store.rows import StudyRows, by_index, of_study
from descant_server.store.tables import trials

_c = trials.c
COLUMNS: Final[Mapping[str, ColumnElement[Any]]] = {
    **{name: _c[name] for name in ("number", "state", "value", "origin", "worker", "cost")},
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
    """One of `COLUMNS`; `params`, `metrics` or `constraints`, with a key; or `values`, with a position."""

    column: str
    key: str | None = None


class Comparison(NamedTuple):
    field: Field
    operator: str
    operand: float | str


class Term(NamedTuple):
    """Text to find in the worker, the error or the parameters. Where it reads as a condition, meeting that will do."""

    text: str
    comparison: Comparison | None = None
    choice: dict[str, Any] | None = None  # one parameter, and the value that it must have


@dataclass(frozen=True)
class TrialFilter:
    state: str | None = None
    origin: str | None = None
    terms: tuple[Term, ...] = ()
    feasible: bool | None = None
    constraints: tuple[str, ...] = ()  # their names, which `feasible` goes by


class TrialTable(StudyRows[TrialRecord]):
    def count(self, wanted: TrialFilter) -> int:
        return int(self._run(select(func.count()).select_from(trials).where(*self._conditions(wanted))).scalar())

    def has(self, field: Field) -> bool:
        present = self._member(field, numeric=False).is_not(None)
        return self._run(select(_c.number).where(of_study(trials), present).limit(1)).first() is not None

    def numbers(
        self,
        wanted: TrialFilter,
        sort: Field,
        *,
        descending: bool,
        offset: int,
        limit: int,
        has_fidelity: bool = False,
        choices: Sequence[Any] = (),
    ) -> list[int]:
        """One page. Trials that lack the field come last either way. The field's `choices` keep their order."""
        key = self._sortable(sort)
        if choices:
            key = case(*((self._as_member(choice), at) for at, choice in enumerate(choices)), value=key)
        order = key.desc() if descending else key.asc()
        keys: list[ColumnElement[Any]] = [order] if sort.column == "number" else [order.nulls_last(), _c.number]
        if sort.column in ("value", "values") and has_fidelity:  # a cheap value says little beside a full one
            keys.insert(0, _c.fidelity.is_not(None).asc())
        statement = select(_c.number).where(*self._conditions(wanted)).order_by(*keys).offset(offset).limit(limit)
        return list(self._run(statement).scalars())

    def _conditions(self, wanted: TrialFilter) -> list[ColumnElement[bool]]:
        conditions = [by_index(trials) if wanted.state else of_study(trials)]
        conditions += [_c[name] == value for name in ("state", "origin") if (value := getattr(wanted, name))]
        if wanted.feasible is not None:
            kept = and_(true(), *map(self._keeps, wanted.constraints))
            conditions.append(kept if wanted.feasible else ~kept)
        return conditions + [or_(*self._alternatives(term)) for term in wanted.terms]

    def _keeps(self, constraint: str) -> ColumnElement[bool]:
        """A cheap trial need not have measured it."""
        lacking = case((_c.fidelity.is_(None), 1.0), else_=0.0)
        return func.coalesce(self._numeric(Field("constraints", constraint)), lacking) <= 0

    def _alternatives(self, term: Term) -> list[ColumnElement[bool]]:
        params = cast(_c.params, Text)
        places = ((_c.worker, term.text), (_c.error, term.text), (params, strict_json.dumps(term.text)[1:-1]))
        alternatives = [place.icontains(sought, autoescape=True) for place, sought in places]
        if term.comparison:
            field, sign, operand = term.comparison
            kind = Text() if isinstance(operand, str) else Double()
            alternatives.append(OPERATORS[sign](self._numeric(field), literal(operand, kind)))
        if term.choice:
            pair = strict_json.dumps(term.choice)[1:-1]
            alternatives += [func.replace(params, pair + end, "") != params for end in ",}"]
        return alternatives

    def _as_member(self, value: Any) -> ColumnElement[Any]:
        text = literal(strict_json.dumps(value), Text)
        return cast(text, JSONB) if self._connection.dialect.name == "postgresql" else func.json_extract(text, "$")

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
