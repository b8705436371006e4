"""One Optuna parameter as one of descant's. Optuna states its range anew in every trial, and may state another."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Final

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from descant.errors import InvalidRequest
from descant.integrations._dimensions import Choices, Dimension
from descant.wire.space import parse_space

Numeric = FloatDistribution | IntDistribution

_RECENT: Final = 10  # a range that changed this often in so many trials depends on something, and was not just edited
_CHANGES: Final = 3


class Axis:
    """A parameter that is searched by its values. Both translations raise `ValueError` for one that does not fit."""

    def __init__(self, dimension: Dimension, distribution: BaseDistribution | None = None) -> None:
        self.spec = {key: value for key, value in dimension.spec.items() if key != "when"}
        self._dimension, self._distribution = dimension, distribution
        self._checked = parse_space({"parameter": self.spec})["parameter"]

    @property
    def levels(self) -> float:
        if "choices" in self.spec:
            return len(self.spec["choices"])
        step = self.spec.get("step", 1 if self.spec["type"] == "int" else None)
        return math.inf if step is None else int((self.spec["high"] - self.spec["low"]) / step + 1.5)

    def expects(self, distribution: BaseDistribution) -> bool:
        return self._distribution is None or self._distribution == distribution

    def takes(self, coded: Any) -> bool:
        return self._checked.misfit(coded) is None

    def encode(self, value: Any, distribution: BaseDistribution) -> Any:
        coded = self._dimension.encode(value)
        if why := self._checked.misfit(coded):
            raise ValueError(why)
        if self.spec["type"] == "float" and (position := self._checked.position(coded)) is not None:
            return min(on_grid(float(self.spec["low"]), self.spec["step"], position), self.spec["high"])
        return coded

    def decode(self, coded: Any, distribution: BaseDistribution) -> Any:
        value = self._dimension.decode(coded)
        if isinstance(distribution, CategoricalDistribution):
            if self._distribution == distribution:
                return value
            choices = Choices(distribution.choices)
            return choices.decode(choices.encode(value))
        internal = distribution.to_internal_repr(value)
        if not distribution._contains(internal):
            raise ValueError(f"{value} is not in {distribution}")
        return distribution.to_external_repr(internal)


class ShareAxis(Axis):
    """A parameter whose range depends on others, searched by its place within whatever range it has."""

    def __init__(self, distributions: Sequence[Numeric]) -> None:
        counts = [math.inf if each.log or not each.step else _steps(each) + 1 for each in distributions]
        # No more places than the widest range has values, or many would be the same value.
        self._places = int(max(counts)) if max(counts) < 2**31 else None
        whole = self._places and {"type": "int", "low": 0, "high": self._places - 1}
        super().__init__(Dimension(whole or {"type": "float", "low": 0.0, "high": 1.0}))

    def encode(self, value: Any, distribution: BaseDistribution) -> Any:
        if not isinstance(distribution, Numeric) or not distribution.low <= value <= distribution.high:
            raise ValueError(f"{value} is not in {distribution}")
        low, high = _ends(distribution)
        share = ((math.log(value) if distribution.log else value) - low) / (high - low) if high > low else 0.5
        return share if self._places is None else min(int(share * self._places), self._places - 1)

    def decode(self, coded: Any, distribution: BaseDistribution) -> Any:
        return at_share(distribution, coded if self._places is None else (coded + 0.5) / self._places)


def learn_axis(distributions: Sequence[BaseDistribution]) -> Axis:
    """The axis for a parameter that has had these distributions, oldest first."""
    latest, recent = distributions[-1], distributions[-_RECENT:]
    if not isinstance(latest, Numeric):
        return Axis(dimension_of(latest), latest)
    changes = sum(before != after for before, after in itertools.pairwise(recent))
    if changes >= _CHANGES:
        return ShareAxis([each for each in distributions if isinstance(each, Numeric)])
    try:
        return Axis(dimension_of(latest), latest)
    except InvalidRequest:  # more values than JSON's numbers tell apart
        return ShareAxis([latest])


def dimension_of(distribution: BaseDistribution) -> Dimension:
    if isinstance(distribution, CategoricalDistribution):
        return Choices(distribution.choices)
    assert isinstance(distribution, Numeric)
    kind = "int" if isinstance(distribution, IntDistribution) else "float"
    grid = {} if distribution.step is None else {"step": distribution.step}
    return Dimension({"type": kind, "low": distribution.low, "high": distribution.high, "log": distribution.log} | grid)


def centre_of(distribution: BaseDistribution) -> Any:
    """Where a study of the SDK would start."""
    if isinstance(distribution, CategoricalDistribution):
        values = Choices(distribution.choices).values
        return values[len(values) // 2]
    return at_share(distribution, 0.5)


def at_share(distribution: BaseDistribution, share: float) -> Any:
    """The distribution's quantile."""
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices[min(int(share * len(distribution.choices)), len(distribution.choices) - 1)]
    assert isinstance(distribution, Numeric)
    low, high = _ends(distribution)
    value = low + share * (high - low)
    value = math.exp(value) if distribution.log else value
    if distribution.step is not None:
        level = min(max(math.floor((value - distribution.low) / distribution.step + 0.5), 0), _steps(distribution))
        value = on_grid(distribution.low, distribution.step, level)
    return min(max(value, distribution.low), distribution.high)


def on_grid(low: float, step: float, position: int) -> float:
    """In exact decimals, as the search counts, so that three steps of 0.1 are 0.3."""
    return type(low)(Fraction(str(low)) + position * Fraction(str(step)))


def _steps(distribution: Numeric) -> int:
    return round((distribution.high - distribution.low) / (distribution.step or 1))


def _ends(distribution: Numeric) -> tuple[float, float]:
    """On the distribution's scale, with half a step more at each end so that every level has its share."""
    margin = (distribution.step or 0) / 2
    low, high = distribution.low - margin, distribution.high + margin
    return (math.log(low), math.log(high)) if distribution.log else (low, high)
