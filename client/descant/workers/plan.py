"""The arguments of `Study.optimize`, checked before any trial is asked for."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable
from typing import Any

from descant.errors import InvalidRequest
from descant.plain import duration, whole
from descant.trial import Trial
from descant.workers.progress import is_terminal
from descant.workers.task import Objective

Catch = type[BaseException] | Iterable[type[BaseException]]


class Plan:
    def __init__(
        self,
        objective: Objective,
        study: object,
        *,
        n_trials: int | None,
        timeout: float | None,
        n_jobs: int | None,
        executor: object,
        catch: Catch,
        callbacks: Iterable[Callable[[Any, Trial], object]] | None,
        progress: bool | None,
        leave_when_draining: bool,
    ) -> None:
        if not callable(objective):
            cure = "give the function itself, which takes a trial and returns its loss"
            raise InvalidRequest.at(["objective"], f"is a {type(objective).__name__}; {cure}")
        if executor is not None and n_jobs is None:
            raise InvalidRequest.at(["n_jobs"], "is required with an executor; give the number of its workers' slots")
        self.objective, self.study, self.executor = objective, study, executor
        self.n_trials = None if n_trials is None else whole("n_trials", n_trials, 0)
        self.timeout = math.inf if timeout is None else duration("timeout", timeout)
        self.n_jobs = _cores() if n_jobs == -1 else whole("n_jobs", 1 if n_jobs is None else n_jobs, 1)
        self.catch = _several("catch", catch, _is_exception_class, "exception classes, such as (ValueError,)")
        self.callbacks = _several("callbacks", callbacks, callable, "functions that take (study, trial)")
        self.shows_progress = is_terminal() if progress is None else progress
        self.leave_when_draining = leave_when_draining


def _several(field: str, given: Any, is_one: Callable[[Any], bool], expected: str) -> tuple[Any, ...]:
    items = () if given is None else tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(map(is_one, items)):
        raise InvalidRequest.at([field], f"must be {expected}")
    return items


def _is_exception_class(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseException)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
