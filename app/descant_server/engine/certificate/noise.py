"""Tell noise from slope in a poll."""

from __future__ import annotations

import math
import statistics
import sys
from collections.abc import Iterable
from typing import Final, NamedTuple

from descant.wire.base import Params
from descant_server.engine.certificate.evidence import Evidence, usable_loss
from descant_server.engine.certificate.slopes import ROUNDING, Axis
from descant_server.engine.space.space import Space

_FAR: Final = 30  # steps: across so many, noise hides little of a slope
_FEWEST_FAR: Final = 3
_NEAREST_FAR: Final = 8
_STEEPER: Final = 4.0  # a kink between slopes so many times the usual one is taken for noise
_DIP: Final = 0.2  # of what the usual slope gives over a step; smooth bends are far smaller
_CLIFF: Final = 10.0  # times the poll's typical difference
_FALSE_ALARMS: Final = 0.025  # the share of noisy polls in which some neighbour seems clearly better


class PollNoise(NamedTuple):
    size: float = 0.0  # a standard deviation
    luck: float = 0.0  # how much better than the centre the luckiest neighbour may seem
    hides_slope: bool = False

    @property
    def error(self) -> float:
        """What stands in for a bound on the error of one result."""
        return self.luck / 2


def poll_noise(
    evidence: Evidence, space: Space, others: Iterable[tuple[Params, float]], known: float | None
) -> PollNoise:
    """`others` are further points with their losses. A poll that is plainly smooth outweighs the `known` noise."""
    own = _scatter(evidence, space, others)
    if not (size := 0.0 if own == 0 else max(own or 0.0, known or 0.0)):
        return PollNoise()
    neighbours = max(1, 2 * len(evidence.by_real) + len(evidence.by_discrete))
    luck = statistics.NormalDist().inv_cdf(1 - _FALSE_ALARMS / neighbours) * math.sqrt(2) * size
    return PollNoise(size, min(luck, sys.float_info.max), bool(own) or _is_level(evidence, luck))


def _scatter(evidence: Evidence, space: Space, others: Iterable[tuple[Params, float]]) -> float | None:
    """The deviation of a poll's results if no slope explains them, or else 0. None if the poll cannot tell.

    A slope makes small differences over a short step, and noise does not.
    """
    here, value = evidence.centre.params, evidence.value
    gaps = ((math.sqrt(space.squared_distance(here, params)), loss) for params, loss in others)
    slopes = [abs(loss - value) / gap for gap, loss in sorted(gaps) if gap >= _FAR * evidence.step]
    axes = [axis for axis in evidence.axes() if axis.sides]
    if len(slopes) < _FEWEST_FAR or not axes:
        return None
    near, overall = (evidence.step * statistics.median_high(some) for some in (slopes[:_NEAREST_FAR], slopes))
    jagged = sum(_bulge(axis) > _STEEPER * near + ROUNDING * abs(value) for axis in axes)
    least_dip = _DIP * max(near, overall) + ROUNDING * abs(value)
    if 2 * jagged < len(axes) and not any(_has_dip(axis, least_dip) for axis in axes):
        return 0.0 if any(len(axis.sides) == 2 for axis in axes) else None
    losses = (usable_loss(point) for _, pair in evidence.by_real for point in pair if point.key != evidence.centre.key)
    quarters = [loss / 4 - value / 4 for loss in losses if loss is not None]
    cliff = _CLIFF * statistics.median_low([abs(quarter) for quarter in quarters if quarter] or [0.0])
    return min(4 * statistics.stdev([0.0, *(quarter for quarter in quarters if quarter <= cliff)]), sys.float_info.max)


def _bulge(axis: Axis) -> float:
    """How far the centre lies off the line between its neighbours, or from its only one."""
    if (curvature := axis.curvature) is None:
        return abs(axis.sides[0].slope) * axis.sides[0].distance
    return curvature * axis.sides[0].distance * axis.sides[1].distance / 2


def _has_dip(axis: Axis, least: float) -> bool:
    """Whether a neighbour is better although the other does not continue the slope. A kink seldom falls just so."""
    if len(axis.sides) < 2:
        return False
    up, down = axis.sides
    gain = max(-up.slope * up.distance, down.slope * down.distance)
    return least < gain < 2 * _bulge(axis)


def _is_level(evidence: Evidence, margin: float) -> bool:
    """Whether the continuous neighbours, or without any the others, are all within `margin` of the centre."""
    points = [point for _, pair in evidence.by_real for point in pair] or [point for _, point in evidence.by_discrete]
    losses = [loss for point in points if (loss := usable_loss(point)) is not None]
    return bool(losses) and all(abs(loss - evidence.value) <= margin for loss in losses)
