"""The loop that keeps `n_jobs` trials in flight. Callbacks run in its thread, one at a time."""

from __future__ import annotations

import contextlib
import copy
import math
import os
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import TYPE_CHECKING, Any, Final

from descant.errors import Conflict, DescantError, InvalidRequest
from descant.execution.asking import Asker
from descant.execution.lease import release_together
from descant.execution.workers.executors import in_thread, submitter, wait_for_end
from descant.execution.workers.interrupts import Interrupts
from descant.execution.workers.progress import Progress, forecast_sentence, is_terminal, show_progress
from descant.execution.workers.task import Objective, Task, TaskEnd
from descant.support.logs import log
from descant.support.measurements import as_result
from descant.support.plain import duration, several, whole
from descant.transport.retries import BRIEF_SECONDS, STOP_CHECK_SECONDS, Delayed, pause
from descant.trial import Trial, lease_of
from descant.wire.base import printable
from descant.wire.study import StudyInfo

if TYPE_CHECKING:
    from descant.study import Study

Catch = type[BaseException] | Iterable[type[BaseException]]

_LARGEST_ASK: Final = 8  # so that the first of many slots need not wait for the proposals of the last
_SIGNAL_SKEW: Final = 0.2  # the main thread may see a signal this much later than a trial's thread sees its effect


class RemoteTraceback(Exception):
    """The traceback of an exception that was raised in an executor's worker."""


class OptimizeLoop:
    """After a fault it starts no more trials, but sees those in flight to their end; an interrupt releases them."""

    def __init__(
        self,
        study: Study,
        asker: Asker,
        objective: Objective,
        n_trials: int | None,
        timeout: float | None,
        n_jobs: int | None,
        executor: object,
        catch: Catch,
        callbacks: Iterable[Callable[[Study, Trial], object]] | None,
    ) -> None:
        """The arguments of `Study.optimize`, checked before any trial is asked for."""
        if not callable(objective):
            cure = "give the function itself, which takes a trial and returns its loss"
            raise InvalidRequest.at(["objective"], f"is a {type(objective).__name__}; {cure}")
        if executor is not None and n_jobs is None:
            raise InvalidRequest.at(["n_jobs"], "is required with an executor; give the number of its workers' slots")
        self._study, self._asker, self._objective = study, asker, objective
        self._n_trials = None if n_trials is None else whole("n_trials", n_trials, 0)
        self._deadline = math.inf if timeout is None else time.monotonic() + duration("timeout", timeout)
        self._n_jobs = _cores() if n_jobs == -1 else whole("n_jobs", 1 if n_jobs is None else n_jobs, 1)
        self._catch = several("catch", catch, _is_exception_class, "exception classes, such as (ValueError,)")
        self._callbacks = several("callbacks", callbacks, callable, "functions that take (study, trial)")
        self._submit = None if executor is None and self._n_jobs == 1 else submitter(executor)

        self._interrupts = Interrupts()
        self._hurried = copy.copy(study)  # the same study, but after a signal it does not sit out an outage
        self._hurried.backend = study.backend.within(stop=Delayed(self._interrupts, BRIEF_SECONDS))
        self._flights: dict[Future[TaskEnd], tuple[Trial, Future[TaskEnd]]] = {}  # by when it is recorded
        self._abandoned: list[Trial] = []
        self._finished = 0
        self._next_ask = -math.inf
        self._is_over = False
        self._fault: BaseException | None = None
        self._noting = threading.Lock()
        self._has_told_a_value = False

    def run(self, shows_progress: bool | None, leave_when_draining: bool) -> None:
        shown: contextlib.AbstractContextManager[Progress | None] = contextlib.nullcontext()
        if is_terminal() if shows_progress is None else shows_progress:
            shown = show_progress(self._study.name, self._read_study, self._n_trials)
        with self._interrupts, shown as progress:
            try:
                self._loop(progress, leave_when_draining)
            finally:
                self._abandon()
        self._interrupts.check()
        if self._fault is not None:
            raise self._fault
        if progress is not None and self._finished:
            progress.close_with(forecast_sentence(self._study.backend, self._study.id))

    def _loop(self, progress: Progress | None, leave_when_draining: bool) -> None:
        while not self._interrupts.is_set() and (self._flights or self._free_slots()):
            if self._free_slots() and (not self._flights or time.monotonic() >= self._next_ask):
                self._launch(leave_when_draining)
            else:
                wait(self._flights, STOP_CHECK_SECONDS, FIRST_COMPLETED)
            for recorded in [each for each in self._flights if each.done()]:
                self._follow_up(self._flights.pop(recorded)[0], recorded.result())
                self._next_ask = -math.inf
            if progress is not None:
                progress.update(self._finished)

    def _free_slots(self) -> int:
        if self._is_over or self._fault is not None or time.monotonic() >= self._deadline:
            return 0
        wanted = self._n_jobs if self._n_trials is None else min(self._n_jobs, self._n_trials - self._finished)
        return wanted - len(self._flights)

    def _launch(self, leave_when_draining: bool) -> None:
        time_left = None if self._deadline == math.inf else max(0.0, self._deadline - time.monotonic())
        try:
            trials = self._asker.ask(
                max(1, min(self._free_slots(), _LARGEST_ASK)),
                0.0 if self._flights else time_left,
                stop=self._interrupts,
                leave_when_draining=leave_when_draining,
                outage_seconds=math.inf if time_left is None else max(time_left, BRIEF_SECONDS),
            )
        except DescantError as fault:
            self._note(fault)
            return
        # While trials are out, one of them may still come back, or the budget be raised; so ask again later.
        last = self._asker.last
        self._is_over = last.is_over and not self._flights
        self._next_ask = math.inf if last.is_over else time.monotonic() + last.retry_after
        for trial in trials:
            self._start(trial)

    def _start(self, trial: Trial) -> None:
        trial.study = self._study
        task = Task(self._objective, list(self._asker.study.objectives or ()), trial, self._catch)
        if self._fault is not None or self._interrupts.is_set():
            self._study.release(trial)
        elif self._submit is None:
            self._follow_up(trial, self._settle(trial, task.run(self._interrupts)))
        else:
            try:
                training = self._submit(task)
            except Exception as fault:
                self._note(fault)
                self._study.release(trial)
                return
            # In a thread of its own, so that no result waits in memory behind another call's outage.
            recorded = in_thread(lambda: self._settle(trial, wait_for_end(training)), "descant-tell")
            self._flights[recorded] = trial, training

    def _settle(self, trial: Trial, end: TaskEnd) -> TaskEnd:
        if trial in self._abandoned:
            if end.has_value:
                self._record(trial, end)
            return end
        if isinstance(end.exception, Exception):
            if end.gathered is not None and end.error is not None:
                end.exception.__cause__ = RemoteTraceback(end.error)
            self._note(end.exception)
        if self._submit is not None and end.kind not in ("value", "pruned"):
            pause(_SIGNAL_SKEW, self._interrupts)
        self._record(trial, end)
        return end

    def _follow_up(self, trial: Trial, end: TaskEnd) -> None:
        if end.exception is not None and not isinstance(end.exception, Exception):
            raise end.exception
        if end.exception is not None or (end.kind == "lost" and trial.state != "failed"):
            return
        self._finished += 1
        if trial.state in ("complete", "failed", "pruned") and not self._interrupts.is_set():
            self._call_back(trial)

    def _record(self, trial: Trial, end: TaskEnd) -> None:
        if end.gathered is not None:
            end.gathered.add_to(trial)
        # A signal to the whole job also ends the objective's helpers, so an error may be only its echo.
        is_echo = self._interrupts.is_set() and end.kind not in ("value", "pruned")
        if end.kind == "stopped" or is_echo:
            self._study.release(trial)
        elif end.kind == "lost":
            log.warning("trial %d: %s", trial.number, end.error)
            self._study.release(trial, end.error)
        elif end.kind == "raised" and not self._has_a_result():
            self._study.release(trial, end.error)  # likely a typo, which must not condemn the start
        elif end.kind == "value":
            self._tell(trial, as_result(end.values))
        else:
            self._tell(trial, {"pruned": True} if end.kind == "pruned" else {"error": end.error})
        if trial.state == "failed" and end.exception is None:
            log.warning("trial %d failed: %s", trial.number, printable((trial.error or "").partition("\n")[0]))

    def _tell(self, trial: Trial, result: dict[str, Any]) -> None:
        try:
            self._hurried.tell(trial, **result)
            if trial.state == "complete":
                self._has_told_a_value = True
        except Conflict as conflict:
            log.warning("trial %d ended elsewhere, so %s is not recorded: %s", trial.number, _brief(result), conflict)
        except DescantError as fault:
            self._note(fault)
        except BaseException:
            log.warning("trial %d may not be recorded: %s for %s", trial.number, _brief(result), trial.info.params)
            raise

    def _call_back(self, trial: Trial) -> None:
        try:
            with self._interrupts.allowed():
                for callback in self._callbacks:
                    callback(self._study, trial)
        except Exception as fault:
            self._note(fault)

    def _note(self, fault: Exception) -> None:
        with self._noting:
            if self._fault is None and not self._interrupts.is_set():
                self._fault = fault
                if self._n_jobs > 1:
                    log.warning("stopping after the trials in flight, because of %s", printable(repr(fault)))
            elif str(fault) != str(self._fault):
                log.error("while stopping: %s: %s", type(fault).__name__, printable(str(fault)))

    def _abandon(self) -> None:
        """Release what is still training, and see the rest recorded. A value that still arrives is kept even so."""
        unfinished = [(trial, training) for trial, training in self._flights.values() if not training.done()]
        self._abandoned = [trial for trial, _ in unfinished]
        for _, training in unfinished:
            training.cancel()
        release_together(map(lease_of, self._abandoned))
        wait([recorded for recorded, (trial, _) in self._flights.items() if trial not in self._abandoned])

    def _has_a_result(self) -> bool:
        with contextlib.suppress(DescantError):
            return self._read_study(BRIEF_SECONDS).counts.complete > 0
        return self._has_told_a_value or self._asker.study.counts.complete > 0

    def _read_study(self, outage_seconds: float = 0.0) -> StudyInfo:
        return self._study.backend.within(outage_seconds).get_study(self._study.id)


def _is_exception_class(kind: object) -> bool:
    return isinstance(kind, type) and issubclass(kind, BaseException)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _brief(result: dict[str, Any]) -> str:
    return next((f"its {name} {result[name]!r}" for name in ("value", "values") if name in result), "its end here")
