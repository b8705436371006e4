"""Locks for a SQLite file, among threads and among processes: one for each study, and one for writing.

Writers queue here instead of polling SQLite's own lock until a timeout. It also keeps two connections from writing
and checkpointing at once, which can corrupt a file in SQLite before 3.51.3. A study's lock is always taken first.
"""

from __future__ import annotations

import errno
import os
import sys
import threading
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final

_STUDY_LOCKS: Final = 4_096  # studies whose names hash alike take turns


class _LockFile:
    """Each lock is one byte of it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        # A process holds a POSIX lock as a whole, so its threads take turns first.
        self._turns: dict[int, threading.Lock] = {}
        self._guard = threading.Lock()
        self._descriptor, self._users = -1, 0

    @contextmanager
    def lock(self, byte: int) -> Iterator[None]:
        with self._turns.setdefault(byte, threading.Lock()), self._opened() as descriptor:
            try:
                _lock(descriptor, byte)
                yield
            finally:
                _unlock(descriptor, byte)

    @contextmanager
    def _opened(self) -> Iterator[int]:
        if sys.platform == "win32":  # a lock belongs to its descriptor, and is placed by its position
            with self._path.open("ab") as file:
                yield file.fileno()
            return
        with self._guard:
            if not self._users:
                self._descriptor = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
            self._users += 1
        try:
            yield self._descriptor
        finally:
            with self._guard:
                self._users -= 1
                if not self._users:  # closing any descriptor of a file drops all the process's locks on it
                    os.close(self._descriptor)


_files: dict[Path, _LockFile] = {}

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_files.clear)


@contextmanager
def write_lock(database: Path, study: str | None = None) -> Iterator[None]:
    """The lock of the study with this name, or with None the right to write."""
    file = _files.get(database) or _files.setdefault(database, _LockFile(Path(f"{database}-lock")))
    with file.lock(0 if study is None else 1 + zlib.crc32(study.encode(errors="replace")) % _STUDY_LOCKS):
        yield


if sys.platform == "win32":
    import msvcrt

    def _wait_for(descriptor: int, byte: int) -> None:
        os.lseek(descriptor, byte, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_LOCK, 1)

    def _unlock(descriptor: int, byte: int) -> None:
        """Closing the descriptor does it."""
else:
    import fcntl

    def _wait_for(descriptor: int, byte: int) -> None:
        fcntl.lockf(descriptor, fcntl.LOCK_EX, 1, byte)  # unlike flock, it is not inherited by a forked child

    def _unlock(descriptor: int, byte: int) -> None:
        fcntl.lockf(descriptor, fcntl.LOCK_UN, 1, byte)


def _lock(descriptor: int, byte: int) -> None:
    while True:
        try:
            return _wait_for(descriptor, byte)
        except OSError as error:
            # The kernel mistakes two threads that wait for different locks for a deadlock.
            if error.errno != errno.EDEADLK:
                raise
            time.sleep(0.002)
