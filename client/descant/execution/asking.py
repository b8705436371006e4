"""Waiting for trials, and taking up their leases."""

from __future__ import annotations

import math
import os
import socket
import threading
import time
from typing import Any, Final

from descant.errors import InvalidRequest, LeaseLost, StudyPaused, Unavailable, WouldBlock
from descant.execution.checkpoints.attempt import Checkpoint
from descant.execution.checkpoints.store import Store
from descant.execution.heartbeats import keeper
from descant.execution.lease import Lease, recover_study
from descant.execution.suggestions import Suggestions
from descant.transport import urls
from descant.transport.connection import Connection
from descant.transport.retries import LEASE_SECONDS, Stop, is_stopped, jittered, pause
from descant.trial import Trial, lease_of
from descant.wire import limits
from descant.wire.base import printable, shown
from descant.wire.parsing import parse
from descant.wire.study import StudyInfo
from descant.wire.trial import Ask, AskAnswer, LeasedTrial, TrialInfo

# An ask that a server holds is never cut off, as its answer may carry a lease. So this bounds the delay of a stop.
_HOLD_SECONDS: Final = 2.0
_FIRST_PAUSE: Final = 0.01
_USUAL_PAUSE: Final = 1.0


class _LastAsk(threading.local):
    wait_reason: str | None = None  # why it got no trial from an unfinished study
    retry_after = 0.0
    is_over = False  # asking again is pointless


class Asker:
    """Asks one study for trials, and remembers those that are out. `last` is about this thread's last ask."""

    def __init__(self, connection: Connection, study: StudyInfo) -> None:
        self.connection, self.study = connection, study
        self.last = _LastAsk()
        self.may_have_unsaved = True
        self._store = Store.of(study)
        self._has_checked_store = False
        self._out: dict[int, tuple[TrialInfo, Lease]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Asker, (self.connection, self.study)

    def ask(
        self,
        count: int,
        timeout: float | None,
        *,
        stop: Stop | None,
        leave_when_draining: bool,
        lease_seconds: float | None = None,
        heartbeat: bool = True,
        outage_seconds: float = math.inf,
    ) -> list[Trial]:
        """Up to `count` trials. With no `timeout`, waiting while this thread holds a trial is an error."""
        if self._store and not self._has_checked_store:
            self._store.check()
            self._has_checked_store = True
        if lease_seconds is None and heartbeat:
            lease_seconds = min(LEASE_SECONDS, self.study.lease_seconds)
        worker = printable(f"{socket.gethostname()}:{os.getpid()}")[-limits.NAME_LENGTH :]
        fields = {"count": min(count, limits.ASK_COUNT), "worker": worker, "lease_seconds": lease_seconds}
        connection, last = self.connection.within(outage_seconds, stop=stop), self.last
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        hold, backoff = 0.0, _FIRST_PAUSE
        last.wait_reason, last.retry_after, last.is_over = None, 0.0, True
        while not is_stopped(stop):
            asked_at = time.monotonic()
            try:
                answer = self._ask_once(connection, parse(Ask, {**fields, "wait": hold}))
            except Unavailable:
                if is_stopped(stop):
                    break
                raise
            if answer.trials or answer.status == "finished":
                last.is_over = not answer.trials
                if last.is_over:
                    self.sweep()
                return [self._take(leased, lease_seconds if heartbeat else None) for leased in answer.trials]
            if answer.paused_by == "failures":
                raise StudyPaused(answer.detail or "the study is paused, because too many trials failed in a row")
            retry_after, now = answer.retry_after or _USUAL_PAUSE, time.monotonic()
            leaves = leave_when_draining and answer.reason == "draining"
            if leaves or now >= deadline:
                last.wait_reason, last.retry_after, last.is_over = answer.reason, retry_after, leaves
                break
            if timeout is None:
                self._refuse_to_wait_for_own_trials(answer)
            if not urls.is_server(connection.location):
                pause(min(jittered(min(backoff, retry_after)), deadline - now), stop)
                backoff *= 2 if backoff < retry_after else 1
            elif now - asked_at < hold / 2:
                pause(min(jittered(retry_after), deadline - now), stop)
            hold = max(0.0, min(_HOLD_SECONDS, deadline - time.monotonic()))
        return []

    def find(self, trial: Trial | int) -> Trial:
        """A trial with its lease, given as itself or by the number of one that this object handed out."""
        if isinstance(trial, Trial):
            if lease_of(trial).study_id != self.study.id:
                raise InvalidRequest.at(["trial"], f"belongs to another study than {shown(self.study.name)}")
            return trial
        if not hasattr(trial, "__index__"):
            raise InvalidRequest.at(["trial"], f"must be the Trial that ask returned, not {shown(trial)}")
        if (out := self._out.get(int(trial))) is None:
            raise LeaseLost(f"this Study holds no lease on trial {trial}; give the Trial that ask returned")
        return Trial(*out)

    def forget(self, lease: Lease) -> None:
        keeper.forget(lease)
        self._out.pop(lease.number, None)

    def sweep(self) -> None:
        if self._store and self.study.keep_checkpoints is not None:
            self._store.sweep(self.connection)

    def _ask_once(self, connection: Connection, request: Ask) -> AskAnswer:
        """It never gives a trial whose result lies unsaved on this machine."""
        if self.may_have_unsaved:
            recover_study(connection, self.study.id)
            self.may_have_unsaved = False
        while True:
            answer = connection.ask(self.study.id, request)
            # A worker beside this one may have died since, with the result of a trial that has come round again.
            if not (again := {trial.number: trial.lease for trial in answer.trials if trial.starts > 1}):
                return answer
            told = recover_study(connection, self.study.id, again)
            if trials := [trial for trial in answer.trials if trial.number not in told]:
                return answer.model_copy(update={"trials": trials})

    def _take(self, leased: LeasedTrial, renewed_seconds: float | None) -> Trial:
        continues = leased.continues.number if leased.continues else None
        checkpoint = Checkpoint(self._store, leased.number, leased.starts, continues) if self._store else None
        lease = Lease(self.connection, self.study.id, leased.number, leased.lease, checkpoint)
        lease.suggestions = Suggestions(leased.presets, self.study.space)
        info = TrialInfo.model_construct(**{name: getattr(leased, name) for name in TrialInfo.model_fields})
        trial = Trial(info, lease)
        self._out[info.number] = (info, lease)
        keeper.keep(lease, trial, renewed_seconds, self.study.trial_timeout)
        return trial

    def _refuse_to_wait_for_own_trials(self, answer: AskAnswer) -> None:
        for lease in keeper.held_by_this_thread(self.study.id):
            # Another process may have told a pickled copy.
            if self.connection.get_trial(self.study.id, lease.number).state == "running":
                raise WouldBlock(
                    f"no trial is free ({answer.detail or answer.reason}), and this thread holds trial {lease.number}, "
                    "so waiting could last for ever. Tell or release that trial first, or give ask a timeout"
                )
            self.forget(lease)
