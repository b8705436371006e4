"""As much of a learning curve as the search reads."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Final, TypeVar

Returned = TypeVar("Returned")

_SPACING: Final = 1.4  # a million results leave about forty


def outline(results: Sequence[Returned]) -> list[Returned]:
    """The first few, then ever fewer as a curve flattens, and the last."""
    kept, count = [], 1
    while count < len(results):
        kept.append(results[count - 1])
        count = math.ceil(count * _SPACING)
    return [*kept, *results[-1:]]
