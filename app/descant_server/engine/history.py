"""A study's points as the engine sees them. Trials, leases and repeats are the service's business."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol

from descant.wire.base import Params


class Fate(StrEnum):
    COMPLETE = "complete"
    FAILED = "failed"
    PRUNED = "pruned"
    LOST = "lost"  # out of attempts, or invalidated: rejected in a poll, but says nothing about the point


@dataclass(frozen=True, slots=True)
class Outcome:
    """What training a point gave. Lower is always better: the service negates a value that is maximised."""

    fate: Fate
    value: float = math.inf  # finite exactly when complete
    violation: float = 0.0  # the sum of the positive constraints; infinite if one is NaN or missing
    constraints: Mapping[str, float | None] = field(default_factory=dict)  # None for NaN
    curve: Sequence[tuple[float, float]] = ()  # some interim results by rising step, the last among them

    @property
    def feasible(self) -> bool:
        return self.fate is Fate.COMPLETE and self.violation == 0


@dataclass(frozen=True, slots=True)
class Point:
    id: int  # counts up from 0 within a study
    key: str
    params: Params  # as `Space.fit` returns them
    outcome: Outcome | None  # None while the point is out


class History(Protocol):
    """The points that fit the current space.

    A point that was not complete may be out again later, when its trial is retried, and then be told once more.
    A complete outcome changes, and ids change, only together with a call to `Engine.rebuild`.
    """

    def __len__(self) -> int:
        """How many points there are, out or not. Costs nothing."""

    def find(self, keys: Iterable[str]) -> dict[str, Point]:
        """Those of the keys that are known. One indexed query."""

    def load(self, ids: Iterable[int]) -> list[Point]:
        """In the order asked for. One indexed query."""

    def out(self, limit: int) -> list[Point]:
        """The newest points that have no outcome yet, oldest first. One indexed query."""

    def scan(self) -> Iterator[Point]:
        """Every point, by id. Only for a rebuild."""
