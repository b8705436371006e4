"""The loop that keeps `n_jobs` trials in flight. Callbacks run in its thread, one at a time."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, Final

from descant.desk import Desk, Wish
from descant.errors import Conflict, DescantError
from descant.lease import release_together
from descant.logs import log
from descant.retries import BRIEF_SECONDS, STOP_CHECK_SECONDS, Delayed, pause
from descant.trial import Trial, lease_of
from descant.wire.base import printable
from descant.wire.study import StudyInfo
from descant.workers.engines import choose_engine, in_thread
from descant.workers.interrupts import Interrupts
from descant.workers.plan import Plan
from descant.workers.progress import Progress, show_progress
from descant.workers.task import Outcome, Task

_LARGEST_ASK: Final = 8  # so that the first of many slots need not wait for the proposals of the last
_SIGNAL_SKEW: Final = 0.2  # the main thread may see a signal this much later than a trial's thread sees its effect


class RemoteTraceback(Exception):
    """The traceback of an exception that was raised in an executor's worker."""


class Run:
    """After a fault it starts no more trials, but sees those in flight to their end; an interrupt releases them."""

    def __init__(self, desk: Desk, plan: Plan) -> None:
        self._desk, self._plan = desk, plan
        self._interrupts = Interrupts()
        self._engine = choose_engine(plan.executor, plan.n_jobs, self._interrupts)
        self._deadline = time.monotonic() + plan.timeout
        self._flights: dict[Future[Outcome], tuple[Trial, Future[Outcome]]] = {}  # by when it is recorded
        self._abandoned: list[Trial] = []
        self._finished = 0
        self._next_ask = -math.inf
        self._is_over = False
        self._fault: BaseException | None = None
        self._noting = threading.Lock()
        self._has_told_a_value = False

    def run(self) -> None:
        with self._interrupts, self._progress() as progress:
            try:
                self._loop(progress)
            finally:
                self._abandon()
        self._interrupts.check()
        if self._fault is not None:
            raise self._fault

    def _loop(self, progress: Progress | None) -> None:
        while not self._interrupts.is_set() and (self._flights or self._free_slots()):
            if self._free_slots() and (not self._flights or time.monotonic() >= self._next_ask):
                self._launch()
            else:
                wait(self._flights, STOP_CHECK_SECONDS, FIRST_COMPLETED)
            for recorded in [each for each in self._flights if each.done()]:
                self._follow_up(self._flights.pop(recorded)[0], recorded.result())
                self._next_ask = -math.inf
            if progress is not None:
                progress.update(self._finished)

    def _free_slots(self) -> int:
        plan = self._plan
        if self._is_over or self._fault is not None or time.monotonic() >= self._deadline:
            return 0
        wanted = plan.n_jobs if plan.n_trials is None else min(plan.n_jobs, plan.n_trials - self._finished)
        return wanted - len(self._flights)

    def _launch(self) -> None:
        time_left = None if self._deadline == math.inf else max(0.0, self._deadline - time.monotonic())
        wish = Wish(
            count=max(1, min(self._free_slots(), _LARGEST_ASK)),
            timeout=0.0 if self._flights else time_left,
            stop=self._interrupts,
            leave_when_draining=self._plan.leave_when_draining,
            outage_seconds=math.inf if time_left is None else max(time_left, BRIEF_SECONDS),
        )
        try:
            handout = self._desk.ask(wish)
        except DescantError as fault:
            self._note(fault)
            return
        # While trials are out, one of them may still come back, or the budget be raised; so ask again later.
        self._is_over = handout.is_over and not self._flights
        self._next_ask = math.inf if handout.is_over else time.monotonic() + handout.retry_after
        for trial in handout.trials:
            self._start(trial)

    def _start(self, trial: Trial) -> None:
        if self._fault is None and not self._interrupts.is_set():
            try:
                training = self._engine.submit(Task(self._plan.objective, trial, self._plan.catch))
            except Exception as fault:
                self._note(fault)
            else:
                if self._plan.executor is None and self._plan.n_jobs == 1:
                    self._settle(trial, training)
                    self._flights[training] = trial, training
                else:
                    # In a thread of its own, so that no result waits in memory behind another call's outage.
                    recorded = in_thread(lambda: self._settle(trial, training, _SIGNAL_SKEW), "descant-tell")
                    self._flights[recorded] = trial, training
                return
        self._desk.release(trial)

    def _settle(self, trial: Trial, training: Future[Outcome], skew: float = 0.0) -> Outcome:
        outcome = self._engine.outcome(training)
        if trial in self._abandoned:
            if math.isfinite(outcome.value):
                self._record(trial, outcome)
            return outcome
        if isinstance(outcome.exception, Exception):
            if outcome.gathered is not None and outcome.error is not None:
                outcome.exception.__cause__ = RemoteTraceback(outcome.error)
            self._note(outcome.exception)
        if outcome.kind not in ("value", "pruned"):
            pause(skew, self._interrupts)
        self._record(trial, outcome)
        return outcome

    def _follow_up(self, trial: Trial, outcome: Outcome) -> None:
        if outcome.exception is not None and not isinstance(outcome.exception, Exception):
            raise outcome.exception
        if outcome.exception is not None or (outcome.kind == "lost" and trial.state != "failed"):
            return
        self._finished += 1
        if trial.state in ("complete", "failed", "pruned") and not self._interrupts.is_set():
            self._call_back(trial)

    def _record(self, trial: Trial, outcome: Outcome) -> None:
        if outcome.gathered is not None:
            outcome.gathered.add_to(trial)
        # A signal to the whole job also ends the objective's helpers, so an error may be only its echo.
        is_echo = self._interrupts.is_set() and outcome.kind not in ("value", "pruned")
        if outcome.kind == "stopped" or is_echo:
            self._desk.release(trial)
        elif outcome.kind == "lost":
            log.warning("trial %d: %s", trial.number, outcome.error)
            self._desk.release(trial, outcome.error)
        elif outcome.kind == "raised" and not self._has_a_result():
            self._desk.release(trial, outcome.error)  # likely a typo, which must not condemn the start
        elif outcome.kind == "value":
            self._tell(trial, {"value": outcome.value})
        else:
            self._tell(trial, {"pruned": True} if outcome.kind == "pruned" else {"error": outcome.error})
        if trial.state == "failed" and outcome.exception is None:
            log.warning("trial %d failed: %s", trial.number, printable((trial.error or "").partition("\n")[0]))

    def _tell(self, trial: Trial, result: dict[str, Any]) -> None:
        try:
            self._desk.tell(trial, result, stop=Delayed(self._interrupts, BRIEF_SECONDS))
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
                for callback in self._plan.callbacks:
                    callback(self._plan.study, trial)
        except Exception as fault:
            self._note(fault)

    def _note(self, fault: Exception) -> None:
        with self._noting:
            if self._fault is None and not self._interrupts.is_set():
                self._fault = fault
                if self._plan.n_jobs > 1:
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
        return self._has_told_a_value or self._desk.study.counts.complete > 0

    def _read_study(self, outage_seconds: float = 0.0) -> StudyInfo:
        return self._desk.connection.within(outage_seconds).get_study(self._desk.study.id)

    def _progress(self) -> contextlib.AbstractContextManager[Progress | None]:
        if not self._plan.shows_progress:
            return contextlib.nullcontext()
        return show_progress(self._desk.study.name, self._read_study, self._plan.n_trials)


def _brief(result: dict[str, Any]) -> str:
    return f"its value {result['value']!r}" if "value" in result else "its end here"
