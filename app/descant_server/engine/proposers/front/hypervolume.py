"""The hypervolume that a result is expected to add to a front, if its losses are independent normals.

What the front does not dominate is cut into boxes. The part of a box that a result dominates is a product over the
objectives, and so is its expectation. Each factor is the difference of two expected improvements.
"""

from __future__ import annotations

import numpy as np

from descant_server.engine.proposers.front import tuning
from descant_server.engine.proposers.gp.encoding import Array
from descant_server.engine.proposers.gp.posterior import log_expected_improvement

_LEAST_SHARE = 1e-300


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
            floor = front.min(axis=0) - 0.1 * (corner - front.min(axis=0))
            kept = np.argsort(-(highs - np.maximum(lows, floor)).prod(axis=1), kind="stable")[: tuning.MOST_BOXES]
            lows, highs = lows[kept], highs[kept]
    return lows, highs


class Gain:
    """Over a front with one row for each result. Only what lies below `corner` counts."""

    def __init__(self, front: Array, corner: Array, beyond) -> None:
        self.front, self.corner = front[(front < corner).all(axis=1)], corner
        self._beyond = beyond
        sides = np.stack(free_boxes(self.front, corner), axis=1).T
        self._axes = [np.unique(ends, return_inverse=True) for ends in sides]

    def log_expected(self, means: Array, deviations: Array) -> Array:
        """Both have a row for each objective, and a column for each candidate."""
        logs, shares = 0.0, 1.0
        for at, ((edges, (low, high)), mean, deviation) in enumerate(zip(self._axes, means, deviations, strict=True)):
            below = log_expected_improvement(edges[1:, None] - mean, deviation)  # the first edge is -∞
            table = np.vstack([np.zeros(len(mean)), np.exp(below - below[-1])])
            table[0] = (1 - self._beyond[at]) * table[1]
            logs, shares = logs + below[-1], shares * (table[high] - table[low])
        return np.asarray(logs + np.log(np.maximum(np.sum(shares, axis=0), _LEAST_SHARE)))

    def leads(self, means: Array) -> tuple[Array, np.ndarray]:
        """How much worse each candidate could be in all objectives and still add something, and which one decides."""
        ahead = self.front[:, :, None] - means
        leads = np.vstack([ahead.max(axis=1), self.corner[:, None] - means])
        deciding = np.vstack([ahead.argmax(axis=1), np.indices(means.shape)[0]])
        return leads.min(axis=0), deciding[leads.argmin(axis=0), np.arange(means.shape[1])]
