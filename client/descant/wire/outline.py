"""As much of a learning curve as the search reads."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Final, TypeVar

Returned = TypeVar("Returned")

_SPACING: Final = 1.4  # a million results leave about forty


def outline(results: Sequence[Returned]) -> list[Returned]:
    """The first few, then ever fewer as a curve flattens, and the last."""
    return [*(results[count - 1] for count in _counts(len(results))), *results[-1:]]


def is_outlined(count: int) -> bool:
    """Whether the result that makes so many stays in the outline as more follow."""
    return count in _counts(count + 1)


def _counts(below: int) -> Iterator[int]:
    count = 1
    while count < below:
        yield count
        count = math.ceil(count * _SPACING)
