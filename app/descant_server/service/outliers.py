"""Tell the bulk of a study's values from the few wild ones, such as the loss of a training that diverged."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Final

LARGEST: Final = 1e300  # differences and sums of anything smaller are finite
_GAP: Final = 30  # a wild value lies this many times the others' range beyond them
_FEWEST: Final = 3


def usual_range(values: Iterable[float]) -> tuple[float, float]:
    """The lowest and the highest value that is not wild. At most a quarter of the distinct values at each end are."""
    ordered = sorted({max(-LARGEST, min(value, LARGEST)) for value in values})
    spare = max(0, min(len(ordered) // 4, len(ordered) - _FEWEST))
    first, last = 0, len(ordered) - 1
    for first in range(spare, -1, -1):
        if first and ordered[first] - ordered[first - 1] > _GAP * (ordered[last - (spare > 1)] - ordered[first]):
            break
    for index in range(last - spare, last):
        if ordered[index + 1] - ordered[index] > _GAP * (ordered[index] - ordered[first]):
            return ordered[first], ordered[index]
    return ordered[first], ordered[last]
