"""The parameters of a search space, and the rules that make a space well formed."""

from __future__ import annotations

import graphlib
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from descant.wire import limits
from descant.wire.base import (
    BadField,
    Count,
    Flag,
    Integer,
    Json,
    Name,
    Number,
    Positive,
    Request,
    at_most,
    shown,
    suggest,
)
from descant.wire.parsing import parse
from descant.wire.strict_json import canonical

Values = Annotated[list[Json], Field(min_length=1, max_length=limits.CHOICES, fail_fast=True)]

_MOST_EXTRAS = 16
_GRID_SLACK = 1e-9  # in steps: how far off its grid a value may lie through rounding


class _Parameter(Request):
    when: Annotated[dict[Name, Values], at_most(limits.PARAMETERS)] | None = Field(
        None, description="Active only while each named parent is active and has one of the listed values."
    )
    default: Json = Field(None, description="The value that past trials take when the parameter is added to a study.")

    @property
    def has_default(self) -> bool:
        return "default" in self.model_fields_set

    def misfit(self, value: Any) -> str | None:
        """Why the parameter cannot take `value`, with the cure; None if it can."""
        raise NotImplementedError

    def position(self, value: Any) -> int | None:
        """Where `value` stands among the parameter's values, from 0. None if it is not one, or they are continuous."""
        raise NotImplementedError

    @model_validator(mode="after")
    def _check(self) -> Any:
        self._check_range()
        if self.has_default and (why := self.misfit(self.default)):
            raise BadField(["default"], why)
        return self

    def _check_range(self) -> None:
        raise NotImplementedError


def _check_bounds(low: float, high: float, log: bool) -> None:
    if low > high:
        raise BadField(["low"], f"{low} is above high ({high}); swap them")
    if log and low <= 0:
        raise BadField(["low"], f"must be above 0 on a log scale, not {low}; raise it, or leave out log")


def _misfit_number(value: Any, low: float | None, high: float | None, step: float | None) -> str | None:
    if isinstance(value, bool) or not isinstance(value, (int, float)) or not math.isfinite(value):
        return f"must be a number, not {shown(value)}"
    if low is not None and value < low:
        return f"{value} is below the range; use at least {low}"
    if high is not None and value > high:
        return f"{value} is above the range; use at most {high}"
    if step is not None and low is not None:
        steps = (value - low) / step
        if not math.isclose(steps, round(steps), rel_tol=1e-15, abs_tol=_GRID_SLACK):
            return f"{value} is off the grid; use {low} plus a multiple of {step}"
    return None


def _extras(description: str) -> Any:
    """Not dumped if there are none, so that a parameter keeps the fingerprint that release 1 stored."""
    return Field(None, max_length=_MOST_EXTRAS, description=description, exclude_if=lambda also: not also)


def _is_extra(value: Any, also: Sequence[float] | None) -> bool:
    return not isinstance(value, bool) and value in (also or ())


def _or_extra(why: str | None, also: Sequence[float] | None) -> str | None:
    return f"{why}, or one of {shown(also)}" if why and also else why


def _position_among(also: Sequence[float] | None, value: float, low: float, high: float, step: float) -> int:
    """On a grid that has `also` below and above it."""
    extras = sum(extra < value for extra in also or ())
    if value > high:
        return extras + math.floor((high - low) / step + _GRID_SLACK) + 1
    if value < low:
        return extras
    return extras + (int(value - low) // step if isinstance(step, int) else round((value - low) / step))


def _check_extras(also: Sequence[float] | None, low: float, high: float, *, has_grid: bool) -> None:
    for at, extra in enumerate(also or ()):
        if also and extra in also[:at]:
            raise BadField(["also", at], f"repeats {extra}; list each value once")
        if has_grid and low <= extra <= high:
            raise BadField(["also", at], f"{extra} lies between low and high; with a grid, give values beyond them")


class FloatSpec(_Parameter):
    """A real number between `low` and `high`; or, with `scale` and at most one bound, an unbounded one."""

    type: Literal["float"]
    low: Number | None = None
    high: Number | None = None
    log: Flag = False
    step: Positive | None = Field(None, description="The spacing of a grid that starts at `low`.")
    scale: Positive | None = Field(None, description="Stands in for the range of an unbounded parameter.")
    also: list[Number] | None = _extras("Exact values beside those of the range.")

    def misfit(self, value: Any) -> str | None:
        if _is_extra(value, self.also):
            return None
        return _or_extra(_misfit_number(value, self.low, self.high, self.step), self.also)

    def position(self, value: Any) -> int | None:
        if self.step is None or self.low is None or self.high is None or self.misfit(value):
            return None
        return _position_among(self.also, value, self.low, self.high, self.step)

    def _check_range(self) -> None:
        if self.low is None or self.high is None:
            if self.scale is None:
                missing = "low" if self.low is None else "high"
                raise BadField([missing], "is required; add it, or give a scale for an unbounded parameter")
            if field := next((field for field in ("log", "step", "also") if getattr(self, field)), None):
                raise BadField([field], "needs both low and high; give them in place of scale")
            return
        if self.scale is not None:
            raise BadField(["scale"], "is for a parameter with at most one bound; leave it out")
        _check_bounds(self.low, self.high, self.log)
        _check_extras(self.also, self.low, self.high, has_grid=self.step is not None or self.low == self.high)
        if not math.isfinite(self.high - self.low):
            raise BadField(["high"], "is too far from low to compute with; narrow the range")
        if self.step is not None and max(abs(self.low), abs(self.high)) / self.step > limits.LARGEST_INTEGER / 4:
            raise BadField(["step"], "is too fine for this range; raise it, or leave it out")


class IntSpec(_Parameter):
    """A whole number on the grid `low`, `low + step`, … that does not pass `high`."""

    type: Literal["int"]
    low: Integer
    high: Integer
    log: Flag = False
    step: Count = 1
    also: list[Integer] | None = _extras("Further values, below `low` or above `high`.")

    def misfit(self, value: Any) -> str | None:
        if _is_extra(value, self.also):
            return None
        if why := _misfit_number(value, self.low, self.high, None):
            return _or_extra(why, self.also)
        if value != int(value):
            return f"must be a whole number, not {value}"
        if (int(value) - self.low) % self.step:
            return f"{value} is off the grid; use {self.low} plus a multiple of {self.step}"
        return None

    def position(self, value: Any) -> int | None:
        return None if self.misfit(value) else _position_among(self.also, int(value), self.low, self.high, self.step)

    def _check_range(self) -> None:
        _check_bounds(self.low, self.high, self.log)
        _check_extras(self.also, self.low, self.high, has_grid=True)


class _ChoiceSpec(_Parameter):
    choices: Values

    def position(self, value: Any) -> int | None:
        """`2` finds `2.0` only if no choice is exactly `2`."""
        found = self._positions.get(canonical(value))
        if found is None and type(value) in (int, float) and abs(value) <= limits.LARGEST_INTEGER and value % 1 == 0:
            return self._positions.get(canonical(float(value) if type(value) is int else int(value)))
        return found

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {canonical(choice): index for index, choice in reversed(list(enumerate(self.choices)))}

    def misfit(self, value: Any) -> str | None:
        if self.position(value) is None:
            return f"{shown(value)} is not a choice; use one of {shown(self.choices, 200)}"
        return None

    def _check_range(self) -> None:
        if len(self._positions) < len(self.choices):
            index = next(index for index, choice in enumerate(self.choices) if self.position(choice) != index)
            raise BadField(["choices", index], f"repeats {shown(self.choices[index])}; list each choice once")


class CategoricalSpec(_ChoiceSpec):
    """One of several JSON values that have no order."""

    type: Literal["categorical"]


class OrdinalSpec(_ChoiceSpec):
    """One of several JSON values, listed in order."""

    type: Literal["ordinal"]


ParameterSpec = Annotated[FloatSpec | IntSpec | CategoricalSpec | OrdinalSpec, Field(discriminator="type")]
PARAMETER_TYPES = ("float", "int", "categorical", "ordinal")


def parents_first(space: Mapping[str, ParameterSpec]) -> list[str]:
    """The names in an order in which each parameter follows those that its `when` names."""
    return list(graphlib.TopologicalSorter({name: spec.when or {} for name, spec in space.items()}).static_order())


class Conditions:
    """Which of a space's parameters are active at a point."""

    def __init__(self, space: Mapping[str, ParameterSpec]) -> None:
        self._space = space
        self.parents_first = parents_first(space)
        # For each conditional parameter, parents first: the positions of each parent at which it is active.
        self.positions = {
            name: {parent: frozenset(map(space[parent].position, values)) for parent, values in when.items()}
            for name in self.parents_first
            if (when := space[name].when)
        }

    def is_active(self, name: str, params: Mapping[str, Any]) -> bool:
        """`params` holds the active parameters above it, and no inactive one."""
        return name not in self.positions or all(
            parent in params and self._space[parent].position(params[parent]) in positions
            for parent, positions in self.positions[name].items()
        )


def _check_conditions(space: dict[str, ParameterSpec]) -> dict[str, ParameterSpec]:
    for name, spec in space.items():
        for parent, values in (spec.when or {}).items():
            path = [name, "when", parent]
            if (above := space.get(parent)) is None:
                raise BadField(path, f"is not a parameter; {suggest(parent, (key for key in space if key != name))}")
            if isinstance(above, FloatSpec) and above.step is None:
                raise BadField(path, "is continuous, so it would never equal a listed value; give it a step or choices")
            for value in values:
                if why := above.misfit(value):
                    raise BadField(path, why)
    try:
        parents_first(space)
    except graphlib.CycleError as error:
        cycle = error.args[1]
        raise BadField([cycle[0], "when"], f"forms a cycle ({' → '.join(cycle)}); remove one condition") from None
    return space


SpaceSpec = Annotated[
    dict[Name, ParameterSpec],
    Field(min_length=1, max_length=limits.PARAMETERS),
    at_most(limits.PARAMETERS),
    AfterValidator(_check_conditions),
]
# Empty for a study that is defined by running, until its trials have asked for something.
GrowingSpace = Annotated[
    dict[Name, ParameterSpec],
    at_most(limits.PARAMETERS),
    BeforeValidator(
        lambda space: {} if space is None else space, json_schema_input_type=dict[str, ParameterSpec] | None
    ),
    AfterValidator(_check_conditions),
]


class _Space(Request):
    space: SpaceSpec


def parse_space(space: Any) -> dict[str, ParameterSpec]:
    """A space from its JSON, or an `InvalidRequest`. That of a study defined by running is empty at first."""
    return {} if space == {} else parse(_Space, {"space": space}).space


def dump_space(space: Mapping[str, ParameterSpec]) -> dict[str, dict[str, Any]]:
    """A space's JSON, with the fields that the user gave."""
    return {name: {"type": spec.type, **spec.model_dump(exclude_unset=True)} for name, spec in space.items()}
