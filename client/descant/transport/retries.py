"""Calling again through an outage: for how long, how often, and what to say meanwhile."""

from __future__ import annotations

import math
import random
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Final, Protocol, TypeVar

from descant.errors import Unavailable
from descant.support.logs import log

Returned = TypeVar("Returned")

LEASE_SECONDS: Final = 60.0
BEATS_PER_LEASE: Final = 3
RETRY_SECONDS: Final = 600.0
FIRST_CONTACT_SECONDS: Final = 2.0
BRIEF_SECONDS: Final = 3.0  # for a call that is not worth holding up its caller
STOP_CHECK_SECONDS: Final = 0.1

_FIRST_PAUSE: Final = 0.05
_LONGEST_PAUSE: Final = 5.0
_QUIET_SECONDS: Final = 3.0

# Workers often seed the global generator alike; they would then retry in step, and we would disturb their draws.
_entropy: Final = random.SystemRandom()


class NoServer(Unavailable):
    """Nothing answered, as opposed to a server that asked to be called later."""

    retry_after = 0.0


class Stop(Protocol):
    """A flag such as `threading.Event`. It is only ever read, so a signal handler may set it without a deadlock."""

    def is_set(self) -> bool: ...


@dataclass
class Delayed:
    """A `Stop` that is set `seconds` after it first finds `stop` set."""

    stop: Stop
    seconds: float
    _due: float = math.inf

    def is_set(self) -> bool:
        if self.stop.is_set():
            self._due = min(self._due, time.monotonic() + self.seconds)
        return time.monotonic() >= self._due


def is_stopped(stop: Stop | None) -> bool:
    return stop is not None and stop.is_set()


def pause(seconds: float, stop: Stop | None) -> None:
    """Sleep for `seconds`, or until `stop` is set."""
    end = time.monotonic() + seconds
    while not is_stopped(stop) and (left := end - time.monotonic()) > 0:
        time.sleep(min(left, STOP_CHECK_SECONDS))


def jittered(seconds: float) -> float:
    """At least `seconds`, and different for each worker."""
    return seconds * _entropy.uniform(1.0, 1.5)


@dataclass
class Contact:
    """Whether the server has ever been found, how long to look for it until then, and its silences since."""

    seconds: float
    made: bool = False
    _silent_since: float = math.inf
    _silences: deque[tuple[float, float]] = field(default_factory=lambda: deque(maxlen=8))

    def failed(self, called_at: float) -> None:
        self._silent_since = min(self._silent_since, called_at)

    def succeeded(self) -> None:
        began, self._silent_since, self.made = self._silent_since, math.inf, True
        if began < math.inf:
            self._silences.append((began, time.monotonic()))

    def is_silent_for(self, seconds: float) -> bool:
        return time.monotonic() - self._silent_since > seconds

    def time_since_silence_of(self, seconds: float) -> float:
        """How long ago the last silence of more than `seconds` ended."""
        ends = [ended for began, ended in self._silences.copy() if ended - began > seconds]
        return time.monotonic() - max(ends, default=-math.inf)


@dataclass(frozen=True)
class RetryPolicy:
    seconds: float
    contact: Contact
    stop: Stop | None = None
    at_stake: str = ""

    def call(self, attempt: Callable[[], Returned]) -> Returned:
        """The result of `attempt`, which is made again while it raises `Unavailable`."""
        started, backoff, warned = time.monotonic(), _FIRST_PAUSE, False
        while True:
            called_at = time.monotonic()
            try:
                result = attempt()
            except Unavailable as outage:
                self.contact.failed(called_at)
                self.contact.made |= not isinstance(outage, NoServer)
                waited = time.monotonic() - started
                left = (self.seconds if self.contact.made else self.contact.seconds) - waited
                if left <= 0:
                    raise self._given_up(outage, waited) from None
                if waited >= _QUIET_SECONDS and not warned:
                    log.warning("%s. Trying again for up to %.0f s. %s", outage, left, self.at_stake)
                    warned = True
                pause(min(left, jittered(max(backoff, outage.retry_after))), self.stop)
                if is_stopped(self.stop):
                    raise
                backoff = min(2 * backoff, _LONGEST_PAUSE)
            else:
                self.contact.succeeded()
                if warned:
                    log.info("the outage is over, after %.0f s", time.monotonic() - started)
                return result

    def _given_up(self, outage: Unavailable, waited: float) -> Unavailable:
        if self.contact.made:
            return type(outage)(f"{outage}. Gave up after {waited:.0f} s") if waited >= 1 else outage
        return NoServer(
            f"{outage}. Check the URL and that the server is running (`descant serve`); "
            "to wait for it, give wait_for_server=SECONDS or --wait SECONDS"
        )
