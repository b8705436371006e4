"""Whether cheap results show any pattern. If none does, a model is better off without them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import Array, Encoding
from descant_server.engine.proposers.gp.readings import Reading


def are_mere_noise(readings: Sequence[Reading], encoding: Encoding) -> bool:
    """At no cheap depth, and in no objective, do good results lie near one another more than by chance."""
    by_depth = defaultdict(list)
    for point, seen, depth in readings:
        if seen and seen.score:
            by_depth[depth].append((point, seen.losses))
    in_full = by_depth.pop(0.0, [])
    levels = [level for level in by_depth.values() if len(level) >= tuning.FEWEST_IN_PATTERN]
    if len(in_full) < tuning.FEWEST_RESULTS or sum(map(len, levels)) < tuning.FEWEST_PATTERNLESS:
        return False
    for level in levels:
        points, losses = zip(*level, strict=True)
        neighbours = _neighbours(encoding.rows(points), encoding)
        if any(_likeness(column, neighbours) > tuning.PATTERN for column in np.array(losses).T):
            return False
    return True


def _neighbours(rows: Array, encoding: Encoding) -> NDArray[np.intp]:
    """For each row, the positions of the nearest others."""
    squares = np.diag(np.full(len(rows), np.inf))
    for column, is_unordered in zip(np.nan_to_num(rows, nan=0.5).T, encoding.unordered, strict=True):
        steps = column[:, None] - column
        squares += (steps != 0) / 4 if is_unordered else steps**2
    return np.argsort(squares, axis=1, kind="stable")[:, : tuning.NEIGHBOURS]


def _likeness(losses: Array, neighbours: NDArray[np.intp]) -> float:
    """Moran's statistic on ranks, times the root of their number. The worse half tie: diverged runs border the best."""
    count = len(losses)
    ranks = np.minimum(np.sort(losses).searchsorted(losses), count / 2)
    if not (spread := ranks.std()):
        return 0.0
    ranks = (ranks - ranks.mean()) / spread
    return float(((ranks * ranks[neighbours].mean(axis=1)).mean() + 1 / (count - 1)) * math.sqrt(count))
