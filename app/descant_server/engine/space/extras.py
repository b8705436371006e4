"""Ranges with `also`: a few exact values beside the range's own, such as a weight decay of 0 on a log scale."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from typing import Any, Final

from descant.wire.space import FloatSpec, IntSpec
from descant_server.engine.space.parameters import Discrete, Parameter, Real, Stepped, clip

_SHARE: Final = 0.1  # of the axis, and of random draws, for each exact value
_ALL_SHARES: Final = 0.3
_EDGE: Final = 1e-9  # the ends of an exact value's stretch belong to the range


def _share_of_each(extras: Sequence[float]) -> float:
    return min(_SHARE, _ALL_SHARES / len(extras))


class RealWithExtras(Real):
    """Each exact value holds a stretch of the axis, at its place in order of size."""

    def __init__(self, inner: Real, spec: FloatSpec) -> None:
        super().__init__(inner.name, spec)
        self._inner, self._extras = inner, sorted(map(float, spec.also or ()))
        self.width, self._share = inner.width, _share_of_each(self._extras)
        self._rest = 1 - self._share * len(self._extras)
        self._starts = [self._before(value) for value in self._extras]

    def _before(self, value: float) -> float:
        """The length of the axis that smaller values hold."""
        within = self._inner.to_unit(clip(value, self.low, self.high))
        return within * self._rest + self._share * bisect.bisect_left(self._extras, value)

    def to_unit(self, value: float) -> float:
        if value not in self._extras:
            return self._before(value)
        if value == self._extras[0] <= self.low:
            return 0.0
        return 1.0 if value == self._extras[-1] >= self.high else self._before(value) + self._share / 2

    def from_unit(self, unit: float) -> float:
        unit = clip(unit, 2 * _EDGE, 1 - 2 * _EDGE) if self._is_extra_at_end(unit) else unit
        passed = bisect.bisect_left(self._starts, unit - _EDGE)
        if passed and unit < self._starts[passed - 1] + self._share - _EDGE:
            return self._extras[passed - 1]
        return self._inner.from_unit((unit - passed * self._share) / self._rest if unit < 1 else 1.0)

    def _is_extra_at_end(self, unit: float) -> bool:
        return self._extras[0] <= self.low if unit < 0.5 else self._extras[-1] >= self.high

    def moved(self, value: float, distance: float) -> float:
        """A move from an exact value counts from the end of its stretch, so that any step leaves it."""
        if value not in self._extras:
            return self.from_unit(self.to_unit(value) + distance) if distance else value
        return self.from_unit(self._before(value) + self._share * (distance > 0) + distance) if distance else value

    def token(self, value: float) -> object:
        return repr(value + 0.0) if value in self._extras else self._inner.token(value)

    def holds(self, other: Parameter) -> bool:
        return isinstance(other, RealWithExtras) and other._extras == self._extras and self._inner.holds(other._inner)


class SteppedWithExtras(Discrete):
    """The exact values are further levels, below and above the grid's."""

    def __init__(self, inner: Stepped, spec: FloatSpec | IntSpec) -> None:
        super().__init__(inner.name, spec)
        extras, self._inner = sorted(map(type(inner.value(0)), spec.also or ())), inner
        self._below = [value for value in extras if value < inner.value(0)]
        self._above = extras[len(self._below) :]
        self.count, self.bend = inner.count + len(extras), inner.bend

    def level(self, value: float) -> int:
        if value in self._below:
            return self._below.index(value)
        is_above = value in self._above
        return len(self._below) + (
            self._inner.count + self._above.index(value) if is_above else self._inner.level(value)
        )

    def value(self, level: int) -> float:
        if (within := level - len(self._below)) < 0:
            return self._below[level]
        return self._inner.value(within) if within < self._inner.count else self._above[within - self._inner.count]

    def fit(self, value: Any) -> float:
        self._check(value)
        return self.value(self.level(value))

    def to_unit(self, value: float) -> float:
        share = super().to_unit(value)
        return math.log1p(share * math.expm1(self.bend)) / self.bend if self.bend and share < 1 else share

    def from_unit(self, unit: float) -> Any:
        return super().from_unit(
            math.expm1(clip(unit, 0, 1) * self.bend) / math.expm1(self.bend) if self.bend else unit
        )

    def quantile(self, share: float, around: Any) -> Any:
        extras = self._below + self._above
        each = max(_share_of_each(extras), 1 / self.count)
        low, rest = each * len(self._below), 1 - each * len(extras)
        if low <= share < low + rest:
            return self._inner.quantile((share - low) / rest, around)
        return extras[min(int((share if share < low else share - rest) / each), len(extras) - 1)]

    def token(self, value: float) -> object:
        return repr(value) if value in self._below or value in self._above else self._inner.token(value)

    def holds(self, other: Parameter) -> bool:
        if not isinstance(other, SteppedWithExtras) or (other._below, other._above) != (self._below, self._above):
            return False
        return self._inner.holds(other._inner)
