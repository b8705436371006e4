"""The signals that tell a worker to stop, and how long its commands then have."""

from __future__ import annotations

import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Final

SKEW: Final = 0.5  # a scheduler signals a job's processes one after the other, within this many seconds


class Signals:
    """As a `Stop`, it is set once the grace period is over, or is cut short by a second signal."""

    def __init__(self, grace: float) -> None:
        self.received: list[int] = []
        self.are_job_wide = False  # the commands get them too
        self._grace = grace
        self._first_at = math.inf

    def is_set(self) -> bool:
        return len(self.received) > 1 or time.monotonic() >= self._first_at + self._grace

    @contextmanager
    def catching(self, notify: Callable[[int], None]) -> Iterator[None]:
        """`notify` gets the count so far. It runs in a signal handler, so it may take no lock."""

        def handle(number: int, frame: object) -> None:
            # Schedulers and wrapper scripts repeat SIGTERM, and mean no hurry by it.
            is_echo = self.received and (self.are_job_wide or time.monotonic() < self._first_at + SKEW)
            if number == signal.SIGINT or not is_echo:
                self._first_at = min(self._first_at, time.monotonic())
                self.received.append(number)
                notify(len(self.received))

        numbers = [signal.SIGINT, signal.SIGTERM]
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as nohup leaves it
            numbers.append(signal.SIGHUP)
        previous = {number: signal.signal(number, handle) for number in numbers}
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)
