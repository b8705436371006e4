"""The JSON export. Every later release must import each version that was ever released.

`study` and each trial have the API's fields, for people and programs to read. What only descant needs stands
apart, under `resume`. No lease is in it: only hashes, by which a worker's late result is still recognised.
"""

from __future__ import annotations

from typing import Annotated, Any, Final, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from descant.wire import limits, strict_json
from descant.wire.base import Flag, Moment, Name, NamedValues, Natural, NonNegative, Number, Positive, Seconds, at_most
from descant.wire.study import StudyName
from descant.wire.trial import Attrs, Cost, ErrorText, Metrics, TrialState
from descant_server.service.by_run import Drawing
from descant_server.service.lifecycle import Ending, Hold
from descant_server.store.records import TrialRecord

FORMAT: Final = "descant-study"
VERSION: Final = 2  # 1 differs only in what it lacks, and in the engine's state, which has a version of its own

Small = Annotated[Natural, Field(lt=2**30)]
Timestamp = Annotated[NonNegative, Field(lt=2.0**37)]
_FormerValues = Annotated[list[Name | Natural | Number | None], Field(fail_fast=True)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="ignore", use_enum_values=True, defer_build=True)


class ExportedLease(_Part):
    digest: Name
    worker: Name | None
    seconds: Seconds
    started_at: Timestamp
    ended_at: Timestamp | None
    ending: Ending | None


class TrialResume(_Part):
    point: Small | None
    repeat: Small
    charged: Flag
    certifying: Flag
    result: Literal["complete", "failed", "pruned"] | None
    step_size: NonNegative | None = None
    fidelity: Positive | None = None  # None is full
    continues: Small | None = None
    checkpoint_lost: Flag = False
    price: Annotated[Positive, Field(le=1)] = 1.0
    expected_price: Cost = 1.0
    told_cost: Cost | None = None
    drawing: Annotated[Drawing, AfterValidator(Drawing.as_json)] | None = None
    holders: list[ExportedLease] = Field(fail_fast=True)


class ExportedInterim(_Part):
    step: Natural
    value: Number | None


class ExportedTrial(_Part):
    number: Small
    state: TrialState
    params: NamedValues
    value: Number | None
    values: Annotated[list[Number], Field(max_length=limits.OBJECTIVES)] | None = None  # read if there are several
    constraints: Annotated[dict[Name, Number | None], at_most(limits.CONSTRAINTS)]
    metrics: Metrics
    error: ErrorText | None
    origin: Literal["start", "search", "poll", "user", "import", "confirm"]
    tolerance: NonNegative | None
    cost: Cost | None = None
    near: Small | None
    attrs: Attrs
    attempts: Small
    worker: Name | None
    interim: list[ExportedInterim] = Field(fail_fast=True)
    created_at: Moment
    started_at: Moment | None
    finished_at: Moment | None
    resume: TrialResume


class ExportedStudy(_Part):
    name: StudyName
    seed: Natural
    created_at: Moment
    created_by: Name | None = None


class StudyResume(_Part):
    options: dict[str, Any]  # as the user gave them; the study shows them with the defaults filled in
    parameters: list[Name] = Field(max_length=limits.PARAMETERS)  # in order, which a tool that sorts keys would lose
    defaults: NamedValues
    former: Annotated[dict[Name, _FormerValues], at_most(limits.PARAMETERS)]
    hold: Hold | None
    failures_in_a_row: Small
    last_error: ErrorText | None
    stale_trials: Small = 0
    most_to_gain: Number | None = None
    confirmed: list[Small] = Field([], max_length=limits.CONFIRMED_POINTS)
    earlier: list[Any] = Field([], max_length=limits.EARLIER_STUDIES)  # the digests of the studies in `learn_from`
    by_run: Any = None  # what the search knows of a space that is defined by running
    engine: str
    engine_stale: Flag
    engine_checksum: str
    trials: Small
    trials_checksum: str


class Envelope(_Part):
    """Everything but the trials."""

    study: ExportedStudy
    resume: StudyResume


def checked_part(trial: TrialRecord) -> bytes:
    """What the engine's state rests on. If `trials_checksum` shows that someone has edited it, the state is rebuilt."""
    return strict_json.canonical([trial.params, trial.state, trial.values or trial.value, trial.constraints]).encode()
