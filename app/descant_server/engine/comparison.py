"""What "better" means: the direction's sign, feasibility, and the order of results. Nothing else decides it."""

from __future__ import annotations

import itertools
import math
import operator
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

Losses = Sequence[float]  # one for each objective


class Score(NamedTuple):
    """A complete result's standing. As tuples, scores sort best first."""

    violation: float
    loss: float
    others: tuple[float, ...] = ()  # the losses of any further objectives

    @property
    def losses(self) -> tuple[float, ...]:
        return self.loss, *self.others

    @property
    def feasible(self) -> bool:
        return self.violation == 0


def beats(score: Score | None, rival: Score | None, margin: float = 0.0) -> bool:
    """Whether a result violates less, or as much with a loss lower by more than `margin`. None, a failure, is last."""
    if score is None or rival is None:
        return score is not None
    return score.violation < rival.violation or (
        score.violation == rival.violation and score.loss < rival.loss - margin
    )


def dominates(losses: Losses, rival: Losses) -> bool:
    """No worse in any objective, and better in one. Equal results do not dominate each other."""
    return all(map(operator.le, losses, rival)) and any(map(operator.lt, losses, rival))


def undominated(results: Sequence[Losses]) -> list[int]:
    """The positions of the results that no other dominates, ties included, sorted by their losses."""
    import moocore  # a study with one objective never needs it

    kept = moocore.is_nondominated(results, keep_weakly=True).nonzero()[0].tolist() if results else []
    return sorted(kept, key=lambda at: tuple(results[at]))


class Standing(NamedTuple):
    """A result among several objectives. Losses count only between results of one tier."""

    tier: tuple[float, bool]  # the violation, and whether a loss is beyond its `worst`
    losses: Losses  # if one is, how far beyond each is


def standing(score: Score, worst: Sequence[float | None]) -> Standing:
    losses = score.losses
    beyond = [
        0.0 if limit is None or loss <= limit else min(loss - limit, sys.float_info.max)
        for loss, limit in zip(losses, worst, strict=True)
    ]
    return Standing((score.violation, True), beyond) if any(beyond) else Standing((score.violation, False), losses)


def covers(place: Standing, rival: Standing, margins: Iterable[float] = itertools.repeat(0.0)) -> bool:
    """Whether the rival is in no objective better by more than its margin."""
    if place.tier != rival.tier:
        return place.tier < rival.tier
    return all(map(operator.le, map(operator.sub, place.losses, margins), rival.losses))


def best_standing(places: Sequence[Standing]) -> list[int]:
    """The positions of those in the best tier that no other there dominates."""
    best = min((place.tier for place in places), default=None)
    tier = [at for at, place in enumerate(places) if place.tier == best]
    return [tier[at] for at in undominated([places[at].losses for at in tier])]


def violation(constraints: Mapping[str, float | None], names: Iterable[str]) -> float:
    """The sum of the named constraints that are positive. Infinite if one is missing, or None, which stands for NaN."""
    return sum(math.inf if (excess := constraints.get(name)) is None else max(excess, 0.0) for name in names)


class Objective:
    """Users speak of values, which may be maximised. The search speaks of losses, which are always minimised."""

    def __init__(self, direction: str = "minimize") -> None:
        self.is_maximised = direction == "maximize"

    def loss(self, value: float) -> float:
        return -value if self.is_maximised else value

    value = loss  # the way back

    def is_better(self, value: float, rival: float) -> bool:
        return self.loss(value) < self.loss(rival)
