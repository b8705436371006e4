"""Tell the bulk of a study's values from the few wild ones, such as the loss of a training that diverged."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import Final

LARGEST: Final = 1e300  # differences and sums of anything smaller are finite
_GAP: Final = 30  # a wild value lies this many times the others' range beyond them


def usual_range(values: Iterable[float], share: float = 0.25) -> tuple[float, float]:
    """The lowest and the highest value that is not wild. At each end, at most a `share` of distinct ones is."""
    ordered = sorted({max(-LARGEST, min(value, LARGEST)) for value in values})
    spare = int(len(ordered) * share)
    return -_highest_usual([-value for value in reversed(ordered)], spare), _highest_usual(ordered, spare)


def _highest_usual(ordered: list[float], spare: int) -> float:
    floor = ordered[spare // 2]  # above the wild values of the other end, unless they are many
    for value, above in pairwise(ordered[-1 - spare :]):
        if above - value > _GAP * (value - floor):
            return value
    return ordered[-1]
