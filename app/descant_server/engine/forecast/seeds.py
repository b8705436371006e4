"""What training points on several seeds shows of the noise."""

from __future__ import annotations

import math
import statistics
import sys
from collections.abc import Iterable, Mapping
from typing import Final, NamedTuple

import numpy as np

_DIVERGED: Final = 30.0  # a point whose seeds differ so many times more than is typical had a run that diverged


class SeedNoise(NamedTuple):
    """Standard deviations. A seed may be lucky for every point alike, which changes no comparison between them."""

    between_seeds: float
    in_comparisons: float  # without what each seed does to all points


def seed_noise(points: Iterable[Mapping[int, float]]) -> SeedNoise | None:
    """From each point's values by seed, the best point first. None unless some point has two."""
    repeated = [{seed: value / 4 for seed, value in point.items()} for point in points if len(point) > 1]
    if not repeated:
        return None
    deviations = [statistics.stdev(point.values()) for point in repeated]
    typical = statistics.median_low([deviation for deviation in deviations if deviation] or [0.0])
    if not typical:
        return SeedNoise(0.0, 0.0)
    sane = [point for point, own in zip(repeated, deviations, strict=True) if own <= _DIVERGED * typical]
    seeds = sorted({seed for point in sane for seed in point})
    residuals, design = [], []
    for point in sane:
        mean, own = statistics.mean(point.values()), np.equal.outer(list(point), seeds)
        residuals += [(value - mean) / typical for value in point.values()]
        design.append(own - own.mean(axis=0))
    within, freedom = np.array(residuals), len(residuals) - len(sane)
    effects, _, rank, _ = np.linalg.lstsq(matrix := np.vstack(design), within, rcond=1e-9)
    whole = float(within @ within) / freedom
    rest = float(np.square(within - matrix @ effects).sum()) / (freedom - rank) if freedom - rank > 1 else whole
    return SeedNoise(
        *(min(4 * typical * math.sqrt(variance), sys.float_info.max) for variance in (whole, min(rest, whole)))
    )
