"""SQLite: a file that the processes of one machine share, or a database in memory."""

from __future__ import annotations

import errno
import logging
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Final

from sqlalchemy import Connection, Engine, NullPool, QueuePool, StaticPool, create_engine

from descant.errors import DescantError, InvalidRequest, Overloaded, StorageError, StorageFull
from descant.wire.study import ID_PREFIX
from descant_server.store import direct
from descant_server.store.database import Clock, Database, Unwritable
from descant_server.store.disks import network_file_system
from descant_server.store.sqlite_files import WAIT_SECONDS, SqliteFiles
from descant_server.store.write_lock import lock_file

logger = logging.getLogger("descant.store")

_LONG_WAIT_SECONDS: Final = 60
_CONNECTIONS: Final = 16
_REMEMBERED_NAMES: Final = 10_000


class _Sqlite(Database):
    def describe(self) -> str:
        return f"SQLite {sqlite3.sqlite_version}"

    def check_integrity(self) -> None:
        with self.read() as transaction:
            if transaction.connection.exec_driver_sql("PRAGMA quick_check(1)").scalar() != "ok":
                raise self._damaged()

    @contextmanager
    def _begin(self, statement: str, engine: Engine | None = None) -> Iterator[Connection]:
        with (engine or self._engine).connect() as connection:
            connection.exec_driver_sql(statement)
            yield connection
            connection.commit()

    def _time(self, connection: Connection) -> float:
        return time.time()

    def _damaged(self) -> StorageError:
        return StorageError(f"{self.location} is damaged; restore it from a backup. Nothing was changed")

    def _explain(self, error: BaseException) -> DescantError | None:
        match getattr(error, "sqlite_errorcode", 0) & 0xFF:
            case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED:
                return Overloaded(f"another program is holding {self.location}; close it, and try again")
            case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
                return StorageFull(f"the disk of {self.location} is full or failing; free space. Nothing was changed")
            case sqlite3.SQLITE_CORRUPT:
                return self._damaged()
            case sqlite3.SQLITE_NOTADB:
                return StorageError(f"{self.location} is not a SQLite database; name another file. Nothing was changed")
            case sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_READONLY | sqlite3.SQLITE_PERM:
                return Unwritable(f"{self.location} cannot be written; check the rights of the file and its folder")
        return None


class SqliteFile(_Sqlite):
    def __init__(self, path: Path, clock: Clock | None) -> None:
        self._path = path.expanduser().resolve()
        self.location = f"sqlite:///{self._path}"
        self._names: dict[str, str] = {}  # by id; neither ever changes
        if not self._path.parent.is_dir():
            raise InvalidRequest.at(["database"], f"the folder {self._path.parent} does not exist; create it")
        engine = create_engine(
            "sqlite://",
            creator=lambda: self._files.connect(),
            poolclass=QueuePool,
            pool_size=_CONNECTIONS,
            max_overflow=0,
            pool_use_lifo=True,
            pool_timeout=_LONG_WAIT_SECONDS,
            hide_parameters=True,
        )
        self._files: SqliteFiles = SqliteFiles(self._path, engine.dispose)
        self._read_only = create_engine("sqlite://", creator=self._files.connect_to_read, poolclass=NullPool)
        self._lock_inode: int | None = None
        self._stand_in: tuple[Database, Callable[[Database], None]] | None = None
        super().__init__(engine, clock)

    def close(self) -> None:
        self._files.let_go()
        lock_file(self._path).close()
        super().close()

    def check_writable(self) -> None:
        self._ready_to_write().close()

    def read_from_copy(self, upgrade: Callable[[Database], None]) -> bool:
        if not self._path.is_file():
            return False
        copy = SqliteMemory(self._clock)
        with self.read() as source, copy.read() as target:
            target.connection.connection.rollback()
            source.connection.connection.backup(target.connection.connection.driver_connection)
        upgrade(copy)
        self._stand_in = copy, upgrade
        return True

    def prepare(self) -> None:
        if kind := network_file_system(self._path):
            logger.warning(
                "%s is on a network disk (%s), where SQLite can lose data. "
                "Run `descant serve` with the file on its local disk, or use PostgreSQL.",
                self._path,
                kind,
            )
        with self.read() as transaction:  # takes no lock, which a suspended process might hold
            mode = transaction.connection.exec_driver_sql("PRAGMA journal_mode").scalar()
        deadline = time.monotonic() + _LONG_WAIT_SECONDS
        while mode != "wal":
            try:
                with self._transaction(self._alone) as transaction:
                    mode = transaction.connection.exec_driver_sql("PRAGMA journal_mode=WAL").scalar()
                break
            except Overloaded:  # this pragma does not wait for a reader to finish
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.02)
        if mode != "wal":
            raise StorageError(f"{self.location} cannot keep a write-ahead log; move it to a local disk")

    def back_up(self, destination: Path) -> None:
        if not self._path.is_file():
            raise StorageError(f"{self.location} does not exist; name the database to back up")
        unfinished = destination.with_name(f"{destination.name}.partial")
        try:
            with self.read() as transaction, closing(sqlite3.connect(unfinished)) as copy:
                transaction.connection.connection.backup(copy)
                copy.execute("PRAGMA journal_mode=DELETE")  # one file that stands alone
            unfinished.replace(destination)
        except (sqlite3.Error, OSError) as error:
            cure = "check that its folder exists, can be written and has room"
            raise StorageError(f"the backup {destination} could not be written ({error}); {cure}") from None
        finally:
            unfinished.unlink(missing_ok=True)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise self._explain(error) or error from None
        except OSError as error:
            kind = StorageFull if error.errno in (errno.ENOSPC, errno.EDQUOT) else Unwritable
            raise kind(f"{self.location} cannot be written ({error.strerror}); check it and its folder") from None

    def _in_use(self) -> ExitStack:
        stack = ExitStack()
        with self._explaining():
            stack.enter_context(self._files.in_use())
        return stack

    def _take_turn(self, held: ExitStack, study: str | None = None, seconds: float | None = None) -> int:
        """Take a lock for as long as `held` lasts. Gives the lock file's inode."""
        with self._explaining():
            return held.enter_context(lock_file(self._path).lock(study, seconds or WAIT_SECONDS))

    @contextmanager
    def _alone(self) -> Iterator[Connection]:
        with self._in_use() as held:
            self._take_turn(held, seconds=_LONG_WAIT_SECONDS)
            yield held.enter_context(self._engine.connect())

    @contextmanager
    def _reading(self) -> Iterator[Connection]:
        with ExitStack() as stack:
            if self._stand_in:
                yield stack.enter_context(self._stand_in[0].read()).connection
                return
            try:
                stack.enter_context(self._in_use())
                engine = self._engine
            except (StorageFull, Unwritable):
                if not self._path.is_file():
                    raise
                engine = self._read_only
            yield stack.enter_context(self._begin("BEGIN", engine))

    def _ready_to_write(self) -> ExitStack:
        if stand_in := self._stand_in:  # there may be room by now
            with closing(SqliteFile(self._path, self._clock)) as itself:
                stand_in[1](itself)
            self._stand_in = None
        return self._in_use()

    @contextmanager
    def _writing(self) -> Iterator[Connection]:
        with self._ready_to_write() as held:
            self._take_turn(held)
            yield held.enter_context(self._begin("BEGIN IMMEDIATE"))

    @contextmanager
    def _writing_to(self, study: str) -> Iterator[Connection]:
        """The study's own lock keeps its rows still, so other studies wait only from the first change on."""

        def begin() -> None:
            self._take_turn(held)
            direct.run(connection, "BEGIN IMMEDIATE")

        with self._ready_to_write() as held:
            inode = self._take_turn(held, self._name(study))
            connection = held.enter_context(self._engine.connect())
            if self._lock_inode not in (None, inode):  # wait for a commit that began under the former lock file
                direct.run(connection, "BEGIN IMMEDIATE")
                direct.run(connection, "ROLLBACK")
            self._lock_inode, notes = inode, connection.info
            try:
                notes[direct.BEFORE_WRITING] = begin
                with connection.begin():
                    yield connection
            finally:
                notes.pop(direct.BEFORE_WRITING, None)

    def _name(self, study: str) -> str:
        if not study.startswith(ID_PREFIX):
            return study
        if name := self._names.get(study):
            return name
        with self.read() as transaction:
            record = transaction.studies.get(study) if study.isascii() else None
        if record is None:
            return study
        if len(self._names) > _REMEMBERED_NAMES:
            self._names = {}
        self._names[study] = record.name
        return record.name

    @contextmanager
    def _migrating(self) -> Iterator[Connection]:
        with self._alone() as connection:
            try:
                # With foreign keys on, rebuilding a table would silently empty its children.
                connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
                if connection.exec_driver_sql("PRAGMA foreign_key_check").first():
                    raise StorageError(f"upgrading {self.location} would orphan rows, so nothing was changed")
                connection.commit()
            finally:
                connection.invalidate()  # it must not go back to the pool without foreign keys

    def _before_fork(self) -> None:
        # A child that inherits an open connection believes that it holds the parent's file locks.
        self._files.let_go()
        self._engine.pool.dispose()


class _Lasting(sqlite3.Connection):
    """SQLAlchemy closes a connection that Ctrl-C interrupts, which would erase a database in memory."""

    def close(self) -> None:
        self.rollback()


class SqliteMemory(_Sqlite):
    location = "sqlite://"
    in_memory = True

    def __init__(self, clock: Clock | None) -> None:
        memory = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False, factory=_Lasting)
        memory.execute("PRAGMA foreign_keys=ON")
        self._lock = threading.Lock()
        super().__init__(create_engine("sqlite://", creator=lambda: memory, poolclass=StaticPool), clock)

    def back_up(self, destination: Path) -> None:
        raise InvalidRequest.at(["database"], "is in memory and empty; name a file, as in sqlite:///descant.db")

    @contextmanager
    def _writing(self) -> Iterator[Connection]:
        with self._lock, self._begin("BEGIN") as connection:
            yield connection

    _reading = _writing

    @contextmanager
    def _migrating(self) -> Iterator[Connection]:
        """Only a copy that stands in for a file is migrated, and it is only read afterwards."""
        with self._lock, self._engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA foreign_keys=OFF")
            yield connection
            connection.commit()

    def _after_fork_in_child(self) -> None:
        """The child has a copy of its own."""
        self._lock = threading.Lock()
