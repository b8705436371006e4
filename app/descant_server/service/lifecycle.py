"""The states of a trial, and the moves between them."""

from __future__ import annotations

from collections.abc import Mapping
from enum import IntEnum, StrEnum
from typing import Final

from descant_server.store.records import TrialRecord


class State(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    COMPLETE = "complete"
    FAILED = "failed"
    PRUNED = "pruned"
    INVALID = "invalid"


class Event(StrEnum):
    LEASE = "lease"
    REQUEUE = "requeue"
    REVIVE = "revive"
    COMPLETE = "complete"
    FAIL = "fail"
    PRUNE = "prune"
    RETRY = "retry"
    INVALIDATE = "invalidate"


TRANSITIONS: Final[Mapping[tuple[str, Event], State]] = {
    (State.QUEUED, Event.LEASE): State.RUNNING,
    (State.RUNNING, Event.REQUEUE): State.QUEUED,
    (State.RUNNING, Event.COMPLETE): State.COMPLETE,
    (State.RUNNING, Event.FAIL): State.FAILED,
    (State.RUNNING, Event.PRUNE): State.PRUNED,
    (State.FAILED, Event.RETRY): State.QUEUED,
    # A worker whose lease ran out comes back, with a heartbeat or with a value.
    (State.QUEUED, Event.REVIVE): State.RUNNING,
    (State.FAILED, Event.REVIVE): State.RUNNING,
    (State.QUEUED, Event.FAIL): State.FAILED,  # it was alive when its time ran out
    (State.QUEUED, Event.COMPLETE): State.COMPLETE,
    (State.FAILED, Event.COMPLETE): State.COMPLETE,
    (State.PRUNED, Event.COMPLETE): State.COMPLETE,
    **{(state, Event.INVALIDATE): State.INVALID for state in State if state is not State.INVALID},
}

OPEN: Final = frozenset({State.QUEUED, State.RUNNING})


class Ending(StrEnum):
    """How a lease ended."""

    TOLD = "told"
    RELEASED = "released"
    EXPIRED = "expired"
    TIMEOUT = "timeout"
    OVERTAKEN = "overtaken"  # by an earlier lease's result, or by invalidation


class Rank(IntEnum):
    """The order in which queued trials are handed out."""

    CERTIFYING = 0  # even by a finished study
    CHARGED = 1  # even when the budget is spent
    NEW = 2


def queue_rank(trial: TrialRecord) -> int | None:
    """None for a trial that is not to be handed out: it is not queued, or does not fit the space."""
    if trial.state != State.QUEUED or trial.point is None:
        return None
    return int(Rank.CERTIFYING if trial.certifying else Rank.CHARGED if trial.charged else Rank.NEW)


def holds_study_open(trial: TrialRecord) -> bool:
    """Whether a certificate still waits for this trial."""
    return trial.certifying and trial.state in OPEN
