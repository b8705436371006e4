"""Keep a SQLite database's open files the ones that its path names.

SQLite goes on writing to a file that was deleted or replaced, and pairs a database with whichever `-wal` and `-shm`
lie beside it. The first loses results, and the second corrupts the file.
"""

from __future__ import annotations

import errno
import os
import sqlite3
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Final

from descant.errors import Overloaded, StorageError, Unavailable
from descant_server.store.write_lock import describe, holder, inode, lock_file

WAIT_SECONDS: Final = 5  # for another process's lock; the SDK then says so, and asks again

# Every connection in WAL mode keeps a lock on these bytes, of the database and of its `-shm`.
_OPEN_BYTES: Final = (0x4000_0002, 128)

_guard = threading.RLock()
_in_process: weakref.WeakSet[SqliteFiles] = weakref.WeakSet()


class SqliteFiles:
    def __init__(self, path: Path, close_connections: Callable[[], None]) -> None:
        self._path, self._close_connections = path, close_connections
        self._names = (str(path), f"{path}-wal", f"{path}-shm")
        self._inodes: list[int | None] = [None, None, None]
        self._anchor: sqlite3.Connection | None = None  # while it is open, SQLite itself removes none of the files
        self._users = 0
        with _guard:
            _in_process.add(self)

    def connect(self, options: str = "mode=rw") -> sqlite3.Connection:
        uri = f"{self._path.as_uri()}?{options}"
        connection = sqlite3.connect(uri, WAIT_SECONDS, isolation_level=None, check_same_thread=False, uri=True)
        try:
            if "unix-none" in options:
                connection.execute("PRAGMA locking_mode=EXCLUSIVE")
            connection.execute("PRAGMA foreign_keys=ON")
            connection.execute("PRAGMA synchronous=FULL")
            connection.execute("PRAGMA fullfsync=ON")  # macOS's fsync leaves the data in the drive's cache
        except BaseException:
            connection.close()
            raise
        return connection

    def connect_to_read(self) -> sqlite3.Connection:
        """A connection that writes nothing, not even the index of the log, which an ordinary reader builds."""
        _, log, index = map(Path, self._names)
        if not log.exists() or not log.stat().st_size:
            return self.connect("mode=ro&immutable=1")
        return self.connect("mode=ro&readonly_shm=1" if index.exists() else "mode=ro&vfs=unix-none")

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """What the block commits is in the file at the path, or else it raises."""
        deadline = time.monotonic() + WAIT_SECONDS
        while refusal := self._enter():
            if time.monotonic() > deadline:
                raise Overloaded(refusal)
            time.sleep(0.02)
        try:
            yield
            self.check()
        finally:
            with _guard:
                self._users -= 1

    def check(self) -> None:
        if self._have_moved():
            raise Unavailable(f"{self._path} or its log was deleted or replaced while in use; try again")

    def let_go(self) -> None:
        """Close the files, unless they are in use."""
        with _guard:
            if self._anchor is not None and not self._users:
                with closing(self._anchor) as anchor, suppress(sqlite3.Error):
                    self._anchor = None
                    self._close_connections()
                    if self._have_moved():
                        # The results go into the file that they belong to, and no log is left to spoil another.
                        anchor.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def _have_moved(self) -> bool:
        return any(
            known is not None and known != inode(name) for name, known in zip(self._names, self._inodes, strict=True)
        )

    def _enter(self) -> str | None:
        """Count a user in, or say what must be waited for."""
        with _guard:
            if self._anchor is not None and self._have_moved():
                self.let_go()
            if self._inodes[0] not in (None, inode(self._path)):
                raise StorageError(
                    f"{self._path} was deleted or replaced while in use; put it back, or start this program again"
                )
            if self._anchor is None or self._have_moved():
                if refusal := self._obstacle():
                    return refusal
                self._anchor, self._inodes = self.connect(), [None, None, None]
            if None in self._inodes:  # a new database has no log yet
                self._anchor.execute("PRAGMA schema_version")
                self._inodes = list(map(inode, self._names))
            self._users += 1
            return None

    def _obstacle(self) -> str | None:
        if not self._path.exists():
            self._create()
        if not os.access(self._path, os.W_OK):  # SQLite would leave a `-shm` that cannot be written either
            raise PermissionError(errno.EACCES, "it is read-only")
        cure = "its files were moved, or it has two names"
        own = inode(self._path)
        related = [other for other in _in_process if other._path == self._path or other._inodes[0] == own]
        for other in related:
            if other._have_moved():
                other.let_go()
        if still_open := [other for other in related if other._anchor is not None]:
            # Looking at the locks would mean closing a descriptor, which drops this process's own.
            agree = all(other._path == self._path and not other._have_moved() for other in still_open)
            return None if agree else f"this process has {self._path} open in another way: {cure}"
        file, index = map(_user_of, (self._names[0], self._names[2]), _OPEN_BYTES)
        if (file is None) == (index is None) and (index is None or inode(self._names[1])):
            return None
        return f"{describe(file or index)} has {self._path} open in another way: {cure}; end that process"

    def _create(self) -> None:
        with lock_file(self._path).lock(None, WAIT_SECONDS):
            if not self._path.exists():
                for name in self._names[1:]:  # of a deleted database, which some process may still have open
                    Path(name).unlink(missing_ok=True)
                self._path.touch(0o644)


def _user_of(name: str, byte: int) -> int | None:
    with suppress(FileNotFoundError), Path(name).open("rb") as file:
        return holder(file.fileno(), byte)
    return None


def _after_fork() -> None:
    global _guard
    _guard = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
