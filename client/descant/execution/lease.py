"""A worker's hold on one trial: every request that needs the lease's token."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Final

from descant.errors import AlreadyFinished, Conflict, DescantError, InvalidRequest, LeaseLost, NotFound, Unavailable
from descant.execution import unsaved
from descant.execution.checkpoints.attempt import Checkpoint
from descant.execution.suggestions import Suggestions
from descant.execution.unsaved import UnsavedResult
from descant.support.logs import log, warn_once
from descant.transport import urls
from descant.transport.connection import Connection
from descant.transport.retries import BRIEF_SECONDS
from descant.wire.base import Params, printable
from descant.wire.suggestions import NOTHING_ASKED
from descant.wire.trial import Heartbeat, Release, Tell, TrialInfo

# After a failed report the next ones only queue up, so that an outage takes at most this share of a training's time.
_OUTAGE_SHARE: Final = 0.05


class Lease:
    def __init__(
        self, connection: Connection, study_id: str, number: int, token: str, checkpoint: Checkpoint | None = None
    ) -> None:
        self.connection, self.study_id, self.number, self.token = connection, study_id, number, token
        self.checkpoint = checkpoint  # None in a study with no `checkpoints`
        self.has_shown_fidelity = False
        self.suggestions = Suggestions()
        self.stop_reason: str | None = None
        self.has_ended = False
        self.unsent: deque[Heartbeat] = deque()
        self.sending = threading.Lock()
        self._untold: tuple[Tell, Params] | None = None
        self._quiet_until = -math.inf
        self._has_warned = False

    def __reduce__(self) -> tuple[Any, ...]:
        self.has_shown_fidelity = True  # a copy may show it, unseen from here
        arguments = self.connection, self.study_id, self.number, self.token, self.checkpoint
        return Lease, arguments, {"suggestions": self.suggestions}

    @property
    def is_held(self) -> bool:
        """False once the trial is told, released or known to be in other hands. Pruning is only advice."""
        return not self.has_ended and self.stop_reason in (None, "pruned")

    def post(self, news: Heartbeat) -> None:
        """Send interim values or attrs now if that is quick, else with a later heartbeat or the result."""
        self.unsent.append(news)
        in_outage = self._quiet_until > -math.inf
        if not in_outage or (time.monotonic() >= self._quiet_until and not self.sending.locked()):
            self.try_beat()

    def adopt(self, unsent: Iterable[Heartbeat]) -> None:
        """Take over what a copy of this lease in another process could not send."""
        self.unsent.extend(unsent)

    def try_beat(self) -> bool:
        """One try at a heartbeat; whether it got through."""
        started = time.monotonic()
        try:
            self.beat(self.connection.within(0))
        except Exception as error:  # whatever goes wrong here, the training is worth more
            failed_before, now = self._quiet_until > -math.inf, time.monotonic()
            self._quiet_until = now + max(1.0, (now - started) / _OUTAGE_SHARE)
            if not self._has_warned and (failed_before or not isinstance(error, Unavailable)):
                log.warning("trial %d goes on without heartbeats or pruning for now: %s", self.number, error)
                self._has_warned = True
            return False
        self._quiet_until = -math.inf
        return True

    def beat(self, connection: Connection) -> None:
        """Renew the lease, or revive it, and send what is waiting."""
        with self.sending:
            if self.unsent:
                self._send_waiting(connection)
            elif not self.has_ended:
                self._send(connection, Heartbeat(lease=self.token))

    def tell(self, connection: Connection, result: Tell, params: Params) -> TrialInfo:
        """Store the checkpoint, and then the result, with what became of the checkpoints."""
        if asked := self.suggestions.asked:
            result = result.model_copy(update={"asked": dict(asked)})
        if (checkpoint := self.checkpoint) is None:
            return self._tell(connection, result, params)
        flags = {"checkpoint": False} | ({"continued": False} if checkpoint.began_afresh else {})
        try:
            flags["checkpoint"] = checkpoint.finish(has_value=all(map(math.isfinite, result.readings)))
        except BaseException:  # Ctrl-C gives up the upload, but not the result
            self._untold = result.model_copy(update=flags), params
            self.release(connection)
            raise
        try:
            return self._tell(connection, result.model_copy(update=flags), params)
        except AlreadyFinished:
            checkpoint.withdraw()
            raise
        finally:
            if self.has_ended:
                checkpoint.close()

    def store_checkpoint(self, *, is_in_use: bool = False) -> None:
        """Before a release, and while heartbeats still go out."""
        if self.checkpoint is not None and not self.has_ended:
            self.checkpoint.finish(has_value=False, is_in_use=is_in_use)

    def _tell(self, connection: Connection, result: Tell, params: Params) -> TrialInfo:
        """The result is in a file from before the first try until the study has it, or has refused it for good."""
        fields = {"study_id": self.study_id, "number": self.number, "params": params, "reports": list(self.unsent)}
        record = UnsavedResult(location=connection.location, result=result, **fields)
        can_be_recovered = not urls.is_in_memory(connection.location)
        at_stake = record.keep(durable=False) if can_be_recovered else str(record)
        self._untold = result, params
        try:
            told = self._send_result(connection.within(at_stake=at_stake), result)
        except (Conflict, InvalidRequest):
            self._untold = None
            unsaved.discard(record.file)
            raise
        except DescantError as error:
            at_stake = record.keep(durable=True) if can_be_recovered else at_stake
            raise type(error)(f"{error}. {at_stake}", error.fields) from None
        self._untold = None
        unsaved.discard(record.file)
        return told

    def release(self, connection: Connection, error: str | None = None) -> TrialInfo | None:
        """Hand the trial back, and return it; None if that failed, in which case the lease runs out by itself."""
        request, connection = Release(lease=self.token, error=error), connection.within(BRIEF_SECONDS)
        self.has_ended = True
        if self.suggestions.knows_no_name and "KeyError" in (error or ""):
            warn_once(self.study_id, NOTHING_ASKED)
        if self.suggestions.unstored() and not self.unsent:
            self.unsent.append(Heartbeat(lease=self.token))
        if self._untold is not None:  # handed back, it would be trained again
            with contextlib.suppress(DescantError):
                return self._tell(connection, *self._untold)
            return None
        try:
            self.beat(connection)  # the last attrs may name the checkpoint to resume from
            return self._reviving(connection, lambda: connection.release(self.study_id, self.number, request))
        except (Conflict, NotFound):
            return None
        except DescantError as failure:
            log.warning("trial %d could not be released, so it returns when its lease ends: %s", self.number, failure)
            return None

    def _send_result(self, connection: Connection, result: Tell) -> TrialInfo:
        try:
            # Reports go first, since a finished trial takes none. They wait out an outage, but never cost the result.
            if self.unsent:
                connection.get_study(self.study_id)
                with contextlib.suppress(Exception):
                    self.beat(connection.within(BRIEF_SECONDS))
            told = self._reviving(connection, lambda: connection.tell(self.study_id, self.number, result))
        except (Conflict, NotFound):
            self.has_ended = True
            raise
        self.has_ended = True
        for warning in told.warnings:
            warn_once(self.study_id, printable(warning))
        return told

    def _reviving(self, connection: Connection, attempt: Callable[[], TrialInfo]) -> TrialInfo:
        try:
            return attempt()
        except LeaseLost:
            answer = connection.heartbeat(self.study_id, self.number, Heartbeat(lease=self.token))
            if answer.stop and answer.reason != "pruned":
                raise
        return attempt()

    def _send_waiting(self, connection: Connection) -> None:
        while self.unsent:
            try:
                self._send(connection, self.unsent[0])
            except InvalidRequest as refusal:
                log.warning("a report of trial %d was refused: %s", self.number, refusal)
            self.unsent.popleft()

    def _send(self, connection: Connection, heartbeat: Heartbeat) -> None:
        try:
            if asked := self.suggestions.unstored():
                heartbeat = heartbeat.model_copy(update={"asked": asked})
            answer = connection.heartbeat(self.study_id, self.number, heartbeat)
            self.suggestions.note_stored(asked)
            reason = (answer.reason or "lease_lost") if answer.stop else None
            for warning in answer.warnings:
                warn_once(self.study_id, printable(warning))
        except (NotFound, LeaseLost):
            reason = "lease_lost"
        if reason and not self.has_ended:
            self.stop_reason = reason


def recover(connection: Connection, path: Path, record: UnsavedResult, held: Mapping[int, str] = {}) -> bool:
    """Tell the result in a file, and delete the file once the study has answered. Whether the study took it.

    `held` has the leases of trials that were just handed out again: only they can still carry a failure or a pruning.
    """
    refusal = None
    for token in filter(None, (record.result.lease, held.get(record.number))):
        lease, under = Lease(connection, record.study_id, record.number, token), {"lease": token}
        lease.adopt(report.model_copy(update=under) for report in record.reports)
        try:
            lease._send_result(connection, record.result.model_copy(update=under))
        except Conflict as conflict:
            refusal = conflict
        else:
            log.info("%s. That was unsaved, and is now stored", record)
            unsaved.discard(path)
            return True
    log.warning("%s. That was unsaved, and comes too late: %s", record, refusal)
    unsaved.discard(path)
    return False


def recover_study(connection: Connection, study_id: str, held: Mapping[int, str] = {}) -> set[int]:
    """Tell a study's unsaved results, and return their trials' numbers. Only an outage holds up the caller."""
    told = set()
    for path, record in unsaved.read(unsaved.files(study_id)):
        try:
            if recover(connection.within(at_stake=f"{path} is yet to be told."), path, record, held):
                told.add(record.number)
        except Unavailable:
            raise
        except DescantError as refusal:
            log.warning("%s. That stays unsaved in %s: %s", record, path, refusal)
    return told


def release_together(leases: Iterable[Lease]) -> None:
    """Release the leases that are still held. A server that is down is waited for once, not for each of them."""
    silent, leases = set(), list(leases)
    for lease in leases:
        lease.store_checkpoint(is_in_use=True)
    for lease in leases:
        started, address = time.monotonic(), lease.connection.address
        if lease.is_held and address not in silent:
            is_released = lease.release(lease.connection) is not None
            if not is_released and time.monotonic() - started >= BRIEF_SECONDS:
                silent.add(address)
        lease.has_ended = True
