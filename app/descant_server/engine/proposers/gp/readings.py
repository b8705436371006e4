"""The rows of the model: what was seen at which point, and how far short of a full training."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from statistics import median_high
from typing import NamedTuple

import numpy as np

from descant_server.engine.fidelity import Fidelity
from descant_server.engine.history import Curve, Fate, Observation, Point
from descant_server.engine.proposers.gp import tuning


class Reading(NamedTuple):
    point: Point
    outcome: Observation | None  # None while it is out
    depth: float = 0.0


@lru_cache(maxsize=256)
def depth_at(price: float) -> float:
    """0 at full, and 1 at a ninth of its price. Close levels share a depth, so that each has enough results."""
    if price >= 1:
        return 0.0
    return min(max(round(-math.log(max(price, 1e-9), 9) * tuning.DEPTHS), 1) / tuning.DEPTHS, tuning.DEEPEST)


def price_at(depth: float) -> float:
    return float(9**-depth)


def by_fidelity(point: Point, fidelity: Fidelity | None) -> list[Reading]:
    """One for each depth, the cheapest first."""
    told = (seen for seen in point.observations if seen.fate is not Fate.LOST)
    at_depth = {depth_at(fidelity.price(seen.fidelity)) if fidelity else 0.0: seen for seen in told}
    return [Reading(point, seen, depth) for depth, seen in at_depth.items()]


def broken_depths(readings: Sequence[Reading]) -> set[float]:
    """The cheap ones at which nothing ever completes. That is the level's fault, and says nothing of the points."""
    tries = Counter(reading.depth for reading in readings)
    working = {reading.depth for reading in readings if reading.outcome and reading.outcome.fate is Fate.COMPLETE}
    return {depth for depth, count in tries.items() if depth and count >= tuning.BROKEN_RUNG} - working


def bounded(points: Iterable[list[Reading]]) -> list[Reading]:
    """Each point's last reading, and the earlier ones of the newest points."""
    each = [readings for readings in points if readings]
    earlier = [reading for readings in each for reading in readings[:-1]]
    return [*earlier[-tuning.EARLIER_READINGS :], *(readings[-1] for readings in each)]


def checks_on(curve: Curve) -> list[tuple[float, float]]:
    """The steps of a complete curve that are nearest to the rungs, with their depths."""
    origin = min(curve[0][0] - 1, 0)  # steps may count from 0
    shares = {step: (step - origin) / (curve[-1][0] - origin) for step, _ in curve}
    early = [step for step, share in shares.items() if 0 < share <= tuning.DEAREST_RESUMED_RUNG]
    steps = [min(early, key=lambda step: abs(math.log(shares[step] / rung))) for rung in tuning.RUNGS if early]
    return [(step, depth) for depth, step in {depth_at(shares[step]): step for step in steps}.items()]


class Curves:
    """Reads the interim results at a few steps as cheap results, in the unit of the final ones."""

    def __init__(self, points: Sequence[Point], checks: Sequence[tuple[float, float]]) -> None:
        self._checks, outcomes = checks, (point.outcome for point in points if point.score)
        pairs = [(seen.loss, seen.curve[-1][1]) for seen in outcomes if seen and seen.curve]
        finals, ends = [median_high(values) - min(values) for values in zip(*pairs, strict=True)] or (0, 0)
        self._unit = finals / ends if ends and 0 < finals / ends < math.inf else 1.0

    def of(self, point: Point) -> list[Reading]:
        """Those of a pruned training stand in for its outcome."""
        if (outcome := point.outcome) is None or outcome.fate is Fate.LOST:
            return []
        passed = self.along(point, outcome.curve) if outcome.fate is not Fate.FAILED else []
        return passed if passed and outcome.fate is Fate.PRUNED else [*passed, Reading(point, outcome)]

    def along(self, point: Point, curve: Curve) -> list[Reading]:
        violation = point.outcome.violation if point.outcome else 0.0
        spanned = [(step, depth) for step, depth in self._checks if curve and curve[0][0] <= step <= curve[-1][0]]
        losses = [(self._unit * float(np.interp(step, *np.array(curve, float).T)), depth) for step, depth in spanned]
        return [
            Reading(point, Observation(Fate.COMPLETE, (loss,), violation), depth)
            for loss, depth in losses
            if math.isfinite(loss)
        ]
