"""The hypervolume that a result is expected to add to a front, if its losses are independent normals.

What the front does not dominate is cut into boxes. The part of a box that a result dominates is a product over the
objectives, and so is its expectation. Each factor is the difference of two expected improvements.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from descant_server.engine.proposers.front import tuning
from descant_server.engine.proposers.gp.encoding import Array
from descant_server.engine.proposers.gp.posterior import log_expected_improvement

_LEAST_SHARE: Final = 1e-300
# In sizing boxes that are open below, a result is taken to beat the front by this share of its range.
_HOPED_FOR: Final = 0.1


def free_boxes(front: Array, corner: Array) -> tuple[Array, Array]:
    """The lower and upper corners of disjoint boxes that fill what lies below `corner` and is not dominated.

    With many objectives there are too many, and the smallest are left out.
    """
    size, front = len(corner), front[np.argsort(front[:, 0], kind="stable")]
    if size == 2:  # a staircase
        edges, heights = np.r_[-np.inf, front[:, 0], corner[0]], np.minimum.accumulate(np.r_[corner[1], front[:, 1]])
        return np.c_[edges[:-1], np.full(len(heights), -np.inf)], np.c_[edges[1:], heights]
    lows, highs = np.full((1, size), -np.inf), corner[None]
    before, at = np.tri(size, k=-1, dtype=bool), np.eye(size, dtype=bool)
    for point in front:
        is_cut = (highs > point).all(axis=1)
        low, high = lows[is_cut, None], highs[is_cut, None]
        # One piece for each objective: where it is the first in which a result is better than the point.
        low, high = np.where(before, np.maximum(low, point), low), np.where(at, point, high)
        is_solid = (low < high).all(axis=2)
        lows, highs = np.vstack([lows[~is_cut], low[is_solid]]), np.vstack([highs[~is_cut], high[is_solid]])
        if len(lows) > tuning.MOST_BOXES:
            floor = front.min(axis=0) - _HOPED_FOR * (corner - front.min(axis=0))
            kept = np.argsort(-(highs - np.maximum(lows, floor)).prod(axis=1), kind="stable")[: tuning.MOST_BOXES]
            lows, highs = lows[kept], highs[kept]
    return lows, highs


class Floor(NamedTuple):
    """A loss that is probably the least there is."""

    place: float = -np.inf
    beyond: float = 1.0  # the weight of what lies below it


class Gain:
    """Over a front with one row for each result. Only what lies below `corner` counts."""

    def __init__(self, front: Array, corner: Array, floors: Sequence[Floor]) -> None:
        self.front, self._corner, self._floors = front[(front < corner).all(axis=1)], corner, floors
        sides = np.stack(free_boxes(self.front, corner), axis=1).T
        self._axes = [np.unique(ends, return_inverse=True) for ends in sides]

    def log_expected(self, means: Array, deviations: Array) -> Array:
        """Both have a row for each objective, and a column for each candidate."""
        logs, shares = np.zeros(means.shape[1]), None
        for (edges, (low, high)), floor, mean, deviation in zip(
            self._axes, self._floors, means, deviations, strict=True
        ):
            # The first edge is -∞, where the improvement is 0. A floor moves the count's start up from there.
            below = log_expected_improvement(np.r_[min(floor.place, edges[1]), edges[1:]][:, None] - mean, deviation)
            table = np.exp(below - below[-1])  # as shares of the largest, so that their products do not underflow
            table[0] *= 1 - floor.beyond
            factors = table[high] - table[low]
            logs, shares = logs + below[-1], factors if shares is None else np.multiply(shares, factors, out=shares)
        assert shares is not None
        return np.asarray(logs + np.log(np.maximum(shares.sum(axis=0), _LEAST_SHARE)))

    def leads(self, means: Array) -> tuple[Array, NDArray[np.intp]]:
        """How much worse each candidate could be in all objectives and still add something, and which one decides."""
        ahead = self.front[:, :, None] - means
        leads = np.vstack([ahead.max(axis=1), self._corner[:, None] - means])
        deciding = np.vstack([ahead.argmax(axis=1), np.indices(means.shape)[0]])
        return leads.min(axis=0), deciding[leads.argmin(axis=0), np.arange(means.shape[1])]
