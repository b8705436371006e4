"""What the tables that belong to a study share: selecting records, inserting them and reading them in batches.

Statements are built once, at import: building one costs several times as much as running it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import fields
from functools import cache
from itertools import islice
from operator import attrgetter
from typing import Any, ClassVar, Final, Generic, TypeVar

from sqlalchemy import (
    ColumnElement,
    Connection,
    Executable,
    Insert,
    Integer,
    Select,
    Table,
    Update,
    bindparam,
    func,
    literal_column,
    select,
)

from descant_server.store import direct

Record = TypeVar("Record")
Item = TypeVar("Item")

BATCH: Final = 1_000


def of_study(table: Table) -> ColumnElement[bool]:
    """For a query that goes by the primary key."""
    return table.c.study == bindparam("of_study")


def by_index(table: Table) -> ColumnElement[bool]:
    """The same condition, for a query that goes by one of the other indexes."""
    return table.c.study + literal_column("0", Integer) == bindparam("of_study")


def select_records(table: Table, record: type[Any]) -> Select[Any]:
    """The columns of `table` in the order of the record's fields."""
    return select(*(table.c[field.name] for field in fields(record)))


def spaced(rows: Select[Any], order: ColumnElement[Any]) -> Select[Any]:
    """About `limit` of the rows, evenly spaced and in order, with the first and the last."""
    place, total = func.row_number().over(order_by=order).label("place"), func.count().over().label("total")
    numbered = rows.add_columns(place, total).subquery()
    stride = (numbered.c.total - 1) // bindparam("limit", type_=Integer) + 1
    is_kept = ((numbered.c.place - 1) % stride == 0) | (numbered.c.place == numbered.c.total)
    return select(*list(numbered.c)[:-2]).where(is_kept).order_by(numbered.c.place)


def as_row(record: Any) -> dict[str, Any]:
    return dict(zip(record.__slots__, _getter(record.__slots__)(record), strict=True))


@cache
def _getter(names: tuple[str, ...]) -> attrgetter[tuple[Any, ...]]:
    return attrgetter(*names)


def batches(items: Iterable[Item], size: int = BATCH) -> Iterator[list[Item]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


class StudyRows(Generic[Record]):
    """One study's rows of one table, within a transaction."""

    _record: Callable[..., Record]
    _insert: ClassVar[Insert]

    def __init__(self, connection: Connection, study: int) -> None:
        self._connection = connection
        self._study = study

    def add(self, records: Sequence[Record]) -> None:
        direct.change(self._connection, self._insert, [as_row(record) | {"study": self._study} for record in records])

    def _run(self, statement: Executable, **values: Any) -> Any:
        if statement.is_dml:
            direct.begin_writing(self._connection)
        return self._connection.execute(statement, values | {"of_study": self._study})

    def _all(self, statement: Select[Any], **values: Any) -> list[Record]:
        rows = direct.fetch(self._connection, statement, values | {"of_study": self._study})
        return [self._record(*row) for row in rows]

    def _first(self, statement: Select[Any], **values: Any) -> Record | None:
        return next(iter(self._all(statement, **values)), None)

    def _among(self, statement: Select[Any], values: Iterable[Any]) -> list[Record]:
        """Run a statement for each value of its parameter `among`. For an IN list, PostgreSQL may walk the study."""
        wanted = [{"among": value, "of_study": self._study} for value in dict.fromkeys(values)]
        return [self._record(*row) for row in direct.fetch(self._connection, statement, *wanted)]

    def _save(self, statement: Update, records: Sequence[Record]) -> None:
        """Run an update that finds each record by `of_number`."""
        rows = [as_row(record) for record in records]
        for row in rows:
            row.update(of_study=self._study, of_number=row.pop("number"))
        direct.change(self._connection, statement, rows)
