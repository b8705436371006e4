"""Calling again through an outage: for how long, how often, and what to say meanwhile."""

from __future__ import annotations

import random
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Final, TypeVar

from descant.errors import Unavailable
from descant.logs import log

Result = TypeVar("Result")

RETRY_SECONDS: Final = 600.0
FIRST_CONTACT_SECONDS: Final = 2.0

_FIRST_PAUSE: Final = 0.05
_LONGEST_PAUSE: Final = 5.0
_QUIET_SECONDS: Final = 3.0

# Workers often seed the global generator alike; they would then retry in step, and we would disturb their draws.
_entropy: Final = random.SystemRandom()


class NoServer(Unavailable):
    """Nothing answered, as opposed to a server that asked for patience."""

    retry_after = 0.0


def jittered(seconds: float) -> float:
    """At least `seconds`, and different for each worker."""
    return seconds * _entropy.uniform(1.0, 1.5)


@dataclass
class Contact:
    """Whether the server has ever been found, and how long to look for it until then."""

    seconds: float
    made: bool = False


@dataclass(frozen=True)
class Patience:
    seconds: float
    contact: Contact
    stop: threading.Event = field(default_factory=threading.Event)
    at_stake: str = ""

    def call(self, attempt: Callable[[], Result]) -> Result:
        """The result of `attempt`, which is made again while it raises `Unavailable`."""
        started, backoff, warned = time.monotonic(), _FIRST_PAUSE, False
        while True:
            try:
                result = attempt()
            except Unavailable as outage:
                self.contact.made |= not isinstance(outage, NoServer)
                waited = time.monotonic() - started
                left = (self.seconds if self.contact.made else self.contact.seconds) - waited
                if left <= outage.retry_after:
                    raise self._given_up(outage, waited) from None
                if waited >= _QUIET_SECONDS and not warned:
                    log.warning("%s. Trying again for up to %.0f s. %s", outage, left, self.at_stake)
                    warned = True
                if self.stop.wait(min(left, jittered(max(backoff, outage.retry_after)))):
                    raise
                backoff = min(2 * backoff, _LONGEST_PAUSE)
            else:
                self.contact.made = True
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
