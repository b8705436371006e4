"""A framework's parameter as one of descant's, whose values are JSON, and the way back."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from typing import Any

from descant.support.choices import LABEL_LENGTH, describe
from descant.support.plain import plain
from descant.wire import limits
from descant.wire.base import shown
from descant.wire.strict_json import canonical


class Dimension:
    """A parameter whose values need no translation."""

    def __init__(self, spec: dict[str, Any]) -> None:
        self.spec = spec

    def decode(self, coded: Any) -> Any:
        return coded

    def encode(self, value: Any) -> Any:
        """May raise `ValueError`. Whether the result lies in range is for the spec to say."""
        return plain(value)


class Choices(Dimension):
    """Any Python objects, which the study knows by readable labels. Numbers are put in order."""

    def __init__(self, values: Iterable[Any]) -> None:
        self.values = list({_identity(value): value for value in values}.values())
        if is_ordered := all(map(_is_finite_number, self.values)):
            self.values.sort()
        if len(self.values) > limits.CHOICES:
            self.labels: list[Any] = list(range(len(self.values)))
            super().__init__({"type": "int", "low": 0, "high": len(self.values) - 1})
        else:
            self.labels = _labels(self.values)
            super().__init__({"type": "ordinal" if is_ordered else "categorical", "choices": self.labels})
        self._positions = {canonical(label): position for position, label in enumerate(self.labels)}

    def decode(self, coded: Any) -> Any:
        return self.values[self._positions[canonical(coded)]]

    def encode(self, value: Any) -> Any:
        equal = [position for position, choice in enumerate(self.values) if is_same(choice, value)]
        if not equal:
            raise ValueError(f"{describe(value)} is not a choice; use one of {shown(self.labels, 200)}")
        # True, 1 and 1.0 are equal, yet may be three choices.
        return self.labels[next((each for each in equal if type(self.values[each]) is type(value)), equal[0])]


def _scalar(value: Any) -> Any:
    return value.item() if getattr(value, "shape", None) == () else value


def _is_finite_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def _is_own_label(value: Any) -> bool:
    if type(value) is str:
        return len(value) <= LABEL_LENGTH and value.isprintable()
    if type(value) is int:
        return abs(value) <= limits.LARGEST_INTEGER
    return value is None or type(value) is bool or (type(value) is float and math.isfinite(value))


def _identity(value: Any) -> str | int:
    """Equal for two entries of a list that would train the same model."""
    is_data = isinstance(_scalar(value), (str, int, float, type(None))) or (
        isinstance(value, tuple) and all(isinstance(_identity(item), str) for item in value)
    )
    return repr(_scalar(value)) if is_data else id(value)


def _labels(values: list[Any]) -> list[Any]:
    labels: dict[str, Any] = {}
    for position, value in enumerate(map(_scalar, values)):
        label = value if _is_own_label(value) else describe(value)
        while canonical(label) in labels:
            label = f"{label} #{position}"
        labels[canonical(label)] = label
    return list(labels.values())


def is_same(one: Any, other: Any) -> bool:
    try:
        return one is other or bool(plain(one) == plain(other)) or (one != one and other != other)
    except (TypeError, ValueError):
        return False
