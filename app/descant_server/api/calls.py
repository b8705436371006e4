"""Run the service's blocking calls off the event loop, and refuse what would wait too long."""

from __future__ import annotations

import asyncio
import contextvars
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Concatenate, Final, ParamSpec, TypeVar

from descant.errors import Overloaded
from descant_server.api.queues import Queues

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

LONGEST_WAIT: Final = 20.0  # seconds; a client gives up soon after, and sends the request again
BUSY: Final = "the server has more requests than it can answer; try again shortly"
_THREADS_A_STUDY: Final = 2  # one holds the study's lock, and one waits for it or fits the model


class Lane:
    """A few threads and a bounded queue for one kind of call, so that one kind cannot starve another."""

    def __init__(self, name: str, threads: int, max_waiting: int) -> None:
        self._executor = ThreadPoolExecutor(threads, f"descant-{name}")
        self._capacity = threads + max_waiting
        self._admitted = 0
        self._studies = Queues(_THREADS_A_STUDY)

    async def __call__(
        self, function: Callable[Arguments, Returned], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Returned:
        with self._admission() as too_late:
            return await self._run(partial(function, *args, **kwargs), too_late)

    async def in_turn(
        self,
        function: Callable[Concatenate[str, Arguments], Returned],
        study: str,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> Returned:
        """For a call that locks a study. A busy study's calls wait here, and leave the threads to other studies."""
        with self._admission() as too_late:
            async with self._studies.turn(study, LONGEST_WAIT) as has_come:
                if not has_come:
                    raise Overloaded(BUSY)
                return await self._run(partial(function, study, *args, **kwargs), too_late)

    @contextmanager
    def _admission(self) -> Iterator[float]:
        if self._admitted >= self._capacity:
            raise Overloaded(BUSY)
        self._admitted += 1
        try:
            yield time.monotonic() + LONGEST_WAIT
        finally:
            self._admitted -= 1

    async def _run(self, function: Callable[[], Returned], too_late: float) -> Returned:
        context = contextvars.copy_context()

        def call() -> Returned:
            if time.monotonic() > too_late:
                raise Overloaded(BUSY)
            return context.run(function)

        return await asyncio.get_running_loop().run_in_executor(self._executor, call)

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)


class Calls:
    def __init__(self, max_waiting: int) -> None:
        self.write = Lane("write", 6, max_waiting)
        self.read = Lane("read", 3, max_waiting)
        self.bulk = Lane("bulk", 2, min(max_waiting, 16))  # whatever reads or writes a whole study
        self.view = Lane("view", 2, min(max_waiting, 64))  # plots and importance, which no worker should wait for
        self.access = Lane("access", 1, max_waiting)  # reading the tokens, which every other call waits for
        self.stopping = False  # set when the server is told to stop, so that no ask goes on waiting

    def close(self) -> None:
        for lane in (self.write, self.read, self.bulk, self.view, self.access):
            lane.close()
