"""Locks for a SQLite file, among threads and among processes: one for each study, and one for writing.

Writers queue here instead of polling SQLite's own lock. It also keeps two connections from writing and checkpointing
at once, which can corrupt a file in SQLite before 3.51.3. A study's lock is always taken first.
"""

from __future__ import annotations

import errno
import os
import struct
import sys
import threading
import time
import zlib
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Final

from descant.errors import Overloaded, Unavailable
from descant.wire.base import printable

_STUDY_LOCKS: Final = 4_096  # studies whose names hash alike take turns


class LockFile:
    """Each lock is one byte of it."""

    def __init__(self, database: Path) -> None:
        self._database, self._path = database, Path(f"{database}-lock")
        # A process holds a POSIX lock as a whole, so its threads take turns first.
        self._turns: dict[int, threading.Lock] = {}
        self._stuck: dict[int, str] = {}  # locks that were waited for in vain, until they come free
        self._guard = threading.RLock()
        self._descriptor, self._inode, self._users = -1, 0, 0

    @contextmanager
    def lock(self, study: str | None, seconds: float) -> Iterator[int]:
        """The lock of the study with this name, or with None the right to write. Gives the lock file's inode."""
        byte = 0 if study is None else 1 + zlib.crc32(study.encode(errors="replace")) % _STUDY_LOCKS
        turn = self._turns.setdefault(byte, threading.Lock())
        while not turn.acquire(timeout=0 if byte in self._stuck else 0.5):
            if refusal := self._stuck.get(byte):
                raise Overloaded(refusal)
        with ExitStack() as held:
            held.callback(turn.release)
            descriptor = held.enter_context(self._opened())
            held.callback(_unlock, descriptor, byte)
            try:
                _wait_for(descriptor, byte, at_once=True)
            except (BlockingIOError, PermissionError):
                self._queue(descriptor, byte, seconds, held)
            opened = os.fstat(descriptor).st_ino
            if opened != inode(self._path):  # others would lock the new file, and not wait for us
                raise Unavailable(f"{self._path} was deleted or replaced while in use; try again")
            yield opened

    def _queue(self, descriptor: int, byte: int, seconds: float, held: ExitStack) -> None:
        """The system's wait has no time limit, so a thread makes it. If that is given up, it lets go by itself."""
        granted: Future[None] = Future()
        threading.Thread(target=_wait, args=(descriptor, byte, granted), daemon=True).start()
        try:
            granted.result(seconds)
        except BaseException as error:
            refusal = self._stuck[byte] = (
                f"{describe(holder(descriptor, byte))} has held the lock of {self._database} for over {seconds:g} s; "
                "if it is suspended, resume it or end it"
            )
            late = held.pop_all()
            late.callback(self._stuck.pop, byte)
            granted.add_done_callback(lambda _: late.close())
            if isinstance(error, TimeoutError):
                raise Overloaded(refusal) from None
            raise

    @contextmanager
    def _opened(self) -> Iterator[int]:
        if sys.platform == "win32":  # a lock belongs to its descriptor, and is placed by its position
            with self._path.open("ab") as file:
                yield file.fileno()
            return
        with self._guard:
            if not self._users and self._inode != inode(self._path):
                self.close()
                self._descriptor = self._open_as_owner()
                self._inode = os.fstat(self._descriptor).st_ino
            self._users += 1
        try:
            yield self._descriptor
        finally:
            with self._guard:
                self._users -= 1

    def close(self) -> None:
        """Unless it is in use: closing any descriptor of a file drops all the process's locks on it."""
        with self._guard:
            if self._inode and not self._users:
                self._inode = 0
                os.close(self._descriptor)

    def _open_as_owner(self) -> int:
        """The file takes the database's owner and mode, so that a run under sudo locks nobody out."""
        flags = os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW
        try:
            descriptor = os.open(self._path, flags, 0o666)
        except PermissionError:
            if not self._path.exists():
                raise
            with self._path.open("rb") as others:  # another user's: replace it, once it is idle
                try:
                    fcntl.lockf(others, fcntl.LOCK_SH | fcntl.LOCK_NB)
                except OSError:
                    raise Overloaded(f"another user is holding {self._path}; try again shortly") from None
                if os.fstat(others.fileno()).st_ino == inode(self._path):
                    self._path.unlink(missing_ok=True)
            descriptor = os.open(self._path, flags, 0o666)
        with suppress(OSError):  # only its owner and root may
            own, wanted = os.fstat(descriptor), self._database.stat()
            mode = wanted.st_mode & 0o666 | 0o600
            if own.st_nlink == 1 and (own.st_uid, own.st_gid, own.st_mode & 0o777) != (
                wanted.st_uid,
                wanted.st_gid,
                mode,
            ):
                os.fchmod(descriptor, mode)
                os.fchown(descriptor, wanted.st_uid if os.geteuid() == 0 else -1, wanted.st_gid)
        return descriptor


_files: dict[Path, LockFile] = {}

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_files.clear)


def lock_file(database: Path) -> LockFile:
    return _files.get(database) or _files.setdefault(database, LockFile(database))


def inode(path: Path | str) -> int | None:
    try:
        return os.stat(path).st_ino  # noqa: PTH116  (every call checks several, and a Path is slow to make)
    except OSError:
        return None


def describe(pid: int | None) -> str:
    try:
        command = Path(f"/proc/{pid}/cmdline").read_text(errors="replace").split("\0")
    except OSError:
        return f"process {pid}" if pid else "another process"
    return f"process {pid} ({printable(' '.join([Path(command[0]).name, *command[1:]]).strip()[:100])})"


def _wait(descriptor: int, byte: int, granted: Future[None]) -> None:
    while True:
        try:
            _wait_for(descriptor, byte)
        except OSError as error:
            # The kernel mistakes two threads that wait for different locks for a deadlock.
            if error.errno != errno.EDEADLK:
                return granted.set_exception(error)
            time.sleep(0.002)
        else:
            return granted.set_result(None)


if sys.platform == "win32":
    import msvcrt

    def _wait_for(descriptor: int, byte: int, *, at_once: bool = False) -> None:
        os.lseek(descriptor, byte, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK if at_once else msvcrt.LK_LOCK, 1)

    def _unlock(descriptor: int, byte: int) -> None:
        """Closing the descriptor does it."""

    def holder(descriptor: int, byte: int) -> int | None:
        """Windows does not say."""
else:
    import fcntl

    def _wait_for(descriptor: int, byte: int, *, at_once: bool = False) -> None:
        # Unlike flock, it is not inherited by a forked child.
        fcntl.lockf(descriptor, fcntl.LOCK_EX | (fcntl.LOCK_NB if at_once else 0), 1, byte)

    def _unlock(descriptor: int, byte: int) -> None:
        fcntl.lockf(descriptor, fcntl.LOCK_UN, 1, byte)

    def holder(descriptor: int, byte: int) -> int | None:
        """Another process that has locked this byte: its id, or 0 if it is in another container."""
        if sys.platform == "linux":
            asked = struct.pack("hhqqi4x", fcntl.F_WRLCK, os.SEEK_SET, byte, 1, 0)
            kind, _, _, _, pid = struct.unpack("hhqqi4x", fcntl.fcntl(descriptor, fcntl.F_GETLK, asked))
        else:
            asked = struct.pack("qqihh8x", byte, 1, 0, fcntl.F_WRLCK, os.SEEK_SET)
            _, _, pid, kind, _ = struct.unpack("qqihh8x", fcntl.fcntl(descriptor, fcntl.F_GETLK, asked))
        return None if kind == fcntl.F_UNLCK else int(pid)
