"""A worker: jobs that each ask for a trial and run it, until the study, a limit or a signal ends them."""

from __future__ import annotations

import os
import queue
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from descant.errors import DescantError
from descant.execution.asking import Asker
from descant.execution.runner.attempt import TRY_LATER, Attempt, AttemptEnd, Workplace
from descant.execution.runner.options import WorkerOptions
from descant.execution.runner.sessions import Guardian
from descant.execution.runner.signals import Signals
from descant.execution.runner.trial_log import Secrets
from descant.study import Study
from descant.support.logs import log
from descant.transport.connection import Connection
from descant.trial import Trial
from descant.wire.study import StudyInfo

_TICK: Final = 0.25
_ASK_SECONDS: Final = 5.0
_QUICK_SECONDS: Final = 10.0  # a command that exits with 75 sooner than this has made no progress
_PAUSES_AFTER_TRY_LATER: Final = (0.25, 0.5, 1.0, 2.0, 4.0)
_SIGNALS_TO_ABANDON: Final = 3


@dataclass(frozen=True)
class Started:
    attempt: Attempt


@dataclass(frozen=True)
class Ended:
    attempt: Attempt
    end: AttemptEnd
    study: StudyInfo


@dataclass(frozen=True)
class Waiting:
    reason: str


@dataclass(frozen=True)
class Signalled:
    count: int


Event = Started | Ended | Waiting | Signalled


class Worker:
    def __init__(self, connection: Connection, info: StudyInfo, options: WorkerOptions) -> None:
        self.options = options
        self.info = info  # as last seen
        self._signals = Signals(options.grace)
        self.signals = self._signals.received
        self.ends: Counter[str] = Counter()
        self.gave_up = False  # the command kept exiting with 75
        self._asker = Asker(connection, info)
        self._study = Study(connection.within(stop=self._signals), info, self._asker)
        self._events: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
        self._no_more = threading.Event()
        self._runs = None if options.trials is None else threading.Semaphore(options.trials)
        self._errors: list[BaseException] = []

    def run(self, show: Callable[[Event], None]) -> None:
        """Work until done. `show` is called from this thread, which has to be the main one."""
        deadline = None if self.options.timeout is None else time.monotonic() + self.options.timeout
        with self._signals.catching(lambda count: self._events.put(Signalled(count))), self._workplace() as place:
            for job in range(self.options.jobs):
                threading.Thread(target=self._job, args=(place, job), name=f"descant-job-{job}", daemon=True).start()
            jobs = self.options.jobs
            while jobs and len(self.signals) < _SIGNALS_TO_ABANDON:
                if self.signals or (deadline is not None and time.monotonic() >= deadline):
                    self.take_no_more()
                try:
                    event = self._events.get(timeout=_TICK)
                except queue.Empty:
                    continue
                if event is None:
                    jobs -= 1
                    continue
                if isinstance(event, Ended):
                    self.ends[event.end.state] += 1
                show(event)
        # Each job's error may hold a result. After a signal, the exit code is the signal's.
        errors = list({str(error): error for error in self._errors}.values())
        for error in errors if self.signals else errors[1:]:
            log.error("%s", error)
        if errors and not self.signals:
            raise errors[0]

    def take_no_more(self) -> None:
        """End once the running trials have."""
        self._no_more.set()

    def refresh(self) -> StudyInfo:
        """Look at the study again. A failure to do so only leaves the old view in place."""
        if not self.signals:
            with suppress(DescantError):
                self.info = self._study.info
        return self.info

    @contextmanager
    def _workplace(self) -> Iterator[Workplace]:
        urls = (
            self.options.env.get("DESCANT_URL", ""),
            os.getenv("DESCANT_URL", ""),
            os.getenv("DESCANT_DATABASE", ""),
        )
        secrets = Secrets([os.getenv(name, "").strip() for name in ("DESCANT_TOKEN", "PGPASSWORD")], urls)
        scratch = Path(tempfile.mkdtemp(prefix="descant-"))
        with closing(Guardian(scratch)) as guardian:
            yield Workplace(self._study, self.options, guardian, scratch, secrets, self._signals)

    def _job(self, place: Workplace, job: int) -> None:
        try:
            self._work(place, job)
        except BaseException as error:
            self._errors.append(error)
            self.take_no_more()
        finally:
            self._events.put(None)

    def _work(self, place: Workplace, job: int) -> None:
        pauses = iter(_PAUSES_AFTER_TRY_LATER)
        while (self._runs is None or self._runs.acquire(blocking=False)) and (trial := self._ask()):
            if not trial.params.keys() <= self.info.space.keys():
                self.refresh()  # the space has grown, and the command may name the new parameter
            attempt = Attempt(place, self.info, trial, job)
            self._events.put(Started(attempt))
            end = attempt.run()
            self._events.put(Ended(attempt, end, self.refresh()))
            if attempt.exit_code != TRY_LATER or attempt.seconds > _QUICK_SECONDS:
                pauses = iter(_PAUSES_AFTER_TRY_LATER)
            elif pause := next(pauses, None):
                self._no_more.wait(pause)
            else:
                self.gave_up = True
                return

    def _ask(self) -> Trial | None:
        seconds = 0.0
        while not self._no_more.is_set() and not self.signals:
            for trial in self._asker.ask(1, seconds, stop=self._no_more, leave_when_draining=self.options.leave):
                if not self._no_more.is_set() and not self.signals:
                    return trial
                self._study.release(trial)
            if (reason := self._asker.last.wait_reason) is None or self._asker.last.is_over:
                break
            self._events.put(Waiting(reason))
            seconds = _ASK_SECONDS
        return None
