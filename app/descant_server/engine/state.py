"""All that the engine remembers between requests, as small versioned JSON."""

from __future__ import annotations

import json
import sys
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal

import numpy as np

from descant.errors import StorageError
from descant_server.engine.constants import STATE_VERSION
from descant_server.engine.history import Fate, Point
from descant_server.engine.space import Values

Score = list[float]  # a complete point's constraint violation, then its value; lower is better

_ENCODER = json.JSONEncoder(separators=(",", ":"), default=vars, check_circular=False)


class Stream(IntEnum):
    SEARCH = 0
    DIRECTIONS = 1
    OPENING = 2


def generator(seed: int, stream: Stream, number: int) -> np.random.Generator:
    """A study's randomness is a numbered series of generators, so a counter is all that needs saving."""
    return np.random.default_rng([int(stream), number, seed])


def score_of(point: Point) -> Score | None:
    outcome = point.outcome
    if outcome is None or outcome.fate is not Fate.COMPLETE:
        return None
    return [min(outcome.violation, sys.float_info.max), outcome.value]


def beats(score: Score | None, rival: Score | None, margin: float) -> bool:
    """Whether a result violates less, or as much with a value lower by more than `margin`. Failures come last."""
    if score is None or rival is None:
        return score is not None
    return score[0] < rival[0] or (score[0] == rival[0] and score[1] < rival[1] - margin)


@dataclass
class Iterate:
    values: Values
    score: Score | None  # None for a start that gave no value

    @property
    def feasible(self) -> bool:
        return self.score is not None and self.score[0] == 0


@dataclass
class Frame:
    """The recipe of a poll, or of one extrapolation from it, and how far it has got."""

    kind: Literal["poll", "extrapolation"]
    centre: Values
    step: float
    mesh: float
    iteration: int  # picks the random directions
    length: float  # how far its points are from the centre: the step, or more in an extrapolation
    order: list[int] = field(default_factory=list)  # a poll's first points, reordered; an extrapolation's only one
    passed: int = 0  # how many of its points, in order, are out or resolved
    out: dict[str, int] = field(default_factory=dict)  # from key to the point's number in the poll


@dataclass
class State:
    space: str  # the fingerprint of the space that the rest refers to
    step: float
    mesh: float
    version: int = STATE_VERSION
    draws: int = 0
    iteration: int = 0
    started: bool = False  # the start is handed out, known, or not needed
    iterate: Iterate | None = None
    frame: Frame | None = None
    failed_poll: Frame | None = None  # the latest
    idle: int = 0  # failed polls in a row at the floor
    misses: int = 0
    settled: bool = False  # polling has ended, until the iterate moves
    bar: Score | None = None  # what a result must clearly beat to reopen a search that has stopped
    requested: Values | None = None  # the centre of the poll that `certify` asked for
    requested_step: float = 0.0  # the floor at that time
    sweep: list[int] | None = None  # how far the walk for untried points has got
    swept: bool = False  # it has found that none is left
    leaders: list[list[Any]] = field(default_factory=list)  # the score and id of the best points, best first
    recent: list[int] = field(default_factory=list)  # the ids of the latest complete points
    search: dict[str, Any] = field(default_factory=dict)  # the search step's own

    def dumps(self) -> str:
        return _ENCODER.encode(self)

    @classmethod
    def loads(cls, text: str) -> State:
        try:
            fields = json.loads(text)
            if fields["version"] != STATE_VERSION:
                raise StorageError(
                    f"the study's search state has version {fields['version']}, and this release reads version "
                    f"{STATE_VERSION}; upgrade descant"
                )
            for name, kind in (("iterate", Iterate), ("frame", Frame), ("failed_poll", Frame)):
                fields[name] = fields[name] and kind(**fields[name])
            return cls(**fields)
        except (ValueError, KeyError, TypeError) as error:
            raise StorageError("the study's search state is damaged; restore the database from a backup") from error
