"""The kinds of parameter, and how each maps to its axis of the unit cube."""

from __future__ import annotations

import math
import sys
from abc import ABC, abstractmethod
from fractions import Fraction
from statistics import NormalDist
from typing import Any

from descant.errors import InvalidRequest
from descant.wire.space import CategoricalSpec, FloatSpec, IntSpec, OrdinalSpec, ParameterSpec
from descant.wire.strict_json import canonical
from descant_server.engine.constants import FARTHEST, RESOLUTION

_LOG_DIGITS = 14  # rounding to these makes the middle of 1e-5 and 0.1 exactly 0.001
_GRID_SLACK = Fraction(1, 10**9)  # in steps: a last level that rounding put just above `high` still counts


def clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def normal_quantile(share: float) -> float:
    return NormalDist().inv_cdf(clip(share, RESOLUTION, 1 - RESOLUTION))


class Parameter(ABC):
    def __init__(self, name: str, spec: ParameterSpec) -> None:
        self.name, self.spec = name, spec

    @abstractmethod
    def fit(self, value: Any) -> Any:
        """The canonical form of a user's value, or an `InvalidRequest`."""

    @abstractmethod
    def to_unit(self, value: Any) -> float:
        """The cube coordinate of a fitted value: 0 at the lowest and 1 at the highest."""

    @abstractmethod
    def from_unit(self, unit: float) -> Any:
        """The value nearest to a cube coordinate."""

    @abstractmethod
    def moved(self, value: Any, distance: float) -> Any:
        """`value` moved along its axis, and clipped to the range."""

    @abstractmethod
    def token(self, value: Any) -> object:
        """What stands for a value in a point's key, also for one that only a wider range allows."""

    @abstractmethod
    def holds(self, other: Parameter) -> bool:
        """Whether each value of `other` is one of this parameter's, spelt the same."""

    def quantile(self, share: float, around: Any) -> Any:
        """The value for a uniform draw from [0, 1). One with a range also takes 1, and ignores `around`."""
        return self.from_unit(share)

    @property
    def centre(self) -> Any:
        return self.from_unit(0.5)

    def _check(self, value: Any) -> None:
        if why := self.spec.misfit(value):
            raise InvalidRequest.at([self.name], why)


class Real(Parameter):
    """A continuous parameter on a linear scale between two bounds."""

    bounded = True

    def __init__(self, name: str, spec: FloatSpec) -> None:
        super().__init__(name, spec)
        self.low = -sys.float_info.max if spec.low is None else spec.low
        self.high = sys.float_info.max if spec.high is None else spec.high
        self.width = spec.scale or self.high - self.low

    def fit(self, value: Any) -> float:
        if type(value) is not float or not self.low <= value <= self.high:
            self._check(value)
        return float(value)

    def to_unit(self, value: float) -> float:
        return (value - self.low) / self.width

    def from_unit(self, unit: float) -> float:
        return self.high if unit >= 1 else clip(self.low + float(unit) * self.width, self.low, self.high)

    def moved(self, value: float, distance: float) -> float:
        return clip(value + distance * self.width, self.low, self.high)

    def token(self, value: float) -> object:
        return round(self.to_unit(value) / RESOLUTION)

    def holds(self, other: Parameter) -> bool:
        return type(other) is type(self) and self.low <= other.low and other.high <= self.high

    def room(self, value: float) -> tuple[float, float]:
        """How far the lower and the upper bound are, in the cube."""
        unit = self.to_unit(value)
        return unit, 1 - unit


class LogReal(Real):
    def __init__(self, name: str, spec: FloatSpec) -> None:
        super().__init__(name, spec)
        self._origin = math.log(self.low)
        self.width = math.log(self.high) - self._origin

    def to_unit(self, value: float) -> float:
        return (math.log(value) - self._origin) / self.width

    def from_unit(self, unit: float) -> float:
        if not 0 < unit < 1:
            return self.low if unit <= 0 else self.high
        value = math.exp(self._origin + unit * self.width)
        return clip(float(f"{value:.{_LOG_DIGITS}g}"), self.low, self.high)

    def moved(self, value: float, distance: float) -> float:
        return self.from_unit(self.to_unit(value) + distance) if distance else value


class UnboundedReal(Real):
    """A real with at most one bound. Its coordinate is its value over its scale, and may lie outside [0, 1]."""

    bounded = False

    def to_unit(self, value: float) -> float:
        return clip(value / self.width, -FARTHEST, FARTHEST)

    def from_unit(self, unit: float) -> float:
        return clip(float(unit) * self.width, self.low, self.high)

    def token(self, value: float) -> object:
        is_coarse = math.ulp(value) / self.width >= RESOLUTION
        return value + 0.0 if is_coarse else super().token(value)

    def room(self, value: float) -> tuple[float, float]:
        below, above = (value - self.low) / self.width, (self.high - value) / self.width
        return below if below < FARTHEST else math.inf, above if above < FARTHEST else math.inf

    def quantile(self, share: float, around: float) -> float:
        """Normal, with the scale as its deviation, and mirrored at the bound."""
        distance = normal_quantile(share)
        below, above = self.room(around)
        if not -below <= distance <= above:
            distance = 2 * clip(distance, -below, above) - distance
        return self.moved(around, distance)

    @property
    def centre(self) -> float:
        return self.from_unit(0.0)


class Discrete(Parameter):
    """A parameter with `count` levels. One with a single level is a constant."""

    count: int
    ordered = True
    bend = 0.0  # the logarithm of how much wider the first levels lie on the axis than the last

    @abstractmethod
    def level(self, value: Any) -> int:
        """The level of a fitted value, from 0."""

    @abstractmethod
    def value(self, level: int) -> Any: ...

    def to_unit(self, value: Any) -> float:
        return self.level(value) / (self.count - 1) if self.count > 1 else 0.5

    def from_unit(self, unit: float) -> Any:
        return self.value(min(math.floor(clip(unit, 0, 1) * (self.count - 1) + 0.5), self.count - 1))

    def moved(self, value: Any, distance: float) -> Any:
        """Moves by at least one level, where there is one."""
        here, there = self.level(value), self.level(self.from_unit(self.to_unit(value) + distance))
        there = max(there, here + 1) if distance > 0 else min(there, here - 1)
        return self.value(max(0, min(there, self.count - 1)))

    def quantile(self, share: float, around: Any) -> Any:
        return self.value(min(int(share * self.count), self.count - 1))


class Stepped(Discrete):
    """Whole numbers, or reals on a grid. Levels are counted in exact decimals, so three steps of 0.1 are 0.3."""

    def __init__(self, name: str, spec: IntSpec | FloatSpec) -> None:
        super().__init__(name, spec)
        low, high, step = (Fraction(repr(number)) for number in (spec.low, spec.high, spec.step or 1))
        self._whole = isinstance(spec, IntSpec)
        self._denominator = math.lcm(low.denominator, step.denominator)
        self._first, self._stride = int(low * self._denominator), int(step * self._denominator)
        self._high = float(high)
        self.count = math.floor((high - low) / step + (0 if self._whole else _GRID_SLACK)) + 1

    def level(self, value: float) -> int:
        numerator, denominator = value.as_integer_ratio()
        offset, stride = numerator * self._denominator - self._first * denominator, self._stride * denominator
        return max(0, min((2 * offset + stride) // (2 * stride), self.count - 1))

    def value(self, level: int) -> float:
        numerator = self._first + level * self._stride
        return numerator if self._whole else min(numerator / self._denominator, self._high)

    def fit(self, value: Any) -> float:
        is_number = type(value) is int or (type(value) is float and math.isfinite(value))
        if not is_number or self.value(self.level(value)) != value:
            self._check(value)
        return self.value(self.level(value))

    def token(self, value: float) -> object:
        return level if self.value(level := self.level(value)) == value else repr(value)

    def holds(self, other: Parameter) -> bool:
        if not isinstance(other, Stepped) or other._whole != self._whole:
            return False
        values = map(other.value, (0, min(1, other.count - 1), other.count - 1))  # they fix the grid
        return all(self.value(self.level(value)) == value for value in values)


class LogStepped(Stepped):
    def __init__(self, name: str, spec: IntSpec | FloatSpec) -> None:
        super().__init__(name, spec)
        self._origin = math.log(self.value(0))
        self._width = math.log(self.value(self.count - 1)) - self._origin
        self.bend = min(math.log1p((self.value(self.count - 1) - self.value(0)) / self.value(0)), 700.0)

    def to_unit(self, value: float) -> float:
        return (math.log(value) - self._origin) / self._width if self._width else super().to_unit(value)

    def from_unit(self, unit: float) -> Any:
        if not self._width or not 0 < unit < 1:
            return super().from_unit(unit)
        return self.value(self.level(math.exp(self._origin + unit * self._width)))

    def quantile(self, share: float, around: Any) -> Any:
        if not self._width:
            return super().quantile(share, around)
        # Each end level owns a cell as wide outwards as it is inwards.
        below, above = self.to_unit(self.value(1)) / 2, (1 - self.to_unit(self.value(self.count - 2))) / 2
        return self.from_unit(share * (1 + below + above) - below)


def _identity(value: Any) -> object:
    """Equal exactly for the same JSON value."""
    return (type(value), value) if value is None or type(value) in (str, int, bool) else canonical(value)


class Choice(Discrete):
    """An ordinal parameter, or a categorical one, whose coordinate says nothing about distance."""

    spec: CategoricalSpec | OrdinalSpec

    def __init__(self, name: str, spec: CategoricalSpec | OrdinalSpec) -> None:
        super().__init__(name, spec)
        self.count, self.ordered = len(spec.choices), isinstance(spec, OrdinalSpec)
        self._levels = {_identity(choice): level for level, choice in enumerate(spec.choices)}

    def level(self, value: Any) -> int:
        return self._levels[_identity(value)]

    def value(self, level: int) -> Any:
        return self.spec.choices[level]

    def fit(self, value: Any) -> Any:
        level = self._levels.get(_identity(value))
        if level is None:
            self._check(value)
            level = self.spec.position(value) or 0
        return self.value(level)

    def token(self, value: Any) -> object:
        return level if (level := self._levels.get(_identity(value))) is not None else canonical(value)

    def holds(self, other: Parameter) -> bool:
        return isinstance(other, Choice) and other._levels.keys() <= self._levels.keys()
