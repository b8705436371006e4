"""SIGTERM during a long native call. Python runs a handler only between calls, and a scheduler will not wait."""

from __future__ import annotations

import contextlib
import os
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from typing import Final

from descant.execution.heartbeats import keeper
from descant.wire.channel import Channel, channel_pair

_STUCK_SECONDS: Final = 2.0

_wakeup: int | None = None


@contextlib.contextmanager
def watchdog(is_stuck: Callable[[], bool]) -> Iterator[None]:
    """If `is_stuck()` a moment after a SIGTERM, release this process's trials and end it, as the signal would have."""
    global _wakeup
    if os.name != "posix":  # nothing sends a SIGTERM that could be handled
        yield
        return
    reader, writer = channel_pair()
    with writer:
        writer.setblocking(False)
        threading.Thread(target=_watch, args=[reader, is_stuck], name="descant-watchdog", daemon=True).start()
        if (taken := signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)) == -1:
            _wakeup = writer.fileno()
        else:
            signal.set_wakeup_fd(taken)  # an event loop needs it more
        try:
            yield
        finally:
            _stop_waking()
            if writer.is_open():
                writer.shutdown(socket.SHUT_WR)  # a forked child's copy would hide a plain close from the reader


def _watch(reader: Channel, is_stuck: Callable[[], bool]) -> None:
    with reader, contextlib.suppress(OSError):
        while reader.is_open() and (signals := reader.recv(64)):
            if signal.SIGTERM in signals:
                time.sleep(_STUCK_SECONDS)
                if is_stuck():
                    keeper.release_all()
                    os._exit(128 + signal.SIGTERM)


def _stop_waking() -> None:
    global _wakeup
    if _wakeup is not None and (other := signal.set_wakeup_fd(-1)) != _wakeup:
        signal.set_wakeup_fd(other)
    _wakeup = None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_stop_waking)  # a child's signals are not ours
