"""Which points the model sees once there are too many for all."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from descant_server.engine.history import Fate, Point
from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import Encoding


def is_informative(point: Point) -> bool:
    return point.score is not None or any(seen.fate is not Fate.LOST for seen in point.observations)


def lowest(points: Sequence[Point], count: int) -> list[int]:
    """The positions of the best few."""
    scored = sorted((score, at) for at, point in enumerate(points) if (score := point.score))
    return [at for _, at in scored[:count]]


def thinned(
    points: Sequence[Point],
    encoding: Encoding,
    share: float = 1.0,
    best_of: Callable[[Sequence[Point], int], list[int]] = lowest,
) -> list[Point]:
    """The best, the newest, and then one by one whichever lies farthest from those kept. The order stays."""
    size, best, newest = (int(share * count) for count in (tuning.KEPT_POINTS, tuning.KEPT_BEST, tuning.KEPT_NEWEST))
    if len(points) <= size:
        return list(points)
    kept = {*best_of(points, best), *range(len(points))[-newest:]}
    rows = np.nan_to_num(encoding.rows(points), nan=0.5)
    gaps = np.full(len(points), np.inf)

    def keep(at: int) -> None:
        kept.add(at)
        steps = rows - rows[at]
        steps[:, encoding.unordered] = steps[:, encoding.unordered] != 0
        np.minimum(gaps, np.einsum("ij,ij->i", steps, steps), out=gaps)
        gaps[at] = -1.0

    for at in sorted(kept):
        keep(at)
    while len(kept) < size:
        keep(int(gaps.argmax()))
    return [points[at] for at in sorted(kept)]
