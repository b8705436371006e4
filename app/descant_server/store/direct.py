"""Run the statements of every request on the driver itself.

SQLAlchemy still writes their SQL, once. `benchmarks.service.direct` measures what this saves.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, Final, NamedTuple

from pydantic_core import from_json
from sqlalchemy import Boolean, Connection, Select, make_url
from sqlalchemy.exc import DBAPIError
from sqlalchemy.sql.dml import UpdateBase

from descant.wire import strict_json
from descant_server.store.tables import JsonText

BEFORE_WRITING: Final = "before_writing"  # in a connection's `info`: what to call before the first change

Values = Mapping[str, Any]


class _Compiled(NamedTuple):
    sql: str
    names: Sequence[str]
    constants: Values
    json_parameters: Sequence[int]
    readers: Sequence[tuple[int, Callable[[Any], Any]]]

    def bind(self, values: Values) -> list[Any]:
        given = {**self.constants, **values}
        parameters = [given[name] for name in self.names]
        for at in self.json_parameters:
            if parameters[at] is not None:
                parameters[at] = "{}" if parameters[at] == {} else strict_json.dumps(parameters[at])
        return parameters

    def read(self, row: Sequence[Any]) -> list[Any]:
        fields = list(row)
        for at, reader in self.readers:
            if fields[at] is not None:
                fields[at] = reader(fields[at])
        return fields


def fetch(connection: Connection, statement: Select[Any], *values: Values) -> list[list[Any]]:
    """The rows of a statement that was built at import, run once for each set of values."""
    if not values:
        return []
    compiled = _compile(statement, connection.dialect.name, None)
    return [compiled.read(row) for row in run(connection, compiled.sql, *map(compiled.bind, values))]


def change(connection: Connection, statement: UpdateBase, rows: Sequence[Values]) -> None:
    """Insert or update the columns that `rows` name, once for each row."""
    if not rows:
        return
    begin_writing(connection)
    compiled = _compile(statement, connection.dialect.name, tuple(rows[0]))
    run(connection, compiled.sql, *map(compiled.bind, rows))


def begin_writing(connection: Connection) -> None:
    if action := connection.info.pop(BEFORE_WRITING, None):
        action()


def run(connection: Connection, sql: str, *parameters: Sequence[Any]) -> Sequence[Sequence[Any]]:
    """Run SQL once for each set of parameters, or once with none. Gives the rows of a SELECT."""
    # psycopg's cursor keeps its adapters as long as it runs the same statement.
    cursors = connection.info.setdefault("cursors", {})
    try:
        cursor = cursors.pop(sql, None) or connection.connection.cursor()
        rows = _execute(cursor, sql, parameters, is_sqlite=connection.dialect.name == "sqlite")
    except connection.dialect.loaded_dbapi.Error as error:
        raise DBAPIError(sql, None, error) from error
    if len(rows) <= 1 and len(parameters) <= 1:  # it also keeps its result, and SQLite's keeps a batch's statement open
        cursors[sql] = cursor
    return rows


def _execute(cursor: Any, sql: str, parameters: Sequence[Sequence[Any]], *, is_sqlite: bool) -> list[Sequence[Any]]:
    selects = sql.startswith("SELECT")
    if len(parameters) <= 1:
        cursor.execute(sql, *parameters)
        return cursor.fetchall() if selects else []
    if not selects:
        cursor.executemany(sql, parameters)
        return []
    if is_sqlite:
        return [row for each in parameters for row in cursor.execute(sql, each)]
    cursor.executemany(sql, parameters, returning=True)  # in one round trip
    rows: list[Sequence[Any]] = cursor.fetchall()
    while cursor.nextset():
        rows += cursor.fetchall()
    return rows


@lru_cache(maxsize=512)
def _compile(statement: Select[Any] | UpdateBase, dialect: str, columns: tuple[str, ...] | None) -> _Compiled:
    url, style = ("sqlite://", "qmark") if dialect == "sqlite" else ("postgresql+psycopg://", "format")
    positional: Any = make_url(url).get_dialect()
    compiled: Any = statement.compile(dialect=positional(paramstyle=style), column_keys=columns)
    names, binds = compiled.positiontup, compiled.binds
    kinds = [column.type for column in statement.selected_columns] if isinstance(statement, Select) else []
    readers: Mapping[type, Callable[[Any], Any]] = {JsonText: from_json, Boolean: bool}
    return _Compiled(
        sql=compiled.string,
        names=names,
        constants={name: binds[name].value for name in names if not binds[name].required},
        json_parameters=[at for at, name in enumerate(names) if isinstance(binds[name].type, JsonText)],
        readers=[(at, readers[type(kind)]) for at, kind in enumerate(kinds) if type(kind) in readers],
    )
