"""The evidence that a heartbeat could have been heard: a service that listens to a study keeps writing to its row.

A write vouches for a short while after it. Any longer gap is a stall or a jump of the clock, and leases leave it out.
"""

from __future__ import annotations

import logging
import math
import os
import secrets
import socket
import sys
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import nullcontext
from typing import Final

from descant_server.store.records import StudyRecord

logger = logging.getLogger("descant.service")

SERVER: Final = "server"  # the listener of a lease that came through any server

_SHARE: Final = 0.1
_LEAST_SECONDS: Final = 0.5
_MOST_SECONDS: Final = 60.0
_RETRY_SECONDS: Final = 1.0


def vouched_seconds(study: StudyRecord) -> float:
    """How long the last write vouches for: a share of the time that the nearest lease had left."""
    left = (study.next_deadline or 0.0) - (study.heard_at or 0.0)
    return min(max(_SHARE * left, _LEAST_SECONDS), _MOST_SECONDS)


class Pulse:
    """Calls `beat` for each study that is watched, unless a request has just done as much."""

    def __init__(self, beat: Callable[[str], object], *, is_server: bool) -> None:
        self.is_server, self._beat = is_server, beat
        self._is_stopped = False
        self._mark: socket.socket | None = None
        self._reset()
        _PULSES.add(self)

    def _reset(self) -> None:
        if self._mark is not None:
            self._mark.close()
        self._name = f"{socket.gethostname()}/{secrets.token_hex(8)}"
        self._mark = None
        self._changed = threading.Condition()
        self._due: dict[str, float] = {}
        self._thread: threading.Thread | None = None

    @property
    def listener(self) -> str:
        """What a lease notes of the service that hears its heartbeats."""
        if self.is_server:
            return SERVER
        self._mark = self._mark or _take_mark(self._name)
        return self._name

    def was_stalled(self, listener: str, study: str) -> bool:
        """Whether a listener's silence was a stall. An embedded one may instead have died with its worker."""
        if listener == SERVER:
            return True
        if self._mark_shows(listener):
            with _take_mark(listener) or nullcontext() as mark:
                return mark is None
        return not self.is_server and self.watches(study)  # then this one was kept from writing too

    def _mark_shows(self, listener: str) -> bool:
        return sys.platform == "linux" and listener.rpartition("/")[0] == self._name.rpartition("/")[0]

    def watches(self, study: str) -> bool:
        return study in self._due

    def watch(self, study: str, seconds: float) -> None:
        """Beat for the study in `seconds`."""
        with self._changed:
            due = time.monotonic() + seconds
            if due < self._due.get(study, math.inf):
                self._changed.notify()
            self._due[study] = due
            if self._thread is None and not self._is_stopped:
                self._thread = threading.Thread(target=self._run, name="descant-pulse", daemon=True)
                self._thread.start()

    def forget(self, study: str) -> None:
        with self._changed:
            self._due.pop(study, None)

    def stop(self) -> None:
        with self._changed:
            self._is_stopped, thread = True, self._thread
            self._changed.notify()
        if thread is not None and thread is not threading.current_thread():
            thread.join(_RETRY_SECONDS)
        if self._mark is not None:
            self._mark.close()

    def _run(self) -> None:
        while (study := self._next_due()) is not None:
            try:
                self._beat(study)
            except Exception as error:  # a stall, which the gap will show
                logger.debug("the pulse of study %s failed: %s", study, error)

    def _next_due(self) -> str | None:
        with self._changed:
            while self._due and not self._is_stopped:
                study = min(self._due, key=self._due.__getitem__)
                if (seconds := self._due[study] - time.monotonic()) <= 0:
                    self._due[study] = time.monotonic() + _RETRY_SECONDS
                    return study
                self._changed.wait(seconds)
            self._thread = None
            return None


def _take_mark(listener: str) -> socket.socket | None:
    """A name that Linux frees when its process dies, and that leaves no file behind. None if it is taken."""
    if sys.platform != "linux":
        return None
    mark = socket.socket(socket.AF_UNIX)
    try:
        mark.bind(f"\0descant-{listener.rpartition('/')[2]}")
    except OSError:
        mark.close()
        return None
    return mark


_PULSES: weakref.WeakSet[Pulse] = weakref.WeakSet()


def _leave_to_parent() -> None:
    for pulse in _PULSES:
        pulse._reset()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_to_parent)
