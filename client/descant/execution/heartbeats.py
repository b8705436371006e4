"""The leases that this process holds, and the one thread that keeps them alive."""

from __future__ import annotations

import atexit
import math
import os
import sys
import threading
import time
import weakref
from dataclasses import dataclass
from typing import Final

from descant.execution.checkpoints.attempt import close_all
from descant.execution.lease import Lease, release_together
from descant.support.logs import log
from descant.transport.retries import BEATS_PER_LEASE, jittered

_RETRY_SECONDS: Final = 1.0
_TIMEOUT_SLACK: Final = 0.1


@dataclass
class _Hold:
    lease: Lease
    thread: threading.Thread
    trial: weakref.ref[object]
    interval: float  # infinite for a lease without heartbeats
    times_out: float
    due: float = math.inf

    def schedule(self, seconds: float) -> None:
        """A beat just after the attempt's time is up lets the objective learn of it at once."""
        now = time.monotonic()
        self.due = min(now + seconds, self.times_out) if now < self.times_out else now + seconds


class Keeper:
    def __init__(self) -> None:
        self._reset()

    def _reset(self) -> None:
        self._changed = threading.Condition()
        self._holds: dict[str, _Hold] = {}
        self._wakes_at = -math.inf
        self._is_running = self._exit_is_hooked = False

    def keep(self, lease: Lease, trial: object, seconds: float | None, trial_timeout: float | None) -> None:
        """Renew a lease of `seconds` until it ends or `trial` is dropped. With None, only note who holds it."""
        # Beats within the timeout show that it was the training that ran past it, and not a dead worker.
        interval = math.inf if seconds is None else min(seconds, trial_timeout or math.inf) / BEATS_PER_LEASE
        times_out = time.monotonic() + (trial_timeout or math.inf) + _TIMEOUT_SLACK
        hold = _Hold(lease, threading.current_thread(), weakref.ref(trial), interval, times_out)
        with self._changed:
            self._holds[lease.token] = hold
            if seconds is None:
                return
            hold.schedule(interval)
            self._release_at_exit()
            if not self._is_running:
                threading.Thread(target=self._run, name="descant-heartbeats", daemon=True).start()
                self._is_running = True
            elif hold.due < self._wakes_at:
                self._changed.notify()

    def forget(self, lease: Lease) -> None:
        """By token, since the lease that ended may be an unpickled copy."""
        with self._changed:
            self._holds.pop(lease.token, None)

    def held_by_this_thread(self, study_id: str) -> list[Lease]:
        thread = threading.current_thread()
        with self._changed:
            leases = [hold.lease for hold in self._holds.values() if hold.thread is thread]
        return [lease for lease in leases if lease.study_id == study_id and lease.is_held]

    def release_all(self) -> None:
        """Hand back the trials that have heartbeats. The others were meant to outlive the process."""
        with self._changed:
            holds = list(self._holds.values())
        release_together(hold.lease for hold in holds if hold.interval < math.inf)
        close_all()

    def after_fork(self) -> None:
        """The parent's leases stay the parent's to renew and release; a child may still report and tell."""
        for hold in self._holds.values():
            hold.lease.sending = threading.Lock()
        self._reset()

    def _release_at_exit(self) -> None:
        if not self._exit_is_hooked:
            self._exit_is_hooked = True
            atexit.register(self.release_all)
            if helpers := sys.modules.get("multiprocessing.util"):  # its children leave without running atexit
                helpers.Finalize(None, self.release_all, exitpriority=0)

    def _run(self) -> None:
        while (hold := self._next_due()) is not None:
            try:
                self._tend(hold)
            except Exception:
                log.exception("a heartbeat of trial %d failed", hold.lease.number)
                hold.schedule(hold.interval)
            del hold  # or it would keep a finished study's pool open while this thread waits

    def _next_due(self) -> _Hold | None:
        """Wait for the next heartbeat that is due. None ends the thread, as no lease needs it."""
        with self._changed:
            while (due := min((hold.due for hold in self._holds.values()), default=math.inf)) < math.inf:
                if (seconds := due - time.monotonic()) <= 0:
                    return min(self._holds.values(), key=lambda hold: hold.due)
                self._wakes_at = due
                self._changed.wait(seconds)
            self._is_running = False
            return None

    def _tend(self, hold: _Hold) -> None:
        lease = hold.lease
        if not lease.is_held:
            self.forget(lease)
        elif not lease.try_beat():
            self._postpone(lease)
        elif hold.trial() is None and lease.is_held:
            cure = "keep the Trial object, or ask with heartbeat=False"
            log.warning("trial %d was dropped with no result, so it is released; %s", lease.number, cure)
            self.forget(lease)
            # Its checkpoint may take long to store, and the other leases need this thread.
            threading.Thread(target=release_together, args=[[lease]], name="descant-release").start()
        else:
            hold.schedule(hold.interval)

    def _postpone(self, failed: Lease) -> None:
        """One silent server must not take the turns of another's leases: all of its own wait, the failed one last."""
        now = time.monotonic()
        with self._changed:
            for hold in self._holds.values():
                if hold.lease is failed:
                    hold.schedule(jittered(min(_RETRY_SECONDS, hold.interval)))
                elif hold.due <= now and hold.lease.connection.address == failed.connection.address:
                    hold.schedule(min(_RETRY_SECONDS, hold.interval))


keeper: Final = Keeper()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=keeper.after_fork)
