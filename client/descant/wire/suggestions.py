"""A trial asks for its parameters one by one. Worker and service answer it alike, from the trial's presets."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Any, Final

from pydantic import AfterValidator, Field, model_validator

from descant.errors import InvalidRequest
from descant.wire import limits
from descant.wire.base import Answer, BadField, Json, Name, Params, Request, at_most, shown, suggest
from descant.wire.inference import Range, at_share, fitted, levels_of, middle_of
from descant.wire.space import ParameterSpec
from descant.wire.strict_json import canonical

NOTHING_ASKED: Final = (
    "the study has no space, and no trial has asked for a parameter, so trial.params is empty. "
    "Call trial.suggest_float and its kin in the objective, or create the study with a space"
)

_FIRST_STRATA: Final = 4  # as in the opening of a declared space
_MOST_STRATA: Final = 64


def check_askable(spec: ParameterSpec) -> ParameterSpec:
    if field := next((field for field in ("when", "scale", "also") if getattr(spec, field, None)), None):
        raise BadField([field], "is only for a declared space; leave it out, and give low and high, or choices")
    return spec


AskedSpec = Annotated[ParameterSpec, AfterValidator(check_askable)]
AskedSpecs = Annotated[dict[Name, AskedSpec], at_most(limits.PARAMETERS)]


class Suggest(Request):
    lease: Name
    name: Name
    parameter: ParameterSpec = Field(description="The range, written like a parameter of a space.")


class Suggested(Answer):
    value: Any


class Asked(Request):
    """A name that the worker has answered by itself."""

    parameter: AskedSpec
    value: Json

    @model_validator(mode="after")
    def _check(self) -> Asked:
        if why := self.parameter.misfit(self.value):
            raise BadField(["value"], why)
        return self


AskedValues = Annotated[dict[Name, Asked], at_most(limits.PARAMETERS)]


class Presets(Answer):
    """What the trial gets for any name and range. The SDK reads it to save requests; `suggest` gives the same."""

    values: Params = Field(description="Each serves if it lies in the range that is asked for.")
    places: dict[str, float] = Field(description="Else these quantiles of that range.")
    seed: int
    draw: int | None = Field(description="Else the place in a Latin hypercube; null for the middle of the range.")
    known: dict[str, bool] = Field({}, description="The names that the study has, and whether each has choices.")

    def value(self, name: str, asked: Range) -> Any:
        with suppress(KeyError, ValueError):
            return fitted(asked, self.values[name])
        if name in self.places:
            return at_share(asked, self.places[name])
        return middle_of(asked) if self.draw is None else at_share(asked, self._drawn_share(name, self.draw))

    def _drawn_share(self, name: str, draw: int) -> float:
        """Trials that meet a name at once get values that spread over its range, with no word between them."""
        size, position = _FIRST_STRATA, draw - 1
        while position >= size and size < _MOST_STRATA:
            position, size = position - size, 2 * size
        cube = random.Random(f"{self.seed} {name} {draw - position % size}")
        strata = sorted(range(size), key=lambda _: cube.random())  # only `random()` is the same in every Python
        return (strata[position % size] + random.Random(f"{self.seed} {name} #{draw}").random()) / size


def range_of(spec: ParameterSpec) -> Range:
    """One spelling for each range."""
    return {"type": spec.type} | spec.model_dump(exclude={"when", "default"}, exclude_defaults=True)


def range_of_choices(choices: Sequence[Any]) -> Range:
    """Numbers are searched in order of size."""
    if all(type(choice) in (int, float) for choice in choices):
        return {"type": "ordinal", "choices": sorted(choices)}
    return {"type": "categorical", "choices": list(choices)}


def repeated_value(name: str, asked: Range, value: Any) -> Any:
    """The value that a trial already has for a name, which must lie in the range that it asks for now."""
    try:
        return fitted(asked, value)
    except ValueError:
        why = f"this trial already has {shown(value)}, which is not in {shown(asked, 200)}; use another name here"
        raise InvalidRequest.at([name], why) from None


def declared_value(name: str, asked: Range, space: Mapping[str, ParameterSpec], params: Params) -> Any:
    """In a study with a declared space: the trial's value, if the range agrees."""
    if name not in space:
        why = f"is not in the study's declared space; add it with study.update(space=...), or {suggest(name, space)}"
        raise InvalidRequest.at([name], why)
    if _essence(declared := range_of(space[name])) != _essence(asked):
        why = f"the study's space has {shown(declared, 300)}, and the trial asks for {shown(asked, 300)}"
        raise InvalidRequest.at([name], f"{why}; make them agree, or read trial.params")
    if name not in params:
        why = f"is not active in this trial, as the space has it only when {shown(space[name].when, 200)}"
        raise InvalidRequest.at([name], f"{why}; ask for it under the same condition")
    return params[name]


def _essence(asked: Range) -> object:
    """Equal for two spellings of the same values on the same scale."""
    if "choices" in asked:
        return sorted(map(canonical, asked["choices"]))
    is_grid = asked["type"] == "int" or asked.get("step")
    return asked | {"high": levels_of(asked)} if is_grid else asked
