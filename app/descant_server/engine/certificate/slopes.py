"""What one coordinate poll proves about the slope of the true loss, given limits on curvature and error."""

from __future__ import annotations

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, NamedTuple

from descant_server.engine.space.parameters import clip

# How wrong rounding may make a loss, relative to the numbers that it is computed from, before anything is refuted.
ROUNDING: Final = 64 * sys.float_info.epsilon


class Side(NamedTuple):
    """A neighbour with a usable value."""

    distance: float  # as moved, after clipping
    slope: float  # of the line through it and the centre


class Interval(NamedTuple):
    low: float
    high: float


@dataclass(frozen=True)
class Axis:
    """One continuous parameter at the centre of a poll, in cube coordinates."""

    below: float  # the room to the lower bound
    above: float
    sides: tuple[Side, ...]
    magnitude: float  # of the loss here, which sets its rounding error

    @property
    def curvature(self) -> float | None:
        if len(self.sides) < 2:
            return None
        one, other = self.sides
        return 2 * abs(one.slope - other.slope) / (one.distance + other.distance)

    def slope(self, smoothness: float, error: float) -> Interval:
        """Where the partial derivative lies. `low` is above `high` if the assumptions contradict the values."""
        error += sys.float_info.epsilon * self.magnitude
        estimates = [(side.slope, smoothness * side.distance / 2 + 2 * error / side.distance) for side in self.sides]
        if len(self.sides) == 2:
            (p, forward), (m, backward) = self.sides
            width = (smoothness * (p * p + m * m) / 2 + 2 * error) / (p + m)
            estimates.append((forward * (p / (p + m)) + backward * (m / (p + m)), width))
        low = max((middle - width for middle, width in estimates), default=-math.inf)
        return Interval(low, min((middle + width for middle, width in estimates), default=math.inf))

    def contradicts(self, smoothness: float, error: float) -> bool:
        steepest = max((abs(side.slope) for side in self.sides), default=0.0)
        low, high = self.slope(smoothness, error + ROUNDING * (self.magnitude + smoothness + steepest))
        return low > high


def stationarity(axes: Sequence[Axis], smoothness: float, error: float) -> float:
    """The most that the norm of the projected gradient can be."""
    ends = ([abs(clip(end, -axis.above, axis.below)) for end in axis.slope(smoothness, error)] for axis in axes)
    return math.hypot(*map(max, ends))


def largest_gain(axes: Sequence[Axis], smoothness: float, error: float, reach: float) -> float:
    """The most that the true loss can fall when no coordinate moves by more than `reach`."""
    gain = 0.0
    for axis in axes:
        ends = axis.slope(smoothness, error)
        moves = ((max(ends), min(reach, axis.below)), (-min(ends), min(reach, axis.above)))
        gain += max([0.0, *(slope * move + smoothness * move * move / 2 for slope, move in moves if move > 0)])
    return gain
