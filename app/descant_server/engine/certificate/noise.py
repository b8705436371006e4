"""Tell noise from slope in a poll. Over a short step a smooth loss is all but straight, and a noisy one is not."""

from __future__ import annotations

import math
import statistics
import sys
from collections.abc import Iterable, Sequence
from typing import Final, NamedTuple

from descant.wire.base import Params
from descant_server.engine.certificate.evidence import Evidence, usable_loss
from descant_server.engine.certificate.slopes import ROUNDING, Axis
from descant_server.engine.space.space import Space

_FAR: Final = 20  # steps: across so many, noise hides little of a slope
_FEWEST_FAR: Final = 3
# In units of what the study's usual slope gives over one step: the bulge of a kink, and of a sharp but smooth bend.
_KINK: Final = 2.0
_BEND: Final = 0.75
_ALONE: Final = 0.04
_CALM: Final = 0.1  # a poll whose bulges are all below this share of some noise does not have that noise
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
    """`others` are further points with their losses. `known` is the noise that other trials have shown."""
    gaps = ((math.sqrt(space.squared_distance(evidence.centre.params, params)), loss) for params, loss in others)
    rises = sorted(
        abs(loss - evidence.value) * (evidence.step / gap) for gap, loss in gaps if gap >= _FAR * evidence.step
    )
    axes, differences = evidence.axes(), _differences(evidence)
    bulges = [bulge for axis in axes if (bulge := _bulge(axis)) is not None]
    is_calm = bool(bulges) and max(bulges) < _CALM * (known or 0.0)
    own = _scatter(differences) if len(rises) >= _FEWEST_FAR and _is_jagged(axes, differences, rises) else 0.0
    if not (size := max(own, 0.0 if is_calm else known or 0.0)):
        return PollNoise()
    luck = statistics.NormalDist().inv_cdf(1 - _FALSE_ALARMS / max(1, len(evidence.moves()))) * math.sqrt(2) * size
    is_level = bool(differences) and max(map(abs, differences)) <= luck
    return PollNoise(size, min(luck, sys.float_info.max), bool(own) or is_level)


def _differences(evidence: Evidence) -> list[float]:
    """From the centre to each continuous neighbour, or without any to the others."""
    points = [point for _, pair in evidence.by_real for point in pair] or [point for _, point in evidence.by_discrete]
    losses = (usable_loss(point) for point in points if point.key != evidence.centre.key)
    return [loss - evidence.value for loss in losses if loss is not None and math.isfinite(loss - evidence.value)]


def _bulge(axis: Axis) -> float | None:
    """How far the centre lies off the line between its neighbours."""
    return axis.curvature and axis.curvature * axis.sides[0].distance * axis.sides[1].distance / 2


def _is_jagged(axes: Sequence[Axis], differences: Sequence[float], rises: Sequence[float]) -> bool:
    """`rises` are sorted: what the slope towards each far point gives over one step."""
    if not (axes := [axis for axis in axes if axis.sides]):
        return False
    rounding = ROUNDING * max(axis.magnitude for axis in axes)
    usual, steep = (rises[int(share * len(rises))] + rounding for share in (0.5, 0.9))
    bulges = sorted(bulge for axis in axes if (bulge := _bulge(axis)) is not None)
    if len(bulges) > 1 and bulges[-2] < _ALONE * bulges[-1]:  # noise would show on every axis
        bulges.pop()
    if min(differences, default=0.0) < 0 and max(bulges, default=0.0) > _BEND * usual:  # this is no minimum at a kink
        return True
    lone = [abs(axis.sides[0].slope) * axis.sides[0].distance for axis in axes if len(axis.sides) == 1]
    return 2 * (sum(bulge > _KINK * usual for bulge in bulges) + sum(rise > _KINK * steep for rise in lone)) >= len(
        axes
    )


def _scatter(differences: Sequence[float]) -> float:
    """The deviation of the poll's results, but for any that diverged."""
    cliff = _CLIFF * statistics.median_high([abs(each) for each in differences if each] or [0.0])
    return min(2 * statistics.stdev([0.0, *(each / 2 for each in differences if each <= cliff)]), sys.float_info.max)
