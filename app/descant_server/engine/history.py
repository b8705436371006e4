"""Points, and what was observed at them. Trials, leases and repeats are the service's business."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Protocol

from descant.wire.base import Params
from descant_server.engine.comparison import Score
from descant_server.engine.fidelity import Fidelity, Level

Curve = Sequence[tuple[float, float]]


class Fate(StrEnum):
    COMPLETE = "complete"
    FAILED = "failed"
    PRUNED = "pruned"
    LOST = "lost"  # out of attempts, or invalidated: rejected in a poll, but says nothing about the point


@dataclass(frozen=True, slots=True)
class Observation:
    """What training a point at one fidelity gave."""

    fate: Fate
    losses: tuple[float, ...] = ()  # one for each objective, if complete
    violation: float = 0.0
    constraints: Mapping[str, float | None] = field(default_factory=dict)  # None for NaN
    curve: Curve = ()  # some interim losses by rising step, the last among them
    fidelity: float | None = None  # None is full
    cost: float | None = None  # of training the point this far from nothing, in the study's unit
    resumable: bool = False  # a training at a higher fidelity can take this one up
    score: Score | None = field(init=False, repr=False, compare=False)  # every ask reads hundreds

    def __post_init__(self) -> None:
        score = Score(min(self.violation, sys.float_info.max), self.loss, self.losses[1:])
        object.__setattr__(self, "score", score if self.fate is Fate.COMPLETE else None)

    @property
    def loss(self) -> float:
        return self.losses[0] if self.losses else math.inf

    @property
    def feasible(self) -> bool:
        return self.fate is Fate.COMPLETE and self.violation == 0


@dataclass(frozen=True, slots=True)
class Point:
    id: int  # counts up from 0 within a study
    key: str
    params: Params  # as `Space.fit` returns them
    observations: tuple[Observation, ...] = ()  # at most one for each fidelity, cheapest first
    out: tuple[float | None, ...] = ()  # the fidelities at which it is being trained, or waits for that

    @property
    def outcome(self) -> Observation | None:
        """The observation at full fidelity: the only one that can be best, or decide a poll."""
        return self.observations[-1] if self.observations and self.observations[-1].fidelity is None else None

    @property
    def score(self) -> Score | None:
        outcome = self.outcome
        return outcome.score if outcome else None

    def has(self, level: Level) -> bool:
        """Whether it is observed or out at this fidelity. A point of which nothing is said is out at full."""
        return level in ([*self.out, *(seen.fidelity for seen in self.observations)] or [None])

    def resumable(self, fidelity: Fidelity, level: Level) -> float | None:
        """The highest level below this one whose training can be taken up."""
        below = (seen for seen in reversed(self.observations) if fidelity.price(seen.fidelity) < fidelity.price(level))
        return next((seen.fidelity for seen in below if seen.resumable and seen.fate is Fate.COMPLETE), None)


class History(Protocol):
    """The points that fit the current space.

    A point that was not complete may be out again later, when its trial is retried, and then be told once more.
    A complete outcome changes only with a call to `Engine.revise` or `Engine.rebuild`, and ids only with the latter.
    """

    def __len__(self) -> int:
        """How many points there are, out or not. Costs nothing."""

    def find(self, keys: Iterable[str]) -> dict[str, Point]:
        """Those of the keys that are known. One indexed query."""

    def load(self, ids: Iterable[int]) -> list[Point]:
        """In the order asked for. One indexed query."""

    def out(self, limit: int) -> list[Point]:
        """The newest points that are being trained or wait for it, oldest first. One indexed query."""

    def scan(self) -> Iterator[Point]:
        """Every point, by id. Only for a rebuild."""


class InFull:
    """A history in which a point that is known only cheaply counts as untried."""

    def __init__(self, history: History) -> None:
        self._history = history
        self.load, self.out, self.scan = history.load, history.out, history.scan

    def __len__(self) -> int:
        return len(self._history)

    def find(self, keys: Iterable[str]) -> dict[str, Point]:
        return {key: point for key, point in self._history.find(keys).items() if point.has(None)}
