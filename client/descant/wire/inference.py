"""Infer a space from what trials asked for: each name's range, and the names that switch it on."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, Final, NamedTuple

from descant.errors import InvalidRequest
from descant.wire import limits
from descant.wire.base import Params
from descant.wire.space import CategoricalSpec, Conditions, FloatSpec, IntSpec, OrdinalSpec, ParameterSpec, parse_space
from descant.wire.strict_json import canonical

Range = dict[str, Any]  # a parameter's JSON, with both bounds if it is a number; they may be beyond what a space allows

_RECENT: Final = 10  # a range that changed this often in so many trials depends on something, and was not just edited
_CHANGES: Final = 3
_GONE_AFTER: Final = 10  # complete trials without a name, for no reason that its parents give
_MOST_PARENT_LEVELS: Final = 32  # a parameter with more would set trials apart by chance
_MOST_PAIRED_PARENTS: Final = 20


class Draws(NamedTuple):
    """The ranges that one trial asked for, in order, and its values. If not complete, it may have stopped early."""

    ranges: Mapping[str, Range]
    values: Params
    is_complete: bool


class InferredSpace:
    """The `declared` parameters, and the others that finished `trials` asked for, oldest first.

    It follows the latest trials, and some earlier ones may lie outside it. With `keep_all` it holds them all.
    """

    def __init__(self, trials: Sequence[Draws], declared: Mapping[str, Range] = {}, *, keep_all: bool = False) -> None:
        self.space, self._declared = dict(declared), declared
        self._axes = {name: _ByValue(name, spec) for name, spec in declared.items()}
        self._fillers = {name: spec["default"] for name, spec in declared.items() if "default" in spec}
        self.ranges: dict[str, list[Range]] = {}
        for trial in trials:
            for name in (name for name in trial.ranges if name not in declared):
                self.ranges.setdefault(name, []).append(trial.ranges[name])
        for name, ranges in self.ranges.items():
            self._axes[name] = axis = _ByValue(name, _widest(name, ranges)) if keep_all else _latest(name, ranges)
            self._fillers[name] = axis.encode(at_share(ranges[-1], 0.5), ranges[-1])
        self._add_with_conditions([trial._replace(values=self._coded(trial, {})) for trial in trials], keep_all)
        self._axes = {name: self._axes[name] for name in self.space}
        self._conditions = Conditions(parse_space(self.space) if self.space else {})

    def _add_with_conditions(self, trials: Sequence[Draws], keep_all: bool) -> None:
        complete = [trial for trial in trials if trial.is_complete]
        most_levels = 2 * limits.LARGEST_INTEGER if keep_all else _MOST_PARENT_LEVELS
        for name in self.ranges:
            when = None
            if without := [trial.values for trial in complete if name not in trial.ranges]:
                parents = [parent for parent in self.space if self._axes[parent].levels <= most_levels]
                when = _condition(parents, [trial.values for trial in trials if name in trial.ranges], without)
            is_gone = len(without) >= _GONE_AFTER and all(name not in each.ranges for each in complete[-_GONE_AFTER:])
            if keep_all or (len(self.space) < limits.PARAMETERS and (when or not is_gone)):
                self.space[name] = self._axes[name].spec | ({"when": when} if when else {})

    def is_like(self, other: InferredSpace) -> bool:
        """Whether a point means the same in both."""
        return self.space == other.space and all(type(self._axes[key]) is type(other._axes[key]) for key in self.space)

    def explains(self, trial: Draws) -> bool:
        """Whether a finished trial asked for the names that were expected of it, with the expected ranges."""
        if not all(
            name in self._axes and self._axes[name].asked in (None, each) for name, each in trial.ranges.items()
        ):
            return False
        coded = self._coded(trial, {})
        expected = {name for name in self.space if self._conditions.is_active(name, coded)} - self._declared.keys()
        found = trial.ranges.keys() - self._declared.keys()
        return found == expected if trial.is_complete else found <= expected

    def value(self, name: str, point: Params, asked: Range) -> Any:
        """What a trial at `point` gets when it asks for `name`. `fitted` says whether that lies in the range."""
        return self._axes[name].decode(point[name], asked)

    def point(self, trial: Draws, proposed: Params) -> Params | None:
        """Where the trial was trained. `proposed` gives what it has not asked for. None outside the space."""
        proposed = {
            name: coded for name, coded in proposed.items() if name in self._axes and self._axes[name].takes(coded)
        }
        unasked = (self._fillers if trial.is_complete else {}) | proposed
        values = {name: unasked[name] for name in unasked.keys() - trial.ranges.keys()} | self._coded(trial, proposed)
        point: Params = {}
        for name in self._conditions.parents_first:
            if self._conditions.is_active(name, point):
                if name not in values:
                    return None
                point[name] = values[name]
        return point

    def _coded(self, trial: Draws, proposed: Params) -> Params:
        """Those of the trial's values that lie in the space."""
        coded = {}
        for name in trial.values.keys() & self._axes.keys():
            axis, value, asked = self._axes[name], trial.values[name], trial.ranges[name]
            with suppress(ValueError):
                coded[name] = axis.encode(value, asked)
                # Several places within a range may be one value, and the search must hear of the one it chose.
                if name in proposed and axis.decode(proposed[name], asked) == value:
                    coded[name] = proposed[name]
        return coded


class _ByValue:
    """A name that is searched by its values. Both translations may raise `ValueError` for one that does not fit."""

    def __init__(self, name: str, spec: Range, asked: Range | None = None) -> None:
        self.spec, self.asked = {key: value for key, value in spec.items() if key != "when"}, asked
        self.levels, self._checked = levels_of(spec), parse_space({name: self.spec})[name]

    def takes(self, coded: Any) -> bool:
        return self._checked.misfit(coded) is None

    def encode(self, value: Any, asked: Range) -> Any:
        return _fitted(self._checked, value)

    def decode(self, coded: Any, asked: Range) -> Any:
        return coded


class _ByPlace(_ByValue):
    """A name whose range depends on others, searched by its place within whatever range it has."""

    def __init__(self, name: str, ranges: Sequence[Range]) -> None:
        # No more places than the widest range has values, or many would be the same value.
        most = max(math.inf if each.get("log") else levels_of(each) for each in ranges)
        self._places = int(most) if most < 2**31 else None
        whole = self._places and {"type": "int", "low": 0, "high": self._places - 1}
        super().__init__(name, whole or {"type": "float", "low": 0.0, "high": 1.0})

    def encode(self, value: Any, asked: Range) -> Any:
        if "choices" in asked or not asked["low"] <= value <= asked["high"]:
            raise ValueError(f"{value} is not in its range")
        low, high = _ends(asked)
        share = ((math.log(value) if asked.get("log") else value) - low) / (high - low) if high > low else 0.5
        return share if self._places is None else min(int(share * self._places), self._places - 1)

    def decode(self, coded: Any, asked: Range) -> Any:
        return at_share(asked, coded if self._places is None else (coded + 0.5) / self._places)


def _latest(name: str, ranges: Sequence[Range]) -> _ByValue:
    latest = ranges[-1]
    if "choices" in latest:
        return _ByValue(name, latest, latest)
    if sum(before != after for before, after in itertools.pairwise(ranges[-_RECENT:])) >= _CHANGES:
        return _ByPlace(name, [each for each in ranges if "choices" not in each])
    try:
        return _ByValue(name, latest, latest)
    except InvalidRequest:  # more values than JSON's numbers tell apart
        return _ByPlace(name, [latest])


def _widest(name: str, ranges: Sequence[Range]) -> Range:
    if all("choices" in each for each in ranges):
        choices = {canonical(choice): choice for each, _ in itertools.groupby(ranges) for choice in each["choices"]}
        return {"type": "categorical", "choices": list(choices.values())}
    if any("choices" in each for each in ranges):
        raise InvalidRequest.at(["space", name], "has been both a number and a choice")
    low, high = min(each["low"] for each in ranges), max(each["high"] for each in ranges)
    spec = {"type": "int" if all(each["type"] == "int" for each in ranges) else "float", "low": low, "high": high}
    if all(each.get("log") for each in ranges):
        spec["log"] = True
    step = step_of(ranges[0])
    is_one_grid = step and all(
        step_of(each) == step and round((each["low"] - low) / step, 9) % 1 == 0 for each in ranges
    )
    return spec | {"step": step} if is_one_grid and step != step_of(spec) else spec


def _condition(candidates: list[str], having: list[Params], without: list[Params]) -> dict[str, list[Any]] | None:
    """The one or two parents whose values set the trials with a name apart from those without it."""
    values = {
        parent: {canonical(params[parent]): params[parent] for params in having}
        for parent in candidates
        if all(parent in params for params in having)
    }
    # The fewer values a parent takes in all, the less likely it is to split the trials by chance.
    spread = {parent: len({canonical(params.get(parent)) for params in having + without}) for parent in values}
    parents = sorted((parent for parent in values if len(values[parent]) <= limits.CHOICES), key=spread.__getitem__)
    for chosen in itertools.chain(zip(parents), itertools.combinations(parents[:_MOST_PAIRED_PARENTS], 2)):
        if not any(all(one in each and canonical(each[one]) in values[one] for one in chosen) for each in without):
            return {parent: [values[parent][text] for text in sorted(values[parent])] for parent in chosen}
    return None


def fitted(asked: Range, value: Any) -> Any:
    """The one spelling of `value` in the range, or a `ValueError`."""
    kind: Any = {"float": FloatSpec, "int": IntSpec}.get(asked["type"], CategoricalSpec)
    return _fitted(kind.model_construct(**asked), value)


def _fitted(spec: ParameterSpec, value: Any) -> Any:
    if why := spec.misfit(value):
        raise ValueError(why)
    if (position := spec.position(value)) is None:
        return float(value)
    if isinstance(spec, (FloatSpec, IntSpec)) and spec.also:
        if value in spec.also:
            return spec.also[spec.also.index(value)]
        position -= sum(extra < value for extra in spec.also)
    if isinstance(spec, (CategoricalSpec, OrdinalSpec)):
        return spec.choices[position]
    return _on_grid(vars(spec), position)


def at_share(asked: Range, share: float) -> Any:
    """The range's quantile. At 0.5 it is where a study with a declared space would start."""
    if "choices" in asked:
        return asked["choices"][min(int(share * levels_of(asked)), len(asked["choices"]) - 1)]
    low, high = _ends(asked)
    value = low + share * (high - low)
    value = math.exp(value) if asked.get("log") else value
    if step := step_of(asked):
        return _on_grid(asked, min(max(math.floor((value - asked["low"]) / step + 0.5), 0), int(levels_of(asked)) - 1))
    return min(max(value, asked["low"]), asked["high"])


def _on_grid(grid: Range, position: int) -> float:
    """In exact decimals, as the search counts, so that three steps of 0.1 are 0.3."""
    value = min(Fraction(str(grid["low"])) + position * Fraction(str(step_of(grid))), grid["high"])
    return int(value) if grid["type"] == "int" else float(value)


def step_of(asked: Mapping[str, Any]) -> Any:
    return asked.get("step") or (1 if asked["type"] == "int" else None)


def levels_of(asked: Mapping[str, Any]) -> float:
    if "choices" in asked:
        return len(asked["choices"])
    return math.floor((asked["high"] - asked["low"]) / step + 1e-9) + 1 if (step := step_of(asked)) else math.inf


def _ends(asked: Range) -> tuple[float, float]:
    """On the range's scale, with half a step more at each end so that every level has its share."""
    margin = (step_of(asked) or 0) / 2
    low, high = asked["low"] - margin, asked["high"] + margin
    return (math.log(low), math.log(high)) if asked.get("log") else (low, high)
