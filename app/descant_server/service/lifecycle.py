"""The states of a trial and the holds of a study, and the moves between them."""

from __future__ import annotations

from collections.abc import Mapping
from enum import IntEnum, StrEnum
from typing import Final

from descant_server.store.records import StudyRecord, TrialRecord


class TrialState(StrEnum):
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


TRANSITIONS: Final[Mapping[tuple[str, Event], TrialState]] = {
    (TrialState.QUEUED, Event.LEASE): TrialState.RUNNING,
    (TrialState.RUNNING, Event.REQUEUE): TrialState.QUEUED,
    (TrialState.RUNNING, Event.COMPLETE): TrialState.COMPLETE,
    (TrialState.RUNNING, Event.FAIL): TrialState.FAILED,
    (TrialState.RUNNING, Event.PRUNE): TrialState.PRUNED,
    (TrialState.FAILED, Event.RETRY): TrialState.QUEUED,
    # A worker whose lease ran out comes back, with a heartbeat or with a value.
    (TrialState.QUEUED, Event.REVIVE): TrialState.RUNNING,
    (TrialState.FAILED, Event.REVIVE): TrialState.RUNNING,
    (TrialState.QUEUED, Event.FAIL): TrialState.FAILED,  # it was alive when its time ran out
    (TrialState.QUEUED, Event.COMPLETE): TrialState.COMPLETE,
    (TrialState.FAILED, Event.COMPLETE): TrialState.COMPLETE,
    (TrialState.PRUNED, Event.COMPLETE): TrialState.COMPLETE,
    **{(state, Event.INVALIDATE): TrialState.INVALID for state in TrialState if state is not TrialState.INVALID},
}

OPEN: Final = frozenset({TrialState.QUEUED, TrialState.RUNNING})
CONFIRMING: Final = "confirm"  # the origin of a confirmation's trials


class Ending(StrEnum):
    """How a lease ended."""

    TOLD = "told"
    RELEASED = "released"
    EXPIRED = "expired"
    TIMEOUT = "timeout"
    OVERTAKEN = "overtaken"  # by an earlier lease's result, or by invalidation


class Rank(IntEnum):
    """The order in which queued trials are handed out."""

    NONE = -1  # the worst that may go out after the deadline
    CERTIFYING = 0  # even by a finished study
    CHARGED = 1  # even when the budget is spent
    NEW = 2


def queue_rank(trial: TrialRecord) -> int | None:
    """None for a trial that is not to be handed out: it is not queued, or does not fit the space."""
    if trial.state != TrialState.QUEUED or trial.point is None:
        return None
    return int(Rank.CERTIFYING if trial.certifying else Rank.CHARGED if trial.charged else Rank.NEW)


def holds_study_open(trial: TrialRecord) -> bool:
    """Whether a certificate or a confirmation still waits for this trial."""
    return trial.certifying and trial.state in OPEN


class Hold(StrEnum):
    """Why a study hands out nothing, whatever its budget."""

    PAUSED = "paused"
    FAILURES = "failures"
    STOPPED = "stopped"


class HoldEvent(StrEnum):
    RESUME = "active"  # these three by the status that a user sets
    PAUSE = "paused"
    STOP = "finished"
    TOO_MANY_FAILURES = "too many failures"
    FAILURES_CLEARED = "failures cleared"


# With no entry, a hold stays as it is.
HOLDS: Final[Mapping[tuple[str | None, HoldEvent], Hold | None]] = {
    **{(hold, HoldEvent.RESUME): None for hold in Hold},
    **{(hold, HoldEvent.PAUSE): Hold.PAUSED for hold in (None, *Hold)},
    **{(hold, HoldEvent.STOP): Hold.STOPPED for hold in (None, *Hold)},
    (None, HoldEvent.TOO_MANY_FAILURES): Hold.FAILURES,
    (Hold.FAILURES, HoldEvent.FAILURES_CLEARED): None,
}


def move_hold(study: StudyRecord, event: HoldEvent) -> None:
    hold = HOLDS.get((study.hold, event), study.hold)
    study.hold = hold and str(hold)
