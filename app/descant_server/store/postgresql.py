"""PostgreSQL, shared by any number of servers."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, Final

import psycopg
from sqlalchemy import Connection, create_engine, event
from sqlalchemy.exc import DBAPIError

from descant.errors import DescantError, InvalidRequest, Overloaded, StorageError, StorageFull, Unavailable
from descant_server.store import direct
from descant_server.store.database import Clock, Database
from descant_server.store.postgresql_url import read_url

_CONNECTIONS: Final = 14  # one for each of a server's threads
_WAIT_SECONDS: Final = 30
# A database that vanishes without closing its connections, as in a failover, is noticed within a minute.
_TIMEOUTS: Final = {
    "connect_timeout": "5",
    "keepalives_idle": "20",
    "keepalives_interval": "10",
    "keepalives_count": "3",
    "tcp_user_timeout": "50000",
}
_MIGRATION_LOCK: Final = int.from_bytes(b"descant")
_SESSION_SETTINGS: Final = (
    f"SET lock_timeout = '{_WAIT_SECONDS}s'",
    # A server that hangs or is cut off must not hold a study's lock for ever.
    "SET idle_in_transaction_session_timeout = '120s'",
    "SET extra_float_digits = 3",
    # Every statement has one index, so it is planned once. A scan that suits a small table would outlive an import.
    "SET enable_seqscan = off",
    "SET enable_bitmapscan = off",
    "SET plan_cache_mode = force_generic_plan",
    "SET jit = off",
    "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'",
)
_REFUSALS: Final = ("authentication failed", "no password supplied", "does not exist", "no pg_hba.conf entry")


class Postgresql(Database):
    def __init__(self, url: str, clock: Clock | None) -> None:
        self.location, options = read_url(url)
        if "," in options.get("host", ""):  # libpq would settle for the first that answers, be it a standby
            options.setdefault("target_session_attrs", "read-write")
        engine = create_engine(
            "postgresql+psycopg://",
            connect_args={**_TIMEOUTS, "fallback_application_name": "descant", **options, "client_encoding": "utf8"},
            isolation_level="AUTOCOMMIT",  # `_begin` starts each transaction itself
            pool_size=_CONNECTIONS,
            max_overflow=0,
            pool_timeout=_WAIT_SECONDS,
            pool_use_lifo=True,
            hide_parameters=True,
        )
        event.listen(engine, "connect", _configure)
        super().__init__(engine, clock)

    def describe(self) -> str:
        return "PostgreSQL " + ".".join(map(str, self._engine.dialect.server_version_info or ()))

    def prepare(self) -> None:
        with self.read() as transaction:
            encoding = transaction.connection.exec_driver_sql("SHOW server_encoding").scalar()
        if encoding not in ("UTF8", "SQL_ASCII"):
            raise StorageError(f"{self.location} is encoded as {encoding}; create the database with ENCODING 'UTF8'")

    def check_writable(self) -> None:
        with self.write() as transaction:
            transaction.connection.exec_driver_sql("DELETE FROM tokens WHERE false")

    def back_up(self, destination: Path) -> None:
        raise InvalidRequest.at(["database"], "only a SQLite file is backed up this way; use pg_dump for PostgreSQL")

    @contextmanager
    def _begin(self, statement: str) -> Iterator[Connection]:
        with self._engine.connect() as connection:
            try:
                direct.run(connection, statement)
            except DBAPIError:  # PostgreSQL has closed the connection since it was last used
                connection.invalidate()
                direct.run(connection, statement)
            with connection.begin():
                yield connection

    def _reading(self) -> AbstractContextManager[Connection]:
        return self._begin("BEGIN ISOLATION LEVEL REPEATABLE READ")

    def _writing(self) -> AbstractContextManager[Connection]:
        return self._begin("BEGIN ISOLATION LEVEL READ COMMITTED")

    @contextmanager
    def _migrating(self) -> Iterator[Connection]:
        with self._writing() as connection:
            connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            yield connection

    def _time(self, connection: Connection) -> float:
        return float(direct.run(connection, "SELECT date_part('epoch', clock_timestamp())")[0][0])

    def _explain(self, error: BaseException) -> DescantError | None:
        state = getattr(error, "sqlstate", None) or ""
        cause = str(error).partition("\n")[0]
        if state == "53100":
            return StorageFull(f"the disk of {self.location} is full; free space. Nothing was changed")
        if state in ("55P03", "40001", "40P01", "53300", "57014"):
            return Overloaded(f"{self.location} is too busy to answer; try again shortly")
        if state.startswith(("XX", "28")) or state == "42501" or (not state and any(r in cause for r in _REFUSALS)):
            return StorageError(f"{self.location} cannot be used ({cause}); check its name, user, password and rights")
        if state == "25006":
            self._engine.dispose()  # after a failover, only a new connection finds the new primary
            return Unavailable(
                f"{self.location} is read-only, as a standby is; wait for the failover, or name the primary"
            )
        if isinstance(error, (psycopg.OperationalError, psycopg.InterfaceError)) or state == "25P03":
            return Unavailable(f"{self.location} does not answer ({cause}); check that it is running")
        return None


def _configure(connection: psycopg.Connection[Any], _record: object) -> None:
    for statement in _SESSION_SETTINGS:
        connection.execute(statement)
    connection.commit()
