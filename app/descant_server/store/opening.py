"""From a URL to a database."""

from __future__ import annotations

import re
from pathlib import Path

from sqlalchemy import make_url
from sqlalchemy.exc import ArgumentError

from descant.errors import InvalidRequest
from descant_server.store.database import Clock, Database
from descant_server.store.sqlite import SqliteFile, SqliteMemory

_FORMS = "write sqlite:///file.db or postgresql://user:password@host/database"


def open_database(url: str, clock: Clock | None = None) -> Database:
    """The database at `url`, whatever its schema. `clock` replaces the database's own."""
    if re.match(r"postgres(ql)?(\+\w+)?://", url):
        from descant_server.store.postgresql import Postgresql  # the driver is slow to load

        return Postgresql(url, clock)
    try:
        parsed = make_url(url)
    except (ArgumentError, ValueError):
        # The URL may hold a password, so no message repeats it.
        raise InvalidRequest.at(["database"], f"is not a database URL; {_FORMS}") from None
    kind = parsed.drivername.partition("+")[0]
    if kind != "sqlite":
        raise InvalidRequest.at(["database"], f"{kind} is not supported; {_FORMS}")
    if parsed.host or parsed.query:
        raise InvalidRequest.at(["database"], "a SQLite URL is sqlite:///relative.db or sqlite:////absolute/path.db")
    if parsed.database in (None, "", ":memory:"):
        return SqliteMemory(clock)
    return SqliteFile(Path(parsed.database), clock)
