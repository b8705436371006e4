"""The rows of the model: what was seen at which point, and how far short of a full training."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from descant_server.engine.fidelity import Fidelity
from descant_server.engine.history import Curve, Fate, Observation, Point
from descant_server.engine.proposers.gp import tuning


class Reading(NamedTuple):
    point: Point
    outcome: Observation | None  # None while it is out
    depth: float = 0.0


def depth_at(price: float) -> float:
    """0 at full, and 1 at a ninth of its price. Close levels share a depth, so that each has enough results."""
    if price >= 1:
        return 0.0
    return min(max(round(-math.log(max(price, 1e-9), 9) * tuning.DEPTHS), 1) / tuning.DEPTHS, tuning.DEEPEST)


def by_fidelity(point: Point, fidelity: Fidelity | None) -> list[Reading]:
    """One for each depth, the cheapest first."""
    told = (seen for seen in point.observations if seen.fate is not Fate.LOST)
    at_depth = {depth_at(fidelity.price(seen.fidelity)) if fidelity else 0.0: seen for seen in told}
    return [Reading(point, seen, depth) for depth, seen in at_depth.items()]


def by_curve(point: Point, checks: Sequence[tuple[float, float]]) -> list[Reading]:
    """Interim results as cheap results. Those of a pruned training stand in for its outcome."""
    if (outcome := point.outcome) is None or outcome.fate is Fate.LOST:
        return []
    passed = along(point, outcome.curve, checks) if outcome.fate is not Fate.FAILED else []
    return passed if passed and outcome.fate is Fate.PRUNED else [*passed, Reading(point, outcome)]


def along(point: Point, curve: Curve, checks: Sequence[tuple[float, float]]) -> list[Reading]:
    """A curve's loss at each of the steps in `checks` that it spans, which come with their depths."""
    readings, violation = [], point.outcome.violation if point.outcome else 0.0
    for step, depth in checks:
        if curve and curve[0][0] <= step <= curve[-1][0]:
            after = next(at for at, (reported, _) in enumerate(curve) if reported >= step)
            (last, before), (following, loss) = curve[max(after - 1, 0)], curve[after]
            if following > step:
                share = (step - last) / (following - last)
                loss = (1 - share) * before + share * loss
            if math.isfinite(loss):
                readings.append(Reading(point, Observation(Fate.COMPLETE, (loss,), violation), depth))
    return readings


def bounded(points: Iterable[list[Reading]]) -> list[Reading]:
    """Each point's last reading, and the earlier ones of the newest points."""
    each = [readings for readings in points if readings]
    earlier = [reading for readings in each for reading in readings[:-1]]
    return [*earlier[-tuning.EARLIER_READINGS :], *(readings[-1] for readings in each)]
