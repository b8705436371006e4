"""What "better" means: the direction's sign, feasibility, and the order of results. Nothing else decides it."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

Losses = Sequence[float]  # one for each objective


class Score(NamedTuple):
    """A complete result's standing. As tuples, scores sort best first."""

    violation: float
    loss: float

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
