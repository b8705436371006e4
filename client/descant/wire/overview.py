"""What it takes to draw a study, at a size that does not grow with it."""

from __future__ import annotations

from pydantic import Field

from descant.wire.base import Answer, Params, Time
from descant.wire.study import SearchState, StudyInfo


class TrialMark(Answer):
    number: int
    state: str
    origin: str
    value: float | None = Field(description="With several objectives, the first.")
    values: list[float] | None = Field(None, description="Only with several objectives.")
    feasible: bool = Field(description="False if a complete trial breaks or lacks one of the study's constraints.")
    step: float | None = Field(description="The direct search's step when it proposed the trial.")
    params: Params | None = Field(description="In the present space. Null if they do not fit it, or to save room.")
    point: int | None = Field(None, description="The same for all trials of the same parameters.")
    fidelity: float | None = Field(None, description="Null at full.")
    measures: dict[str, float] = Field({}, description="Its metrics, `cost` and `duration`, if there is room.")


class NewBests(Answer):
    """Every feasible point that beats all those with lower trial numbers. Never thinned."""

    trials: list[int]
    values: list[float]
    costs: list[float] | None = Field(None, description="Of the trials up to each, in a study that counts cost.")


class LeaseSpan(Answer):
    trial: int
    worker: str | None
    started_at: Time
    ended_at: Time = Field(description="Now, while the lease runs.")
    outcome: str = Field(description="The trial's state, or else `released`, `expired`, `timeout` or `overtaken`.")


class Curve(Answer):
    """With the curves of the trials that it continues."""

    trial: int
    state: str
    is_cheap: bool = False
    steps: list[int]
    values: list[float | None]


class Overview(Answer):
    study: StudyInfo
    state: SearchState
    trials: list[TrialMark] = Field(description="All, or an even sample with the best, newest and latest failed ones.")
    new_bests: NewBests = Field(description="With several objectives, in the first.")
    front: list[int] = Field([], description="With several objectives, the front's trials in order, evenly thinned.")
    cheap: list[TrialMark] = Field([], description="Likewise those below full fidelity, which `trials` leaves out.")
    leaders: list[int] = Field([], description="The best feasible trials, in order.")
    averaged: list[int] = Field([], description="The trials whose mean is the best value.")
    measures: list[str] = Field([], description="The metrics, `cost` and `duration`, as far as they vary.")
    infeasible: int = Field(0, description="Complete trials; estimated if `trials` are thinned.")
    certifying: int = Field(0, description="The trials that a certificate or a confirmation still waits for.")
    workers: int = Field(description="The workers that hold a lease.")
    leases: list[LeaseSpan] = Field(description="Those of the newest and the running trials.")
    curves: list[Curve] = Field(description="The interim results of the newest and the best trials.")
