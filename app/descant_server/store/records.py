"""Rows as plain objects. Each field is the column of the same name."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Final, TypedDict

from descant.wire import limits
from descant.wire.base import Params

LOSS_COLUMNS: Final = tuple(f"loss_{at}" for at in range(limits.OBJECTIVES))


@dataclass(slots=True)
class StudyRecord:
    pk: int
    id: str
    name: str
    creation: str | None  # what tells a repeated request to create the study from a new one
    created_at: float
    spec: str  # JSON: the settings as they are now
    former: str  # JSON: the settings that the study once had
    engine: str  # JSON: iterate, step, frame, random generator and the search step's state
    engine_stop: str | None = None
    engine_stale: bool = False  # the best and the engine must be derived from all the points before they are used
    epoch: int = 0  # rises whenever a complete point changes
    hold: str | None = None
    status: str = "active"
    reason: str | None = None
    counts: dict[str, int] = field(default_factory=dict)
    spent: int = 0
    cost: float = 0.0
    reserved_price: float = 0.0  # of the trials that are out, in full trainings
    measured_cost: float = 0.0  # of the complete trials whose cost was told or timed
    measured_price: float = 0.0  # of the same
    level_blind: int | None = 0  # points with one value at two fidelities; None once one has differed
    certifying: int = 0  # trials of a certificate's poll or a confirmation that are queued or running
    failures_in_a_row: int = 0
    last_error: str | None = None
    points: int = 0
    unfit: int = 0  # trials that have no point, as they do not fit the space
    constraint_names: list[str] = field(default_factory=list)
    best: dict[str, Any] | None = None  # with several objectives, in the first
    next_deadline: float | None = None  # no lease ends before this
    updated_at: float = 0.0
    heard_at: float | None = None  # when the row was last written
    project: str | None = None
    attrs: dict[str, Any] = field(default_factory=dict)
    created_by: str | None = None  # a token's name
    front_size: int = 0
    stale_trials: int = 0
    most_to_gain: float | None = None  # the latest forecast, for `min_gain`
    confirmed: list[int] = field(default_factory=list)  # a trial for each point of the latest confirmation


@dataclass(slots=True)
class StudySummary:
    """What studies are searched and sorted by."""

    id: str
    name: str
    status: str
    counts: dict[str, int]
    best: dict[str, Any] | None
    created_at: float
    updated_at: float
    project: str | None
    created_by: str | None


class ObservationRecord(TypedDict, total=False):
    """What a point's trials at one fidelity gave. What does not apply is left out."""

    fidelity: float  # none at full
    fate: str  # none while it is out
    values: list[float]  # one for each objective
    standard_error: float
    constraints: dict[str, float | None]
    cost: float  # of training this far from nothing, if it was told or timed
    resumable: bool
    trial: int  # the complete trial that stands for it
    curve: list[list[float]]  # a few steps, each with its interim value


@dataclass(slots=True)
class PointRecord:
    """A point that fits the space. All of it is derived from its trials."""

    number: int
    key: str
    params: Params  # without the parameters that were added later
    trials: int = 0
    owed: int = 0  # repeats that have no trial yet
    is_out: bool = False  # at some fidelity
    observations: list[ObservationRecord] = field(default_factory=list)

    def at(self, fidelity: float | None) -> ObservationRecord:
        return next((seen for seen in self.observations if seen.get("fidelity") == fidelity), ObservationRecord())


class Lease(TypedDict):
    digest: str
    worker: str | None
    seconds: float
    started_at: float
    ended_at: float | None
    ending: str | None


@dataclass(slots=True)
class TrialRecord:
    number: int
    point: int | None  # None while the trial does not fit the space
    params: Params
    origin: str
    repeat: int
    tolerance: float | None
    created_at: float
    state: str = "queued"
    queue_rank: int | None = None
    charged: bool = False
    certifying: bool = False
    result: str | None = None  # the state that a worker told; a trial that only ran out of attempts has none
    value: float | None = None  # with several objectives, the first
    values: list[float] | None = None  # only with several
    constraints: dict[str, float | None] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    error: str | None = None
    attrs: dict[str, Any] = field(default_factory=dict)
    near: int | None = None
    attempts: int = 0
    worker: str | None = None
    leases: list[Lease] = field(default_factory=list)
    token: str | None = field(default=None, repr=False)  # the running lease, kept to answer a repeated ask
    request_id: str | None = None
    deadline: float | None = None
    last_step: int | None = None
    prune_advised: bool = False
    started_at: float | None = None
    finished_at: float | None = None
    step_size: float | None = None  # the direct search's step when it proposed the trial
    fidelity: float | None = None  # None is full
    continues: int | None = None  # the trial whose training it takes up
    checkpoint_lost: bool = False
    price: float = 1.0  # in full trainings, by its fidelity alone
    expected_price: float = 1.0  # with what the search knows of its point
    told_cost: float | None = None
    cost: float | None = None
    drawing: dict[str, Any] | None = None  # in a study that is defined by running: how it gets its values
    # Of the last attempt:
    listener: str | None = None  # the service that hears its heartbeats
    unanswered: bool = False  # set aside by an ask that has not answered yet
    excused: float = 0.0  # seconds of stalls, which do not count towards the timeout
    alive_for: float | None = None  # seconds from its start to its last heartbeat
    attempt_step: int | None = None  # the highest step that it reported
    # Of the curve:
    best_interim: float | None = None  # kept once the median pruner has needed it
    interim_count: int = 0
    curve: list[list[float]] | None = None  # its outline so far, for the `auto` pruner

    @property
    def all_values(self) -> list[float]:
        return self.values or ([] if self.value is None else [self.value])


@dataclass(slots=True)
class TrialSummary:
    """What a plot shows of a trial."""

    number: int
    params: Params
    origin: str
    state: str
    value: float | None
    values: list[float] | None
    constraints: dict[str, float | None]
    step_size: float | None
    point: int | None
    fidelity: float | None
    metrics: dict[str, float]
    cost: float | None
    continues: int | None
    started_at: float | None
    finished_at: float | None


@dataclass(slots=True)
class BestRecord:
    trial: int
    value: float


@dataclass(slots=True)
class StandingRecord:
    """A feasible point among several objectives. All tie in those that the study does not have."""

    trial: int
    on_front: bool
    loss_0: float
    loss_1: float
    loss_2: float = 0.0
    loss_3: float = 0.0
    loss_4: float = 0.0
    loss_5: float = 0.0

    @property
    def losses(self) -> tuple[float, ...]:
        return self.loss_0, self.loss_1, self.loss_2, self.loss_3, self.loss_4, self.loss_5


@dataclass(slots=True)
class DigestRecord:
    number: int  # the place in `learn_from`
    digest: dict[str, Any]


@dataclass(slots=True)
class InterimRecord:
    trial: int
    step: int
    value: float | None
    rung: int | None = None


@dataclass(slots=True)
class RequestRecord:
    request_id: str
    fingerprint: str
    trials: list[int]


@dataclass(slots=True)
class EventRecord:
    number: int
    at: float
    by: str | None  # a token's name
    action: str
    detail: dict[str, Any]


@dataclass(slots=True)
class TokenRecord:
    name: str
    digest: str
    role: str
    created_at: float
    project: str | None = None
