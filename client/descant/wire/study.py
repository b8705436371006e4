"""Requests and answers about a study as a whole."""

from __future__ import annotations

import math
import re
from datetime import datetime
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, model_validator

from descant.wire import limits
from descant.wire.base import (
    Answer,
    BadField,
    Count,
    Flag,
    Moment,
    Name,
    NamedValues,
    Natural,
    NonNegative,
    Number,
    Params,
    Positive,
    Printable,
    Request,
    Seconds,
    Time,
    at_most,
    shown,
)
from descant.wire.rules import RuleTexts, parse_rules
from descant.wire.space import GrowingSpace, SpaceSpec
from descant.wire.trial import Attrs

ID_PREFIX = "st_"
TRAININGS, SECONDS = "trainings", "seconds"  # the units of cost that the service counts by itself
TOLERANCE = "tolerance"
NEEDS_ONE_OBJECTIVE = "does not go with several objectives, which have no one best value; use max_stale_trials to stop"

Direction = Literal["minimize", "maximize"]
Method = Literal["auto", "coordinate-ds", "random-ds", "mesh-ds", "random", "grid"]
IfExists = Literal["join", "error", "replace"]


def _check_not_an_id(name: str) -> str:
    if name.startswith(ID_PREFIX):
        raise ValueError(f"starts with {ID_PREFIX}, as only ids do; choose another name")
    return name


def _check_no_secret(location: str) -> str:
    has_login = re.search(r"://[^/@:]*:(?!\d+/)[^@]*@", location)  # digits and a slash are a port
    if has_login or re.search(
        r"(sig|signature|credential|key|token|secret|password)=", location.partition("?")[2], re.I
    ):
        cure = "leave it out, and give workers their keys in the environment, as in AWS_ACCESS_KEY_ID"
        raise ValueError(f"holds a secret, which all who read the study would see; {cure}")
    return location


Location = Annotated[
    str,
    Field(strict=True, min_length=1, max_length=limits.LOCATION_LENGTH),
    Printable,
    AfterValidator(_check_no_secret),
]
StudyReference = Annotated[str, Field(strict=True, min_length=1, max_length=limits.STUDY_NAME_LENGTH), Printable]
StudyName = Annotated[StudyReference, AfterValidator(_check_not_an_id)]


class ObjectiveSpec(Request):
    """One of several objectives. Its bare direction will do."""

    direction: Direction
    worst: Number | None = Field(None, description="The search spends nothing on trade-offs beyond this value.")

    @model_validator(mode="before")
    @classmethod
    def _spell_out(cls, given: Any) -> Any:
        if isinstance(given, str) and given not in get_args(Direction):
            raise ValueError(f"must be 'minimize' or 'maximize', not {shown(given)}")
        return {"direction": given} if isinstance(given, str) else given


def _check_several(objectives: dict[str, ObjectiveSpec]) -> dict[str, ObjectiveSpec]:
    if len(objectives) < 2:
        raise ValueError(f"must be two to {limits.OBJECTIVES}; for one, give direction instead")
    return objectives


def _check_not_bare_names(given: Any) -> Any:
    if isinstance(given, (list, str)):
        raise ValueError(
            'needs a direction for each name; write it like {"accuracy": "maximize", "latency": "minimize"}'
        )
    return given


Objectives = Annotated[
    dict[Name, ObjectiveSpec],
    at_most(limits.OBJECTIVES),
    BeforeValidator(_check_not_bare_names),
    AfterValidator(_check_several),
]
Directions = Annotated[list[Direction], Field(min_length=1, max_length=limits.OBJECTIVES, fail_fast=True)]
EarlierStudies = Annotated[
    list[StudyReference],
    Field(max_length=limits.EARLIER_STUDIES, fail_fast=True),
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
]


class MedianPruner(Request):
    """Prune a trial whose best interim value is worse than the median of complete trials at the same step."""

    type: Literal["median"]
    startup_trials: Natural = Field(5, description="Complete trials needed before any is pruned.")
    warmup_steps: Natural = Field(0, description="No trial is pruned before this step.")


class AshaPruner(Request):
    """At steps `min_resource` × `reduction_factor`^k, keep only the best 1/`reduction_factor` of the trials."""

    type: Literal["asha"]
    min_resource: Count = 1
    reduction_factor: Annotated[
        Number,
        Field(ge=limits.REDUCTION_FACTOR, le=limits.LARGEST_INTEGER),
        PlainSerializer(lambda factor: int(factor) if factor == int(factor) else factor),
    ] = 3
    rungs: Annotated[list[Count], Field(min_length=1, max_length=limits.RUNGS)] | None = Field(
        None, description="The only steps at which to prune, in place of those."
    )


class AutoPruner(Request):
    """The search's model decides, and learns from the curves that it stops."""

    type: Literal["auto"]


def _spelt_out(pruner: Any) -> Any:
    return {"type": pruner} if isinstance(pruner, str) else pruner


Pruner = Annotated[MedianPruner | AshaPruner | AutoPruner, Field(discriminator="type")]


class FidelitySpec(Request):
    """How far a training may be cut short. `cheapest` above `full` is a tolerance."""

    name: Name = Field(
        "fidelity", description="Such as `epochs`. Named `tolerance`, it is also each trial's tolerance."
    )
    cheapest: Positive
    full: Positive
    resume: Flag = Field(False, description="Whether a training can go on from where a cheaper one stopped.")

    @model_validator(mode="after")
    def _check_ends(self) -> FidelitySpec:
        if self.cheapest == self.full:
            raise BadField(["cheapest"], "equals full, so nothing can be cut short; change it, or leave out fidelity")
        if self.name == TOLERANCE and self.cheapest < self.full:
            raise BadField(["cheapest"], "must be above full, as a looser tolerance is the cheaper; swap them")
        if not math.isfinite(max(self.full / self.cheapest, self.cheapest / self.full)):
            raise BadField(["cheapest"], "is too far from full to compute with; bring them closer")
        return self

    def level(self, fidelity: float | None) -> float:
        """As users see a level: `full` for None, and whole if both ends are."""
        level = self.full if fidelity is None else fidelity
        return int(level) if self.cheapest % 1 == self.full % 1 == 0 else level

    def misfit(self, level: float) -> str | None:
        if not min(self.cheapest, self.full) <= level <= max(self.cheapest, self.full):
            return f"{level:g} is outside the study's {self.name}; use {self.cheapest:g} to {self.full:g}"
        return None if self.level(level) == level else f"must be a whole number of {self.name}, not {level:g}"


def _check_no_duration(deadline: datetime) -> datetime:
    if deadline.year < 2000:  # a number counts seconds since 1970
        raise ValueError("is a time, not a duration; write it like 2026-01-05T09:30:00+00:00")
    return deadline


class Limits(Request):
    """The settings that may change while a study runs."""

    max_trials: Natural | None = Field(None, description="The budget: trials that may be handed out.")
    max_cost: NonNegative | None = Field(None, description="The budget in `cost_unit`.")
    deadline: Annotated[Moment, AfterValidator(_check_no_duration)] | None = Field(
        None, description="A time, with its zone, after which nothing is handed out."
    )
    max_running: Count | None = Field(None, description="Trials out at once.")
    target: Number | None = Field(None, description="The value at which to stop.")
    min_gain: NonNegative | None = Field(
        None, description="Finish once the forecast's `at_most` for 20 more trials is below this."
    )
    max_stale_trials: Count | None = Field(None, description="Finish after so many results in a row with no new best.")
    lease_seconds: Seconds = Field(86_400.0, description="A lease's length, unless an ask gives its own.")
    trial_timeout: Seconds | None = Field(None, description="Seconds an attempt may run, heartbeats or not.")
    max_attempts: Count = Field(3, description="Leases of a trial that may end with no result.")
    max_failures: Count | None = Field(10, description="Failures in a row that pause the study; null: never.")


class StudySpec(Limits):
    """What defines a study."""

    name: StudyName | None = None
    space: GrowingSpace = Field({}, description="Without it, the study learns it from its trials' `suggest` calls.")
    require: RuleTexts | None = Field(None, description="Rules that every point keeps, such as `a + b <= 1`.")
    direction: Direction = "minimize"
    objectives: Objectives | None = Field(None, description="Two to six by name, in order, in place of `direction`.")
    directions: Directions | None = Field(None, description="`objectives` with the names `value_0`, `value_1`, ….")
    method: Method = "auto"
    options: NamedValues = Field({}, description="The method's options. Steps are fractions of a range.")
    start: NamedValues | None = Field(None, description="Values of the first iterate; may be partial.")
    start_radius: Annotated[Positive, Field(le=1)] | None = Field(
        None, description="The best point is believed to lie within about this fraction of each range from `start`."
    )
    learn_from: EarlierStudies | None = Field(None, description="Names or ids of studies whose results guide this one.")
    seed: Natural | None = None
    tolerance: NonNegative | None = Field(None, description="The training tolerance, handed out with every trial.")
    repeats: Annotated[Count, Field(le=limits.REPEATS)] = Field(1, description="Trials for each point.")
    pruner: Annotated[Pruner | None, BeforeValidator(_spelt_out)] = Field(None, description="Or a type's bare name.")
    fidelity: FidelitySpec | None = None
    cost_unit: Name = Field(TRAININGS, description="Or `seconds`, or another word, for which each tell gives `cost`.")
    checkpoints: Location | None = Field(None, description="A folder or an fsspec URL. Only workers open it.")
    keep_checkpoints: Natural | None = Field(3, description="How many of the best points keep theirs; null: all.")
    metric: Name | None = Field(None, description="What the value is called. A label: joining does not compare it.")
    command_digest: Name | None = Field(
        None, description="A short hash of the command that `descant run` made the study for. Also a label."
    )
    project: Name | None = Field(None, description="By default, that of the token which creates the study.")
    attrs: Attrs | None = Field(None, description="Your own JSON. Joining neither compares nor changes it.")

    @model_validator(mode="after")
    def _check_fidelity(self) -> Any:
        if (fidelity := self.fidelity) and fidelity.name in self.space:
            raise BadField(["fidelity", "name"], "is also a parameter, but the search sets it; take it out of space")
        if fidelity and fidelity.name == TOLERANCE:
            if self.tolerance not in (None, fidelity.full):
                raise BadField(["tolerance"], f"differs from the fidelity's full ({fidelity.full:g}); leave it out")
            self.tolerance = fidelity.full
        return self

    @model_validator(mode="after")
    def _check_objectives(self) -> Any:
        """`directions` is only a spelling: it becomes `objectives`, or `direction`."""
        given = [name for name in ("direction", "objectives", "directions") if name in self.model_fields_set]
        if len(given := [name for name in given if getattr(self, name)]) > 1:
            raise BadField([given[1]], f"does not go with {given[0]}; leave out one of them")
        directions, self.directions = self.directions or [], None
        self.model_fields_set.discard("directions")
        if len(directions) == 1:
            self.direction = directions[0]
        elif directions:
            self.objectives = {f"value_{at}": ObjectiveSpec(direction=each) for at, each in enumerate(directions)}
        for name in ("target", "min_gain"):
            if self.objectives and getattr(self, name) is not None:
                raise BadField([name], NEEDS_ONE_OBJECTIVE)
        return self

    @model_validator(mode="after")
    def _check_rules(self) -> Any:
        parse_rules(self.require, self.space)
        self.__dict__["require"] = self.require or None
        return self

    @model_validator(mode="after")
    def _check_radius(self) -> Any:
        if self.start_radius is not None and not self.start:
            raise BadField(["start_radius"], "needs start, the point that it lies around; give both, or neither")
        return self


class CreateStudy(StudySpec):
    if_exists: IfExists = "join"
    request_id: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _check_space(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        if given.get("space") == {}:
            raise BadField(["space"], "is empty; give at least 1 parameter, or leave it out and call trial.suggest_*")
        return {name: value for name, value in given.items() if name != "space" or value is not None}


class UpdateStudy(Limits):
    """Only the fields that are given change."""

    status: Literal["active", "paused", "finished"] | None = None
    space: SpaceSpec | None = None
    project: Name | None = Field(None, description="Move the study there; null: to none.")
    attrs: Attrs | None = Field(None, description="Replaces all of the study's attrs.")
    merge_attrs: Attrs | None = Field(None, description="Sets these attrs, and keeps the others.")
    retry_failed: Flag = Field(False, description="Queue the failed trials again, at no charge.")
    request_id: Name | None = None


class Best(Answer):
    number: int
    params: Params
    value: float
    standard_error: float | None = Field(None, description="Of the mean, when the point has several results.")


class Counts(Answer):
    queued: int = 0
    running: int = 0
    complete: int = 0
    failed: int = 0
    pruned: int = 0
    invalid: int = 0


class StudyInfo(Answer):
    id: str
    name: str
    project: str | None = None
    attrs: dict[str, Any] = {}
    created_by: str | None = Field(None, description="The name of the token that created the study.")
    space: dict[str, dict[str, Any]]
    by_run: bool = Field(False, description="Whether `space` was not declared, and holds what trials have asked for.")
    require: list[str] | None = None
    direction: str = Field(description="With several objectives, that of the first.")
    objectives: dict[str, dict[str, Any]] | None = Field(None, description="Each one's `direction` and `worst`.")
    directions: list[str] = Field([], description="One for each objective, also if there is only one.")
    method: str
    options: dict[str, Any]
    start: Params | None
    start_radius: float | None = None
    learn_from: list[str] | None = Field(None, description="The names that the earlier studies had.")
    seed: int
    tolerance: float | None
    repeats: int
    pruner: dict[str, Any] | None
    metric: str | None = None
    command_digest: str | None = None
    fidelity: dict[str, Any] | None = None
    cost_unit: str = TRAININGS
    checkpoints: str | None = None
    keep_checkpoints: int | None = 3
    max_cost: float | None = None
    deadline: Time | None = None
    max_trials: int | None
    max_running: int | None
    target: float | None
    min_gain: float | None = None
    max_stale_trials: int | None = None
    lease_seconds: float
    trial_timeout: float | None
    max_attempts: int
    max_failures: int | None
    status: str = Field(description="`active`, `paused` or `finished`.")
    reason: str | None = Field(
        description="`budget`, `converged`, `exhausted`, `target`, `no_gain`, `stopped` or `failures`."
    )
    detail: str | None = Field(None, description="Why the study is not active, and how to go on, in a sentence.")
    counts: Counts
    spent: int = Field(0, description="The part of the budget that is handed out.")
    cost: float = Field(0.0, description="The sum of the trials' costs, in `cost_unit`.")
    reserved_cost: float = Field(0.0, description="What the trials that are out are expected to add to it.")
    warnings: list[str] = Field([], description="What seems wrong with the study's workers.")
    best: Best | None = Field(description="Null with several objectives.")
    front_size: int = Field(0, description="With several objectives, the feasible points that no other dominates.")
    stale_trials: int = Field(0, description="Results in a row with no new best, or no new point on the front.")
    created_at: Time
    updated_at: Time


class Joined(Answer):
    """A study, and whether the call made it (HTTP 201) or found it (200)."""

    study: StudyInfo
    created: bool


class Iterate(Answer):
    params: Params
    value: float | None = Field(description="With several objectives, the first.")
    values: list[float] | None = Field(None, description="One for each objective.")


class FramePoint(Answer):
    params: Params
    status: str = Field(description="`unsent`, `out` or `resolved`.")
    value: float | None = None
    trials: list[int] = Field([], description="The point's trials that are queued or running.")


class Frame(Answer):
    """One poll: a centre, a step and the points around it."""

    kind: str = Field(description="`start`, `poll` or `extrapolation`.")
    centre: Params
    step: float
    points: list[FramePoint]


class Goldstein(Answer):
    """What the step floor implies for a nonsmooth method in the limit. A finite run does not prove it."""

    radius: float
    level: float
    summary: str


class Certificate(Answer):
    kind: str = Field(description="`bound`, `estimate` or `refuted`.")
    stationarity: float | None = Field(description="Limits the projected gradient's norm, in the unit cube.")
    params: Params
    step: float
    summary: str
    neighbours: list[dict[str, Any]] = Field([], description="The other levels and choices that were polled.")


class SearchState(Answer):
    iterate: Iterate = Field(description="Until a point has a value, the start with a null value.")
    step: float | None
    min_step: float | None
    fidelity: float | None = Field(None, description="The tolerance of the values here, while it is looser than full.")
    frame: Frame | None
    pending: list[FramePoint] = Field(description="The frame's points that have no result yet.")
    iteration: int
    certificate: Certificate | None
    goldstein: Goldstein | None = None
    learned_from: dict[str, float] = Field({}, description="Each earlier study's present weight, from 0 to 1.")


class ImportReport(Answer):
    added: int
    known: int = Field(description="Rows that the study already had.")
    unfit: int = Field(description="Rows left out because they do not fit the space.")
    problems: list[str] = Field([], description="Why, for the first of those rows.")


class Importance(Answer):
    parameters: dict[str, float] | None = Field(description="Shares that sum to 1, largest first; null if unknown.")
    trials: int = Field(description="The trials that the estimate rests on.")
    summary: str
