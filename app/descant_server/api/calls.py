"""Run the service's blocking calls off the event loop, and refuse what would wait too long."""

from __future__ import annotations

import asyncio
import contextvars
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Final, ParamSpec, TypeVar

from descant.errors import Overloaded

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_LONGEST_WAIT: Final = 20.0  # seconds; a client gives up soon after, and sends the request again
_BUSY: Final = "the server has more requests than it can answer; try again shortly"


class Lane:
    """A few threads and a bounded queue for one kind of call, so that one kind cannot starve another."""

    def __init__(self, name: str, threads: int, max_waiting: int) -> None:
        self._executor = ThreadPoolExecutor(threads, f"descant-{name}")
        self._capacity = threads + max_waiting
        self._admitted = 0

    async def __call__(
        self, function: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        if self._admitted >= self._capacity:
            raise Overloaded(_BUSY)
        too_late, context = time.monotonic() + _LONGEST_WAIT, contextvars.copy_context()

        def call() -> Result:
            if time.monotonic() > too_late:
                raise Overloaded(_BUSY)
            return context.run(function, *args, **kwargs)

        self._admitted += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._executor, call)
        finally:
            self._admitted -= 1

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)


class Calls:
    def __init__(self, max_waiting: int) -> None:
        self.write = Lane("write", 6, max_waiting)
        self.read = Lane("read", 3, max_waiting)
        self.bulk = Lane("bulk", 2, min(max_waiting, 16))  # whatever reads or writes a whole study
        self.stopping = False  # set when the server is told to stop, so that no ask goes on waiting

    def close(self) -> None:
        for lane in (self.write, self.read, self.bulk):
            lane.close()
