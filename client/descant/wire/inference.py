"""Infer a space from what trials asked for: each name's range, and the names that switch it on."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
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


class LearnedSpace:
    """A space, and the way between its points and the ranges that trials ask for.

    `latest` has the last range of each name that is not declared. Those in `by_place` have ranges that depend on
    something, so the space holds their place within whatever range they have.
    """

    def __init__(self, space: Mapping[str, Range], latest: Mapping[str, Range], by_place: Collection[str] = ()) -> None:
        self.space, self.latest, self.by_place = dict(space), dict(latest), [name for name in space if name in by_place]
        self._axes = {name: (_ByPlace if name in by_place else _ByValue)(name, spec) for name, spec in space.items()}
        self._fillers = {name: spec["default"] for name, spec in space.items() if "default" in spec}
        for name, asked in latest.items():
            self._fillers[name] = self._axes[name].encode(middle_of(asked), asked)
        self._conditions = Conditions(parse_space(self.space))

    @classmethod
    def of(cls, trials: Sequence[Draws], declared: Mapping[str, Range] = {}, *, keep_all: bool = False) -> LearnedSpace:
        """The `declared` parameters, and the others that finished `trials` asked for, oldest first.

        It follows the latest trials, and some earlier ones may lie outside it. With `keep_all` it holds them all.
        """
        asked = ranges_by_name(trials, declared)
        axes = {name: _ByValue(name, spec) for name, spec in declared.items()}
        for name, ranges in asked.items():
            axes[name] = _ByValue(name, widest(name, ranges)) if keep_all else _latest(name, ranges)
        coded = [trial._replace(values=_coded(axes, trial, {})) for trial in trials]
        # A trial outside an edited range may lack the value that switched its names on.
        coded = [new for old, new in zip(trials, coded, strict=True) if keep_all or _is_within(old, new, declared)]
        complete, space = [trial for trial in coded if trial.is_complete], dict(declared)
        most_levels = 2 * limits.LARGEST_INTEGER if keep_all else _MOST_PARENT_LEVELS
        for name in asked:
            when, having = None, [trial.values for trial in coded if name in trial.ranges]
            if not having:
                continue
            if without := [trial.values for trial in complete if name not in trial.ranges]:
                parents = [parent for parent in space if axes[parent].levels <= most_levels]
                when = _condition(parents, having, without)
            if when and not keep_all:
                when = {parent: _extended(space[parent], parent, when, without) for parent in when}
            is_gone = len(without) >= _GONE_AFTER and all(name not in each.ranges for each in complete[-_GONE_AFTER:])
            if keep_all or (len(space) < limits.PARAMETERS and (when or not is_gone)):
                space[name] = axes[name].spec | ({"when": when} if when else {})
        latest = {name: ranges[-1] for name, ranges in asked.items() if name in space}
        return cls(space, latest, [name for name in space if isinstance(axes[name], _ByPlace)])

    def is_like(self, other: LearnedSpace) -> bool:
        """Whether a point means the same in both."""
        return self.space == other.space and self.by_place == other.by_place

    def explains(self, trial: Draws) -> bool:
        """Whether a finished trial asked for the names that were expected of it, with the expected ranges."""
        if not self.knows(trial.ranges):
            return False
        coded = _coded(self._axes, trial, {})
        expected = {name for name in self.latest if self._conditions.is_active(name, coded)}
        found = trial.ranges.keys() & self.latest.keys()
        return found == expected if trial.is_complete else found <= expected

    def knows(self, ranges: Mapping[str, Range]) -> bool:
        """Whether it has all these names, and expects these ranges of them."""
        return all(
            name in self.space and (name in self.by_place or self.latest.get(name, asked) == asked)
            for name, asked in ranges.items()
        )

    def apart(self, point: Params) -> tuple[Params, dict[str, float]]:
        """A point's values, and the quantiles of those names that are searched by place."""
        shares = {name: axis.share(point[name]) for name in point if isinstance(axis := self._axes.get(name), _ByPlace)}
        return {name: value for name, value in point.items() if name in self.space and name not in shares}, shares

    def together(self, values: Params, shares: Mapping[str, float]) -> Params:
        """The way back from `apart`. It leaves out what this space searches in the other way."""
        places = {
            name: axis.place(shares[name]) for name in shares if isinstance(axis := self._axes.get(name), _ByPlace)
        }
        return {name: value for name, value in values.items() if name not in self.by_place} | places

    def coded(self, name: str, value: Any) -> Any:
        """A value in the name's latest range, as a point holds it."""
        return self._axes[name].encode(value, self.latest[name])

    def value(self, name: str, point: Params, asked: Range) -> Any:
        """What a trial at `point` gets when it asks for `name`. `fitted` says whether that lies in the range."""
        return self._axes[name].decode(point[name], asked)

    def point(self, trial: Draws, proposed: Params) -> Params | None:
        """Where the trial was trained. `proposed` gives what it has not asked for. None outside the space."""
        proposed = {
            name: coded for name, coded in proposed.items() if name in self._axes and self._axes[name].takes(coded)
        }
        unasked = (self._fillers if trial.is_complete else {}) | proposed
        values = {name: unasked[name] for name in unasked.keys() - trial.ranges.keys()}
        values |= _coded(self._axes, trial, proposed)
        point: Params = {}
        for name in self._conditions.parents_first:
            if self._conditions.is_active(name, point):
                if name not in values:
                    return None
                point[name] = values[name]
        return point


def ranges_by_name(trials: Sequence[Draws], apart: Collection[str] = ()) -> dict[str, list[Range]]:
    ranges: dict[str, list[Range]] = {}
    for trial in trials:
        for name in (name for name in trial.ranges if name not in apart):
            ranges.setdefault(name, []).append(trial.ranges[name])
    return ranges


def _is_within(trial: Draws, coded: Draws, declared: Collection[str]) -> bool:
    return all(name in coded.values or name in declared for name in trial.values)


def _coded(axes: Mapping[str, _ByValue], trial: Draws, proposed: Params) -> Params:
    """Those of the trial's values that lie in the space."""
    coded = {}
    for name in trial.values.keys() & axes.keys():
        axis, value, asked = axes[name], trial.values[name], trial.ranges[name]
        with suppress(ValueError):
            coded[name] = axis.encode(value, asked)
            # Several places within a range may be one value, and the search must hear of the one it chose.
            if name in proposed and axis.decode(proposed[name], asked) == value:
                coded[name] = proposed[name]
    return coded


class _ByValue:
    """A name that is searched by its values. Both translations may raise `ValueError` for one that does not fit."""

    def __init__(self, name: str, spec: Range) -> None:
        self.spec = {key: value for key, value in spec.items() if key != "when"}
        self.levels, self._checked = levels_of(spec), parse_space({name: self.spec})[name]

    def takes(self, coded: Any) -> bool:
        return self._checked.misfit(coded) is None

    def encode(self, value: Any, asked: Range) -> Any:
        return _fitted(self._checked, value)

    def decode(self, coded: Any, asked: Range) -> Any:
        return coded


class _ByPlace(_ByValue):
    """A name whose range depends on others, searched by its place within whatever range it has."""

    @classmethod
    def within(cls, name: str, ranges: Sequence[Range]) -> _ByPlace:
        # No more places than the widest range has values, or many would be the same value.
        most = max(math.inf if each.get("log") else levels_of(each) for each in ranges)
        whole = most < 2**31 and {"type": "int", "low": 0, "high": int(most) - 1}
        return cls(name, whole or {"type": "float", "low": 0.0, "high": 1.0})

    def share(self, coded: float) -> float:
        return coded if math.isinf(self.levels) else (coded + 0.5) / self.levels

    def place(self, share: float) -> float:
        return share if math.isinf(self.levels) else min(int(share * self.levels), int(self.levels) - 1)

    def encode(self, value: Any, asked: Range) -> Any:
        value = fitted(asked, value)
        if "choices" in asked:
            return self.place((list(map(canonical, asked["choices"])).index(canonical(value)) + 0.5) / levels_of(asked))
        low, high = _ends(asked)
        return self.place(
            ((math.log(value) if asked.get("log") else value) - low) / (high - low) if high > low else 0.5
        )

    def decode(self, coded: Any, asked: Range) -> Any:
        return at_share(asked, self.share(coded))


def _latest(name: str, ranges: Sequence[Range]) -> _ByValue:
    latest = ranges[-1]
    alike = [each for each in ranges if ("choices" in each) == ("choices" in latest)]
    changes = [at for at, (before, after) in enumerate(itertools.pairwise(alike)) if before != after]
    if any(last - first < _RECENT - 1 for first, last in zip(changes, changes[_CHANGES - 1 :], strict=False)):
        return _ByPlace.within(name, alike)
    try:
        return _ByValue(name, latest)
    except InvalidRequest:  # more values than JSON's numbers tell apart
        return _ByPlace.within(name, [latest])


def _extended(spec: Range, parent: str, when: Mapping[str, list[Any]], without: Sequence[Params]) -> list[Any]:
    """A name that only the higher numbers switch on, as a loop does, is on at those too that no trial has had yet."""
    having = when[parent]
    if spec["type"] == "categorical" or not all(type(value) in (int, float) for value in having):
        return having
    values = spec.get("choices") or [_on_grid(spec, level) for level in range(int(levels_of(spec)))]
    others = [other for other in when if other != parent]
    off = [each[parent] for each in without if parent in each and all(each.get(one) in when[one] for one in others)]
    if not all(type(value) in (int, float) for value in [*values, *off]) or not off or max(off) >= min(having):
        return having
    return [value for value in values if value >= min(having)]


def widest(name: str, ranges: Sequence[Range]) -> Range:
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
    """The range's quantile."""
    if "choices" in asked:
        return asked["choices"][min(int(share * levels_of(asked)), len(asked["choices"]) - 1)]
    low, high = _ends(asked)
    value = low + share * (high - low)
    value = math.exp(value) if asked.get("log") else value
    if step := step_of(asked):
        return _on_grid(asked, min(max(math.floor((value - asked["low"]) / step + 0.5), 0), int(levels_of(asked)) - 1))
    return min(max(value, asked["low"]), asked["high"])


def middle_of(asked: Range) -> Any:
    """Where a study with a declared space would start."""
    if not asked.get("log"):
        return at_share(asked, 0.5)
    low, high = asked["low"], asked["high"]
    middle = math.exp((math.log(low) + math.log(high)) / 2)
    if step := step_of(asked):
        return _on_grid(asked, min(max(math.floor((middle - low) / step + 0.5), 0), int(levels_of(asked)) - 1))
    return min(max(float(f"{middle:.14g}"), low), high)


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
