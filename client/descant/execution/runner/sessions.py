"""Signal everything that a command started, and see to it that nothing outlives a killed worker.

Each command leads a session, and so a process group, of its own. Run as a script, this file is the worker's guardian,
which is why it imports nothing but the standard library.
"""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Final

BRIEF_GRACE: Final = 2.0  # seconds between SIGTERM and SIGKILL, when nobody waits for a checkpoint
_POLL: Final = 0.02


def send(session: int, number: int) -> None:
    for group in _live_groups(session):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(group, number)


def is_alive(session: int) -> bool:
    return bool(_live_groups(session))


def end(sessions: Collection[int], grace: float = BRIEF_GRACE) -> None:
    """Ask whatever still runs in these sessions to end, and kill what does not."""
    for number, patience in ((signal.SIGTERM, grace), (signal.SIGKILL, BRIEF_GRACE)):
        for session in sessions:
            send(session, number)
        deadline = time.monotonic() + patience
        while sessions := [session for session in sessions if is_alive(session)]:
            if time.monotonic() >= deadline:
                break
            time.sleep(_POLL)


def _live_groups(session: int) -> set[int]:
    """With /proc, this finds the groups that `timeout` or a shell made, and ignores zombies that nobody reaps."""
    if not Path("/proc/self/stat").exists():
        try:
            os.killpg(session, 0)
        except (ProcessLookupError, PermissionError):
            return set()
        return {session}
    groups = set()
    for entry in Path("/proc").iterdir():
        with suppress(OSError):
            if entry.name.isdigit() and os.getsid(int(entry.name)) == session:
                state, _, group, *_ = (entry / "stat").read_bytes().rpartition(b")")[2].split()
                if state != b"Z":
                    groups.add(int(group))
    return groups


class Guardian:
    """A small process that ends the watched sessions, and deletes `scratch`, once the worker is gone for any reason."""

    def __init__(self, scratch: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__, str(scratch)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )

    def watch(self, session: int) -> None:
        self._tell(session)

    def forget(self, session: int) -> None:
        self._tell(-session)

    def close(self) -> None:
        self._process.communicate()

    def _tell(self, number: int) -> None:
        assert self._process.stdin is not None
        with suppress(BrokenPipeError, ValueError):  # a trial is worth finishing even with no guardian
            self._process.stdin.write(b"%d\n" % number)


def _guard(scratch: str) -> None:
    for ending in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(ending, signal.SIG_IGN)
    sessions = set()
    for number in map(int, sys.stdin):  # the kernel closes the pipe when the worker dies
        if number > 0:
            sessions.add(number)
        else:
            sessions.discard(-number)
    end(sessions)
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    _guard(sys.argv[1])
