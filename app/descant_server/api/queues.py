"""Let requests wait their turn on the event loop, where waiting holds no thread and no connection."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from weakref import WeakValueDictionary


class Queues:
    """A first-come queue for each key, of which `width` go ahead at a time."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._gates: WeakValueDictionary[str, asyncio.Semaphore] = WeakValueDictionary()

    @asynccontextmanager
    async def turn(self, key: str, seconds: float) -> AsyncIterator[bool]:
        """Gives False if the turn did not come within `seconds`."""
        gate = self._gates.get(key) or self._gates.setdefault(key, asyncio.Semaphore(self._width))
        has_come = False
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds if gate.locked() else None):
                    has_come = await gate.acquire()
            yield has_come
        finally:
            if has_come:
                gate.release()
