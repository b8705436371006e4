"""Transactions, and what every kind of database must provide for them."""

from __future__ import annotations

import os
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeout

from descant.errors import DescantError, Overloaded, StorageError
from descant_server.store.studies import Studies
from descant_server.store.tokens import Tokens

Clock = Callable[[], float]


class Unwritable(StorageError):
    """The database may be read, but its disk or its rights allow no change."""


class Transaction:
    def __init__(self, connection: Connection, now: Clock) -> None:
        self.connection = connection
        self.studies = Studies(connection)
        self.tokens = Tokens(connection)
        self.now = now  # to be read after taking a study's lock, since waiting for it takes time

    @staticmethod
    def was_broken_by(error: Exception) -> bool:
        """Whether the transaction cannot go on after `error`."""
        return isinstance(error, DBAPIError)


class Database(ABC):
    location: str  # the URL without secrets
    in_memory = False

    def __init__(self, engine: Engine, clock: Clock | None) -> None:
        self._engine = engine
        self._clock = clock
        _OPEN.add(self)

    def read(self) -> AbstractContextManager[Transaction]:
        """One consistent snapshot. It holds up no writer."""
        return self._transaction(self._reading)

    def write(self, study: str | None = None) -> AbstractContextManager[Transaction]:
        """A transaction that is on disk when the block ends, or leaves no trace.

        To change a study that others can see, give its id or name, and read it with `lock` first.
        """
        return self._transaction(self._writing if study is None else lambda: self._writing_to(study))

    def migrate(self) -> AbstractContextManager[Transaction]:
        """A transaction that may change the schema, and that excludes any other such."""
        return self._transaction(self._migrating)

    def close(self) -> None:
        self._engine.dispose()

    def check_writable(self) -> None:  # noqa: B027
        """Raise if no write could work. It waits for no lock."""

    def read_from_copy(self, upgrade: Callable[[Database], None]) -> bool:
        """Serve reads from an upgraded copy, until a write can `upgrade` the database itself. False if it cannot."""
        return False

    @abstractmethod
    def describe(self) -> str:
        """The kind of database and its version."""

    def prepare(self) -> None:  # noqa: B027
        """Set up a database that has been found to be empty or descant's own."""

    def check_integrity(self) -> None:  # noqa: B027
        """Raise `StorageError` if the database is damaged. PostgreSQL reports damage itself."""

    @abstractmethod
    def back_up(self, destination: Path) -> None: ...

    @abstractmethod
    def _reading(self) -> AbstractContextManager[Connection]: ...

    @abstractmethod
    def _writing(self) -> AbstractContextManager[Connection]: ...

    def _writing_to(self, study: str) -> AbstractContextManager[Connection]:
        return self._writing()

    @abstractmethod
    def _migrating(self) -> AbstractContextManager[Connection]: ...

    @abstractmethod
    def _time(self, connection: Connection) -> float: ...

    @abstractmethod
    def _explain(self, error: BaseException) -> DescantError | None:
        """The driver's error in words that name the cure; None if it can only be a bug."""

    def _before_fork(self) -> None:  # noqa: B027
        """As a rule, the parent keeps its connections."""

    def _after_fork_in_child(self) -> None:
        self._engine.dispose(close=False)

    @contextmanager
    def _transaction(self, begin: Callable[[], AbstractContextManager[Connection]]) -> Iterator[Transaction]:
        try:
            with begin() as connection:
                yield Transaction(connection, self._clock or (lambda: self._time(connection)))
        except PoolTimeout:
            raise Overloaded("all connections to the database are in use; try again shortly") from None
        except DBAPIError as error:
            if error.orig is not None and (explained := self._explain(error.orig)):
                raise explained from None
            raise


_OPEN: weakref.WeakSet[Database] = weakref.WeakSet()


def _each_open(action: Callable[[Database], None]) -> None:
    for database in list(_OPEN):
        action(database)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: _each_open(lambda database: database._before_fork()),
        after_in_child=lambda: _each_open(lambda database: database._after_fork_in_child()),
    )
