"""A worker's side of one study: waiting for trials, and handing them back with or without a result."""

from __future__ import annotations

import math
import os
import socket
import threading
import time
from dataclasses import dataclass, field
from typing import Any, Final

from descant import unsaved, urls
from descant.connection import Connection
from descant.errors import DescantError, InvalidRequest, LeaseLost, StudyPaused, Unavailable, WouldBlock
from descant.heartbeats import keeper
from descant.lease import Lease, recover
from descant.logs import log
from descant.measurements import checked_constraints, usable_attrs, usable_metrics
from descant.retries import LEASE_SECONDS, Stop, is_stopped, jittered, pause
from descant.trial import Trial, lease_of, refresh
from descant.wire import limits
from descant.wire.base import printable, shown
from descant.wire.parsing import parse
from descant.wire.study import StudyInfo
from descant.wire.trial import Ask, AskAnswer, LeasedTrial, Tell, TrialInfo

# An ask that a server holds is never cut off, as its answer may carry a lease. So this bounds the delay of a stop.
_HOLD_SECONDS: Final = 2.0
_FIRST_PAUSE: Final = 0.01
_USUAL_PAUSE: Final = 1.0


@dataclass(frozen=True)
class Wish:
    """What to ask for, and when to give up. With no `timeout`, waiting while holding a trial is an error."""

    count: int = 1
    timeout: float | None = None
    lease_seconds: float | None = None
    heartbeat: bool = True
    stop: Stop | None = None
    leave_when_draining: bool = False
    outage_seconds: float = math.inf


@dataclass(frozen=True)
class Handout:
    trials: list[Trial] = field(default_factory=list)
    wait_reason: str | None = None
    retry_after: float = 0.0
    is_over: bool = False  # asking again is pointless


class Desk:
    def __init__(self, connection: Connection, study: StudyInfo) -> None:
        self.connection, self.study = connection, study
        self._this_thread = threading.local()
        self._untold: dict[int, tuple[TrialInfo, Lease]] = {}
        self._may_have_unsaved = True

    def __reduce__(self) -> tuple[Any, ...]:
        return Desk, (self.connection, self.study)

    @property
    def wait_reason(self) -> str | None:
        """That of this thread's last ask."""
        return getattr(self._this_thread, "wait_reason", None)

    def ask(self, wish: Wish) -> Handout:
        handout = self._wait_for_trials(wish)
        self._this_thread.wait_reason = handout.wait_reason
        return handout

    def _wait_for_trials(self, wish: Wish) -> Handout:
        deadline = time.monotonic() + (math.inf if wish.timeout is None else wish.timeout)
        hold, backoff = 0.0, _FIRST_PAUSE
        while not is_stopped(wish.stop):
            asked_at = time.monotonic()
            try:
                answer = self._ask_once(wish, hold)
            except Unavailable:
                if is_stopped(wish.stop):
                    break
                raise
            if answer.trials or answer.status == "finished":
                return Handout([self._take(leased, wish) for leased in answer.trials], is_over=not answer.trials)
            if answer.paused_by == "failures":
                raise StudyPaused(answer.detail or "the study is paused, because too many trials failed in a row")
            retry_after, now = answer.retry_after or _USUAL_PAUSE, time.monotonic()
            leaves = wish.leave_when_draining and answer.reason == "draining"
            if leaves or now >= deadline:
                return Handout(wait_reason=answer.reason, retry_after=retry_after, is_over=leaves)
            if wish.timeout is None:
                self._refuse_to_wait_for_own_trials(answer)
            if not urls.is_server(self.connection.location):
                pause(min(jittered(min(backoff, retry_after)), deadline - now), wish.stop)
                backoff *= 2 if backoff < retry_after else 1
            elif now - asked_at < hold / 2:
                pause(min(jittered(retry_after), deadline - now), wish.stop)
            hold = max(0.0, min(_HOLD_SECONDS, deadline - time.monotonic()))
        return Handout(is_over=True)

    def find(self, trial: Trial | int) -> Trial:
        """A trial with its lease, given as itself or by the number of one that this object handed out."""
        if isinstance(trial, Trial):
            if lease_of(trial).study_id != self.study.id:
                raise InvalidRequest.at(["trial"], f"belongs to another study than {shown(self.study.name)}")
            return trial
        if not hasattr(trial, "__index__"):
            raise InvalidRequest.at(["trial"], f"must be the Trial that ask returned, not {shown(trial)}")
        if (untold := self._untold.get(int(trial))) is None:
            raise LeaseLost(f"this Study holds no lease on trial {trial}; give the Trial that ask returned")
        return Trial(*untold)

    def tell(self, trial: Trial, result: dict[str, Any], *, stop: Stop | None = None) -> None:
        """Send `result` (a value, an error or pruned) with what the trial has gathered."""
        lease = lease_of(trial)
        fields = {**result, "lease": lease.token}
        if trial.constraints:
            fields["constraints"] = checked_constraints(trial.constraints)
        if trial.metrics:
            fields["metrics"] = usable_metrics(trial.metrics)
        if trial.attrs:
            fields["attrs"] = usable_attrs(trial.attrs)
        request = parse(Tell, fields)
        try:
            refresh(trial, lease.tell(self.connection.within(math.inf, stop=stop), request, trial.info.params))
        except BaseException:
            self._may_have_unsaved = True
            raise
        finally:
            if lease.has_ended:
                self._forget(lease)

    def release(self, trial: Trial, error: str | None = None) -> None:
        lease = lease_of(trial)
        self._forget(lease)
        if (released := lease.release(self.connection, error)) is not None:
            trial.info = released

    def _ask_once(self, wish: Wish, hold: float) -> AskAnswer:
        worker = printable(f"{socket.gethostname()}:{os.getpid()}")[-limits.NAME_LENGTH :]
        fields = {"count": min(wish.count, limits.ASK_COUNT), "worker": worker, "wait": hold}
        request = parse(Ask, {**fields, "lease_seconds": self._lease_seconds(wish)})
        connection = self.connection.within(wish.outage_seconds, stop=wish.stop)
        if self._may_have_unsaved:
            self._recover(connection, {})
            self._may_have_unsaved = False
        while True:
            answer = connection.ask(self.study.id, request)
            # A worker beside this one may have died since, with the result of a trial that has come round again.
            again = {trial.number: trial.lease for trial in answer.trials if trial.starts > 1}
            told = self._recover(connection, again) if again else ()
            trials = [trial for trial in answer.trials if trial.number not in told]
            if trials or not answer.trials:
                return answer.model_copy(update={"trials": trials})

    def _recover(self, connection: Connection, held: dict[int, str]) -> set[int]:
        """Tell this study's unsaved results, and return their trials' numbers. Only an outage holds up the worker."""
        told = set()
        for path, record in unsaved.read(unsaved.files(self.study.id)):
            try:
                if recover(connection.within(math.inf, at_stake=f"{path} is yet to be told."), path, record, held):
                    told.add(record.number)
            except Unavailable:
                raise
            except DescantError as refusal:
                log.warning("%s. That stays unsaved in %s: %s", record, path, refusal)
        return told

    def _lease_seconds(self, wish: Wish) -> float | None:
        if wish.lease_seconds is None and wish.heartbeat:
            return min(LEASE_SECONDS, self.study.lease_seconds)
        return wish.lease_seconds

    def _take(self, leased: LeasedTrial, wish: Wish) -> Trial:
        lease = Lease(self.connection, self.study.id, leased.number, leased.lease)
        info = TrialInfo.model_construct(**{name: getattr(leased, name) for name in TrialInfo.model_fields})
        trial = Trial(info, lease)
        self._untold[info.number] = (info, lease)
        keeper.keep(lease, trial, self._lease_seconds(wish) if wish.heartbeat else None, self.study.trial_timeout)
        return trial

    def _forget(self, lease: Lease) -> None:
        keeper.forget(lease)
        self._untold.pop(lease.number, None)

    def _refuse_to_wait_for_own_trials(self, answer: AskAnswer) -> None:
        for lease in keeper.held_by_this_thread(self.study.id):
            # Another process may have told a pickled copy.
            if self.connection.get_trial(self.study.id, lease.number).state == "running":
                raise WouldBlock(
                    f"no trial is free ({answer.detail or answer.reason}), and this thread holds trial {lease.number}, "
                    "so waiting could last for ever. Tell or release that trial first, or give ask a timeout"
                )
            self._forget(lease)
