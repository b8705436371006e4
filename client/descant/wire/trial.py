"""Requests and answers about trials."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    PrivateAttr,
    WithJsonSchema,
    model_validator,
)

from descant.wire import limits, strict_json
from descant.wire.base import (
    UNPRINTABLE,
    Answer,
    BadField,
    Count,
    Flag,
    Moment,
    Name,
    NamedValues,
    Natural,
    NonNegative,
    Params,
    Positive,
    Request,
    Seconds,
    Time,
    at_most,
    plain_json,
    shown,
    storable,
)
from descant.wire.suggestions import AskedSpecs, AskedValues, Presets

TrialState = Literal["queued", "running", "complete", "failed", "pruned", "invalid"]

_NON_FINITE = {"nan", "inf", "infinity"}
_MOST_WARNINGS = 10


def _reading(value: Any) -> float:
    if value is None or value == "null":
        return math.nan
    if isinstance(value, str) and value.lower().removeprefix("-").removeprefix("+") in _NON_FINITE:
        return float(value)
    if isinstance(value, bool) or not isinstance(value, (int, float)):
        cure = "; that is one objective, so send several as values" if isinstance(value, (list, tuple)) else ""
        raise ValueError(f"must be a number, not {shown(value)}{cure}")
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def spell_reading(value: float) -> float | str:
    """A measured number as valid JSON: itself, or `"NaN"`, `"Infinity"` or `"-Infinity"`."""
    return value if math.isfinite(value) else strict_json.canonical(value)


def _readings(given: Any) -> list[float] | dict[str, float]:
    """Only the study knows how many there must be."""
    if not isinstance(given, (list, tuple, dict)) or len(given) > limits.METRICS:
        raise ValueError(f"must be a list or an object with a number for each objective, not {shown(given)}")
    readings = {}
    for key, value in given.items() if isinstance(given, dict) else enumerate(given):
        try:
            readings[storable(str(key))] = _reading(value)
        except ValueError:
            raise BadField([key], f"must be a number, not {shown(value)}") from None
    return readings if isinstance(given, dict) else list(readings.values())


def _spell_readings(given: list[float] | dict[str, float]) -> Any:
    if isinstance(given, dict):
        return {name: spell_reading(value) for name, value in given.items()}
    return [spell_reading(value) for value in given]


def is_feasible(constraints: Mapping[str, float | None], names: Iterable[str]) -> bool:
    """Whether a trial has each of the named constraints, and has it at most 0."""
    return all((excess := constraints.get(name)) is not None and excess <= 0 for name in names)


def _usable_metrics(metrics: Any) -> dict[str, float]:
    """The metrics that can be kept. A bad one must never cost the result that it came with."""
    usable: dict[str, float] = {}
    for name, value in metrics.items() if isinstance(metrics, dict) else ():
        if len(usable) == limits.METRICS:
            break
        if isinstance(name, str) and name.strip() and isinstance(value, (int, float)):
            number = _reading(+value)
            if math.isfinite(number):
                usable[UNPRINTABLE.sub("\ufffd", name[: limits.NAME_LENGTH])] = number
    return usable


def _trimmed_error(text: Any) -> Any:
    """Keep both ends of an overlong error: a traceback's cause stands last."""
    if not isinstance(text, str):
        return text
    encoded, gap = storable(text).encode(), "\n[…]\n".encode()
    if len(encoded) > limits.ERROR_BYTES:
        head = limits.ERROR_BYTES // 4
        encoded = encoded[:head] + gap + encoded[head + len(gap) - limits.ERROR_BYTES :]
    return encoded.decode(errors="ignore")


def check_attrs(attrs: dict[str, Any]) -> dict[str, Any]:
    """A trial's attrs as plain JSON, or a `ValueError` that says why they cannot be stored."""
    plain: dict[str, Any] = plain_json(attrs, limits.JSON_DEPTH - 3)
    if (size := strict_json.size(plain)) > limits.ATTRS_BYTES:
        raise ValueError(f"take {size} bytes, and {limits.ATTRS_BYTES} is the most; store a path to the data instead")
    return plain


def merged_attrs(stored: dict[str, Any], given: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The attrs with those of `given` that can be stored, and a warning for each of the others."""
    with suppress(ValueError):
        return check_attrs(stored | given) if given else stored, []
    warnings = []
    for name, value in given.items():
        try:
            stored = check_attrs(stored | {name: value})
        except ValueError as error:
            warnings.append(f"the attr {shown(name)} is left out: with it, the attrs {error}")
            if len(warnings) == _MOST_WARNINGS:
                return stored, [*warnings, "any further attrs are left out too"]
    return stored, warnings


def _mended(told: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """A tell without the flaws that must not cost its value, and a warning for each."""
    metrics, attrs, constraints = told.get("metrics"), told.get("attrs"), told.get("constraints")
    twice = [key for part in (told, told.get("values"), metrics, attrs) for key in strict_json.repeated_keys(part)]
    told, warnings = dict(told), [f"{strict_json.twice(key)}, and its last value is kept" for key in twice]
    if metrics and (not isinstance(metrics, dict) or len(_usable_metrics(metrics)) < len(metrics)):
        warnings.append(f"some metrics are left out; give an object of up to {limits.METRICS} finite numbers")
    if isinstance(attrs, dict):
        told["attrs"], left_out = merged_attrs({}, attrs)
        warnings += left_out
    elif attrs is not None:
        told["attrs"] = None
        warnings.append(f"the attrs are left out: they must be an object, not {shown(attrs)}")
    if isinstance(constraints, dict) and len(constraints) <= limits.CONSTRAINTS:
        unread = [
            name
            for name, excess in constraints.items()
            if name in strict_json.repeated_keys(constraints) or not _reads(excess)
        ]
        told["constraints"] = constraints | dict.fromkeys(unread)
        warnings = [
            f"the constraint {shown(name)} is not one number, so it counts as broken" for name in unread
        ] + warnings
    if (cost := told.get("cost")) is not None and not (_reads(cost) and 0 <= _reading(cost) <= limits.COST):
        told["cost"] = None
        warnings.insert(0, f"the cost is left out: it must be a number from 0 to {limits.COST:g}, not {shown(cost)}")
    return told, warnings[:_MOST_WARNINGS]


def _reads(value: Any) -> bool:
    with suppress(ValueError):
        _reading(value)
        return True
    return False


_READING = {"anyOf": [{"type": ["number", "null"]}, {"enum": ["NaN", "Infinity", "-Infinity"]}]}
Reading = Annotated[
    float, BeforeValidator(_reading), PlainSerializer(spell_reading, when_used="json"), WithJsonSchema(_READING)
]
Readings = Annotated[
    list[float] | dict[str, float],
    PlainValidator(_readings),
    PlainSerializer(_spell_readings, when_used="json"),
    WithJsonSchema({"type": ["array", "object"], "items": _READING, "additionalProperties": _READING}),
]
Metrics = Annotated[dict[str, float], BeforeValidator(_usable_metrics)]
Constraints = Annotated[dict[Name, Reading], Field(max_length=limits.CONSTRAINTS), at_most(limits.CONSTRAINTS)]
Cost = Annotated[NonNegative, Field(le=limits.COST)]
ErrorText = Annotated[str, Field(strict=True), BeforeValidator(_trimmed_error)]
Attrs = Annotated[dict[str, Any], AfterValidator(check_attrs), at_most(limits.ATTRS_BYTES)]


class Ask(Request):
    count: Annotated[Count, Field(le=limits.ASK_COUNT)] = 1
    worker: Name | None = None
    request_id: Name | None = Field(None, description="Sent again, an ask returns the leases that it still holds.")
    lease_seconds: Seconds | None = None
    wait: Annotated[NonNegative, Field(le=limits.WAIT_SECONDS)] = Field(0, description="Seconds to wait for a trial.")


class _Result(Request):
    value: Reading = Field(default_factory=lambda: math.nan)
    values: Readings | None = Field(None, description="One for each objective, in order or by name.")
    error: ErrorText | None = None
    constraints: Constraints | None = Field(None, description="Feasible when all are at most 0.")
    metrics: Metrics = {}
    attrs: Attrs | None = None
    cost: Cost | None = Field(None, description="In the study's `cost_unit`. It replaces what would be counted.")

    @property
    def has_value(self) -> bool:
        """Whether a value was given, be it null."""
        return "value" in self.model_fields_set or self.values is not None

    @property
    def readings(self) -> list[float]:
        """`values` as they were given, or else `value`."""
        if self.values is None:
            return [self.value]
        return list(self.values.values()) if isinstance(self.values, dict) else self.values

    @model_validator(mode="after")
    def _check_one_spelling(self) -> Any:
        if self.values is not None and not math.isnan(self.value) and self.readings != [self.value]:
            raise BadField(["values"], "does not go with value; leave out one of them")
        return self


class Tell(_Result):
    """A trial's result: one of `value` or `values`, `error` and `pruned`. A null or non-finite value fails it."""

    lease: Name
    pruned: Flag = False
    checkpoint: Flag = Field(True, description="False if the training left nothing to go on from.")
    continued: Flag = Field(True, description="False if it was to continue another, and had to begin from nothing.")
    asked: AskedValues | None = Field(None, description="What was taken from `presets`, with no call of `suggest`.")
    _warnings: list[str] = PrivateAttr(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        """What was left out or changed, so that the value could be kept."""
        return self._warnings

    @model_validator(mode="wrap")
    @classmethod
    def _mend(cls, data: Any, validate: Callable[[Any], Tell]) -> Tell:
        if not isinstance(data, dict):
            return validate(data)
        mended, warnings = _mended(data)
        tell = validate(mended)
        tell._warnings = warnings
        return tell

    @model_validator(mode="after")
    def _check_one_result(self) -> Tell:
        others = (self.error is not None) + self.pruned
        if others > 1 or (others and not all(map(math.isnan, self.readings))):
            raise BadField(["value"], "a result is only one of value, error and pruned; leave out the others")
        if not others and not self.has_value:
            raise BadField(["value"], "is required; give the loss, or error, or pruned: true")
        return self


class Heartbeat(Request):
    lease: Name
    step: Natural | None = Field(None, description="The epoch or iteration of an interim result.")
    value: Reading = Field(default_factory=lambda: math.nan)
    attrs: Attrs | None = None
    asked: AskedValues | None = Field(None, description="As in a tell.")

    @model_validator(mode="after")
    def _check_interim(self) -> Heartbeat:
        if self.step is None and not math.isnan(self.value):
            raise BadField(["step"], "is required with a value; give the epoch or iteration")
        if self.step is not None and "value" not in self.model_fields_set:
            raise BadField(["value"], "is required with a step; give the interim loss")
        return self


class Release(Request):
    lease: Name
    error: ErrorText | None = Field(None, description="With an error, the release uses up an attempt.")


class Invalidate(Request):
    retry: Flag = Field(False, description="Queue the point once more, as a new trial.")
    request_id: Name | None = Field(None, description="Not needed: a trial is replaced only once.")


class Certify(Request):
    number: Natural | None = Field(None, description="A trial on the front. With one objective, the best by default.")
    request_id: Name | None = Field(None, description="Sent again, it queues no poll around a newer best point.")


class PastInterim(Request):
    step: Natural
    value: Reading


class NewTrial(_Result):
    """With a result, a past trial; without, a point to train ahead of the search."""

    params: NamedValues
    state: Literal["queued", "complete", "failed", "pruned"] | None = None
    tolerance: NonNegative | None = None
    fidelity: Positive | None = Field(None, description="Without it, the study's `full`.")
    repeat: Flag = Field(False, description="Train the point even if the study knows it.")
    started_at: Moment | None = None
    finished_at: Moment | None = None
    interim: list[PastInterim] = Field([], fail_fast=True)
    ranges: AskedSpecs | None = Field(
        None, description="What a past trial asked for; it teaches a study with no space."
    )

    @property
    def is_history(self) -> bool:
        return self.state != "queued" and (self.state is not None or self.error is not None or self.has_value)

    @model_validator(mode="after")
    def _check_state(self) -> NewTrial:
        if self.state == "complete" and not self.has_value:
            raise BadField(["value"], "is required for a complete trial; add it")
        is_complete = all(map(math.isfinite, self.readings))
        if self.state in ("queued", "failed", None) and is_complete and (self.state or self.error):
            raise BadField(["value"], "does not go with this state or an error; leave out one of them")
        return self


class AddTrials(Request):
    trials: list[NewTrial] = Field(min_length=1, max_length=limits.ADDED_TRIALS, fail_fast=True)
    request_id: Name | None = None


class Interim(Answer):
    step: int
    value: float | None


class Continued(Answer):
    """The trial whose training another takes up."""

    number: int
    fidelity: int | float
    attrs: dict[str, Any]


class TrialInfo(Answer):
    number: int
    state: str = Field(description="`queued`, `running`, `complete`, `failed`, `pruned` or `invalid`.")
    params: Params
    value: float | None = Field(description="Null for a complete trial with several objectives.")
    values: list[float] | None = Field(None, description="One for each objective, or null if there is no value.")
    constraints: dict[str, float | None] = Field(description="Null stands for NaN or infinity: infeasible.")
    metrics: dict[str, float]
    error: str | None
    origin: str = Field(description="`start`, `search`, `poll`, `user`, `import` or `confirm`.")
    tolerance: float | None
    fidelity: int | float | None = Field(None, description="How far to train. Null in a study with no fidelity.")
    continues: Continued | None = None
    cost: float | None = Field(
        None, description="In the study's `cost_unit`. Null until anything is known to be spent."
    )
    seed: int
    near: int | None = Field(description="A close complete trial, whose checkpoint is a good warm start.")
    attrs: dict[str, Any]
    attempts: int = Field(description="The leases so far, apart from those released with no error.")
    starts: int = Field(0, description="How often the trial has been handed out.")
    worker: str | None
    interim: list[Interim] = Field(description="Evenly thinned if it would make the answer too large.")
    interim_count: int = Field(0, description="How many interim results are stored.")
    created_at: Time
    started_at: Time | None
    finished_at: Time | None
    warnings: list[str] = Field([], description="In the answer to a tell: what to show the user.")


class LeasedTrial(TrialInfo):
    lease: str = Field(repr=False)
    lease_expires_at: Time
    presets: Presets | None = Field(None, description="Only in a study that is defined by running.")


class AskAnswer(Answer):
    status: str = Field(description="`trials`, `wait` or `finished`.")
    trials: list[LeasedTrial] = []
    reason: str | None = Field(
        None,
        description="To wait: `poll`, `max_running`, `first_cost`, `paused` or `draining`. Else the study's reason.",
    )
    retry_after: float | None = None
    detail: str | None = Field(None, description="The reason in a sentence.")
    waiting_for: list[int] = Field([], description="The trials of the poll that is out.")
    paused_by: str | None = Field(None, description="`user`, or `failures`, on which a worker should exit.")


class HeartbeatAnswer(Answer):
    lease_expires_at: Time | None
    stop: bool
    reason: str | None = Field(None, description="`lease_lost`, `already_finished`, `timeout` or `pruned`.")
    warnings: list[str] = Field([], description="What to show the user.")


class Trials(Answer):
    trials: list[TrialInfo]


class CollectCheckpoints(Request):
    stored: list[Natural] = Field(
        max_length=limits.CHECKPOINTS, description="The trials that have a checkpoint stored."
    )


class Discarded(Answer):
    discard: list[int] = Field(description="Those to delete. From this answer on, the study does not count on them.")
