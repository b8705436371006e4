"""A space that is defined by running: what the search knows of it, and where each trial lies in it.

A trial's `params` are what it asked for. Its point is where the search sees it, and differs from them: it has every
name that is active, and a place for each whose range depends on others. Every trial has a point, so any can be best.
One that the space cannot hold is *stray*, and the search learns nothing from it.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Any, Final, NamedTuple

from pydantic import Field, PlainValidator, TypeAdapter

from descant.errors import InvalidRequest
from descant.wire.base import Json, Name, Natural, Number, Params, Request
from descant.wire.inference import Draws, LearnedSpace, Range
from descant.wire.parsing import parse
from descant.wire.space import ParameterSpec, parse_space
from descant.wire.strict_json import canonical
from descant.wire.study import StudySpec
from descant.wire.suggestions import AskedSpecs, Presets, range_of
from descant_server.engine.setup import Setup
from descant_server.engine.space.keys import digest
from descant_server.engine.space.space import Space
from descant_server.store.records import PointRecord, TrialRecord

# Until a trial has ended, the search has this parameter alone. So it still chooses fidelities, and minds the budget.
UNKNOWN: Final = "(not yet known)"
STRAY: Final = "~"  # how the key of a stray point begins

_ASKED: Final = TypeAdapter(AskedSpecs, config={"defer_build": True})
_MOST_HINTED: Final = 3  # the first trials, which take the best values of an earlier study each

_Ranges = Annotated[
    dict[str, Range],
    PlainValidator(lambda given: {name: range_of(spec) for name, spec in _ASKED.validate_python(given).items()}),
]


class Drawing(Request):
    """How a trial gets its values, and the ranges that it has asked for. It is stored as the trial's `drawing`."""

    family: Name  # shared by the trials that were made for one point
    draw: Natural | None = None
    generation: Natural | None = None  # of the space in which `values` and `places` are a point
    values: dict[Name, Json] = {}
    places: dict[Name, Annotated[Number, Field(ge=0, le=1)]] = {}
    fixed: dict[Name, Json] = {}  # these go before both: a user's values, or those of an earlier training
    ranges: _Ranges = {}

    @classmethod
    def of(cls, trial: TrialRecord) -> Drawing:
        return cls.model_construct(**(trial.drawing or {"family": str(trial.number)}))

    @classmethod
    def given(cls, params: Params, specs: Mapping[str, ParameterSpec] | None = None) -> Drawing:
        """For a user's values, and the ranges that they came from. What they leave out takes the middle of its own."""
        fitting = (name for name, spec in (specs or {}).items() if name in params and not spec.misfit(params[name]))
        ranges = {name: range_of(specs[name]) for name in fitting} if specs else {}
        return cls.model_construct(family=digest(canonical(params)), fixed=params, ranges=ranges)

    def as_json(self, **changes: Any) -> dict[str, Any]:
        return {name: value for name, value in (vars(self) | changes).items() if value not in (None, {})}

    def store(self, trial: TrialRecord, **changes: Any) -> None:
        trial.drawing = self.as_json(**changes)

    def presets(self, seed: int, params: Params) -> Presets:
        values = {name: value for name, value in self.values.items() if name != UNKNOWN} | self.fixed | params
        return Presets.model_construct(values=values, places=self.places, seed=seed, draw=self.draw)


def presets_of(trial: TrialRecord, spec: StudySpec) -> Presets | None:
    """For its worker, which may change what it is given."""
    if trial.drawing is None:
        return None
    known = {name: hasattr(parameter, "choices") for name, parameter in spec.space.items()}
    return Drawing.of(trial).presets(spec.seed or 0, trial.params).model_copy(update={"known": known}, deep=True)


class _Stored(Request):
    generation: Natural
    space: dict[Name, dict[str, Any]]
    latest: _Ranges
    by_place: list[Name]


class Location(NamedTuple):
    key: str
    params: Params


class RunSpace:
    """`generation` rises whenever a point comes to mean something else."""

    def __init__(self, inferred: LearnedSpace | None = None, generation: int = 0) -> None:
        self.inferred = inferred or LearnedSpace({UNKNOWN: {"type": "float", "low": 0.0, "high": 1.0}}, {})
        self.generation = generation
        self.space = Space(parse_space(self.inferred.space), is_open=True)

    @property
    def by_value(self) -> dict[str, ParameterSpec]:
        return {name: spec for name, spec in self.space.specs.items() if name not in self.inferred.by_place}

    @classmethod
    def from_json(cls, data: Any) -> RunSpace:
        """Raises `InvalidRequest`."""
        try:
            stored = parse(_Stored, data)
            return cls(LearnedSpace(stored.space, stored.latest, stored.by_place), stored.generation)
        except (KeyError, ValueError):
            raise InvalidRequest.at(["resume", "by_run"], "is damaged; export the study again") from None

    @cached_property
    def json(self) -> dict[str, Any]:
        inferred = self.inferred
        parts = {"space": inferred.space, "latest": inferred.latest, "by_place": inferred.by_place}
        return {"generation": self.generation, **parts}

    def prepare(
        self,
        trial: TrialRecord,
        point: PointRecord,
        siblings: Sequence[TrialRecord],
        setup: Setup,
        start: Params | None,
    ) -> None:
        """Give a new trial its drawing. It has asked for nothing, unless it goes on with another's training."""
        if base := max(siblings, key=lambda other: (other.number == trial.continues, len(other.params)), default=None):
            drawing = Drawing.of(base)
            drawing.fixed = drawing.fixed | base.params
        else:
            is_start = trial.origin == "start"
            fixed = self._hints(trial.number, setup) | (start or {} if is_start else {})
            draw = None if is_start else trial.number
            drawing = Drawing.model_construct(family=str(trial.number), draw=draw, fixed=fixed)
        if not point.key.startswith(STRAY):
            drawing.generation, (drawing.values, drawing.places) = self.generation, self.inferred.apart(point.params)
        trial.params = dict(base.params) if base and base.number == trial.continues else {}
        drawing.store(trial, ranges=drawing.ranges if trial.params else {})

    def _hints(self, number: int, setup: Setup) -> Params:
        bests = [lesson.best for earlier in setup.earlier for lesson in earlier.lessons if lesson][:_MOST_HINTED]
        return bests[number] if not self.generation and number < len(bests) else {}

    def locate_given(
        self, params: Params, specs: Mapping[str, ParameterSpec] | None = None, *, is_complete: bool
    ) -> Location:
        drawing = Drawing.given(params, specs)
        is_known = params.keys() <= self.inferred.latest.keys() | drawing.ranges.keys()
        return self._located(drawing, self._point(drawing, params, 0, is_complete=is_complete) if is_known else None)

    def locate(self, trial: TrialRecord, seed: int, *, as_open: bool = False) -> Location:
        """Where the search proposed it, if that still means the same: a loss is that of the proposal, however read."""
        drawing, is_complete = Drawing.of(trial), trial.result == "complete" and not as_open
        if drawing.generation == self.generation:
            with suppress(InvalidRequest):
                return self._located(drawing, self.space.fit(self.inferred.together(drawing.values, drawing.places)))
        return self._located(drawing, self._point(drawing, trial.params, seed, is_complete=is_complete))

    def locator(self, seed: int) -> Callable[[TrialRecord], Location]:
        """For all trials in order. Of those that differ only in names which the space lacks, the later are stray."""
        holders: dict[str, tuple[str, str]] = {}

        def locate(trial: TrialRecord) -> Location:
            drawing, (key, point) = Drawing.of(trial), self.locate(trial, seed)
            values = trial.params if trial.result else drawing.fixed | trial.params
            rest = canonical({name: value for name, value in values.items() if name not in point})
            family, others = holders.setdefault(key, (drawing.family, rest))
            return Location(key, point) if family == drawing.family or others == rest else self._located(drawing, None)

        return locate

    def _located(self, drawing: Drawing, point: Params | None) -> Location:
        if point is None:
            return Location(STRAY + drawing.family, self.space.active(self.space.centre))
        return Location(self.space.key(point), point)

    def _point(self, drawing: Drawing, params: Params, seed: int, *, is_complete: bool) -> Params | None:
        inferred, latest = self.inferred, self.inferred.latest
        ranges = {name: asked for name in params if (asked := drawing.ranges.get(name) or latest.get(name))}
        proposed = inferred.together(drawing.values, drawing.places)
        if not is_complete:  # what it would get if it asked
            presets, placed = drawing.presets(seed, {}), drawing.places.keys() - drawing.fixed.keys()
            for name in latest.keys() - (placed & proposed.keys()):
                proposed[name] = inferred.coded(name, presets.value(name, latest[name]))
        draws = Draws(ranges, {name: params[name] for name in ranges}, is_complete)
        point = inferred.point(draws, proposed) if latest else None
        with suppress(InvalidRequest):
            return None if point is None else self.space.fit(point)
        return None
