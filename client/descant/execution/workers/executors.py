"""Where tasks run: in new threads, on a `concurrent.futures` executor, or on Dask."""

from __future__ import annotations

import secrets
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from functools import partial
from typing import Any, TypeVar

from descant.errors import DescantError, InvalidRequest
from descant.execution.workers.task import Task, TaskEnd

Returned = TypeVar("Returned")


def in_thread(work: Callable[[], Returned], name: str) -> Future[Returned]:
    """Unlike a `ThreadPoolExecutor`'s, this thread is a daemon, so after Ctrl-C the process need not wait for it."""
    future: Future[Returned] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as fault:
            future.set_exception(fault)

    threading.Thread(target=run, name=name, daemon=True).start()
    return future


def submitter(executor: Any) -> Callable[[Task], Future[TaskEnd]]:
    """The function that starts a task on `executor`, or with None in a thread of its own."""
    if executor is None:
        return lambda task: in_thread(task, f"descant-trial-{task.trial.number}")
    is_dask = any(kind.__module__.startswith("distributed.") for kind in type(executor).__mro__)
    if is_dask and hasattr(executor, "get_executor"):
        executor = executor.get_executor()
    if not isinstance(executor, Executor):
        cure = "give a concurrent.futures.Executor, or a Dask client's get_executor()"
        raise InvalidRequest.at(["executor"], f"is a {type(executor).__name__}; {cure}")
    return partial(_submit_to_dask, executor) if is_dask else executor.submit


def wait_for_end(future: Future[TaskEnd]) -> TaskEnd:
    try:
        fault = future.exception()
    except CancelledError:
        return TaskEnd("stopped", exception=DescantError("the executor cancelled a trial; was it shut down?"))
    if fault is None:
        return future.result()
    if isinstance(fault, BrokenExecutor):
        return TaskEnd("lost", error=f"the executor broke during this attempt: {fault}", exception=fault)
    if isinstance(fault, getattr(sys.modules.get("distributed"), "KilledWorker", ())):
        return _worker_died()
    return TaskEnd("stopped", exception=fault)


def _submit_to_dask(executor: Any, task: Task) -> Future[TaskEnd]:
    """Dask reruns a dead worker's tasks unseen, which would ignore `max_attempts` and even repeat a finished trial.

    Each task therefore leaves a mark on the scheduler. A rerun finds it and returns at once, as `lost`.
    """
    key = f"descant-trial-{secrets.token_hex(16)}"
    future: Future[TaskEnd] = executor.submit(_run_once, task, key, key=key, pure=False, retries=0)
    return future


def _run_once(task: Task, key: str) -> TaskEnd:
    from distributed import get_client

    # The mark is never removed: Dask may rerun a task even after its result was fetched.
    client: Any = get_client()
    if client.get_metadata([key], default=False):
        return _worker_died()
    client.set_metadata([key], True)
    return task()


def _worker_died() -> TaskEnd:
    return TaskEnd("lost", error="the Dask worker died during this attempt")
