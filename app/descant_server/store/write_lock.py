"""One writer at a time for a SQLite file, among threads and among processes.

Writers queue here instead of polling SQLite's own lock until a timeout. It also keeps two connections from writing
and checkpointing at once, which can corrupt a file in SQLite before 3.51.3.
"""

from __future__ import annotations

import errno
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# A process holds a POSIX lock as a whole, so its threads take turns first.
_thread_locks: dict[Path, threading.Lock] = {}

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_thread_locks.clear)


@contextmanager
def write_lock(database: Path) -> Iterator[None]:
    with _thread_locks.setdefault(database, threading.Lock()):
        descriptor = os.open(f"{database}-lock", os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
            yield
        finally:
            os.close(descriptor)


if sys.platform == "win32":
    import msvcrt

    def _wait_for(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_LOCK, 1)
else:
    import fcntl

    def _wait_for(descriptor: int) -> None:
        fcntl.lockf(descriptor, fcntl.LOCK_EX)  # unlike flock, it is not inherited by a forked child


def _lock(descriptor: int) -> None:
    while True:
        try:
            return _wait_for(descriptor)
        except OSError as error:
            # The kernel mistakes two threads that wait for different files for a deadlock.
            if error.errno != errno.EDEADLK:
                raise
            time.sleep(0.01)
