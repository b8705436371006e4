"""Where tasks run: in the calling thread, in new threads, on a `concurrent.futures` executor, or on Dask."""

from __future__ import annotations

import secrets
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from typing import Any, TypeVar

from descant.errors import DescantError, InvalidRequest
from descant.workers.interrupts import Interrupts
from descant.workers.task import Outcome, Task

Result = TypeVar("Result")


def in_thread(work: Callable[[], Result], name: str) -> Future[Result]:
    """Unlike a `ThreadPoolExecutor`'s, this thread is a daemon, so after Ctrl-C the process need not wait for it."""
    future: Future[Result] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as fault:
            future.set_exception(fault)

    threading.Thread(target=run, name=name, daemon=True).start()
    return future


class Engine:
    """Runs each task in a thread of its own."""

    def submit(self, task: Task) -> Future[Outcome]:
        return in_thread(task, f"descant-trial-{task.trial.number}")

    def outcome(self, future: Future[Outcome]) -> Outcome:
        """Wait for a future, and say how it ended."""
        try:
            fault = future.exception()
        except CancelledError:
            return Outcome("stopped", exception=DescantError("the executor cancelled a trial; was it shut down?"))
        if fault is None:
            return future.result()
        if isinstance(fault, BrokenExecutor):
            return Outcome("lost", error=f"the executor broke during this attempt: {fault}", exception=fault)
        return Outcome("stopped", exception=fault)


class _Inline(Engine):
    def __init__(self, interrupts: Interrupts) -> None:
        self._interrupts = interrupts

    def submit(self, task: Task) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_result(task.run(self._interrupts))
        return future


class _OnExecutor(Engine):
    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def submit(self, task: Task) -> Future[Outcome]:
        return self._executor.submit(task)


class _OnDask(Engine):
    """Dask reruns a dead worker's tasks unseen, which would ignore `max_attempts` and even repeat a finished trial.

    Each task therefore leaves a mark on the scheduler. A rerun finds it and returns at once, as `lost`.
    """

    def __init__(self, executor: Any) -> None:
        self._executor = executor

    def submit(self, task: Task) -> Future[Outcome]:
        key = f"descant-trial-{secrets.token_hex(16)}"
        future: Future[Outcome] = self._executor.submit(_run_once, task, key, key=key, pure=False, retries=0)
        return future

    def outcome(self, future: Future[Outcome]) -> Outcome:
        from distributed import KilledWorker

        outcome = super().outcome(future)
        return _worker_died() if isinstance(outcome.exception, KilledWorker) else outcome


def _run_once(task: Task, key: str) -> Outcome:
    from distributed import get_client

    # The mark is never removed: Dask may rerun a task even after its result was fetched.
    client: Any = get_client()
    if client.get_metadata([key], default=False):
        return _worker_died()
    client.set_metadata([key], True)
    return task()


def _worker_died() -> Outcome:
    return Outcome("lost", error="the Dask worker died during this attempt")


def choose_engine(executor: Any, n_jobs: int, interrupts: Interrupts) -> Engine:
    if executor is None:
        return _Inline(interrupts) if n_jobs == 1 else Engine()
    if any(kind.__module__.startswith("distributed.") for kind in type(executor).__mro__):
        executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
        if isinstance(executor, Executor):
            return _OnDask(executor)
    if not isinstance(executor, Executor):
        cure = "give a concurrent.futures.Executor, or a Dask client's get_executor()"
        raise InvalidRequest.at(["executor"], f"is a {type(executor).__name__}; {cure}")
    return _OnExecutor(executor)
