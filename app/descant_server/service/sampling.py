"""Choose the trials that stand for a large study."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Final

from descant_server.service.open_study import OpenStudy

_MOST_VALUES: Final = 60_000  # of parameters, in one sample
_GOLDEN: Final = 0.6180339887498949


def spread(total: int, limit: int) -> list[int]:
    """At most `limit` numbers below `total`: one from each of equal stretches.

    The place in a stretch varies, so that repeats and grids are not met at one phase. As `total` grows, the numbers
    stay the same until it has doubled, so a live plot does not flicker.
    """
    stride = 1 << ((max(total, 1) - 1) // limit).bit_length()
    numbers = (first + int(stride * (index * _GOLDEN % 1)) for index, first in enumerate(range(0, total, stride)))
    return [number for number in numbers if number < total]


def affordable_points(study: OpenStudy) -> int:
    return _MOST_VALUES // len(study.definition.spec.space)


def is_feasible(constraints: Mapping[str, float | None], names: Collection[str]) -> bool:
    """Whether a result has all the study's constraints, and keeps them."""
    return all((excess := constraints.get(name)) is not None and excess <= 0 for name in names)
