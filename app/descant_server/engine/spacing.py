"""How evenly results cover a front. Each objective counts in units of its range, so its own unit does not matter."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from descant_server.engine.comparison import Losses


def _in_unit_cube(front: Sequence[Losses]) -> NDArray[np.float64]:
    halves = np.array(front, float) / 2  # their differences cannot overflow
    halves -= halves.min(axis=0)
    return np.asarray(halves / np.where(halves.any(axis=0), halves.max(axis=0), 1.0))


def isolation(front: Sequence[Losses]) -> list[float]:
    """Each result's squared distance from the nearest other. Infinite for the last best in each objective."""
    places = _in_unit_cube(front)
    squares = np.square(places[:, None] - places).sum(axis=2)
    np.fill_diagonal(squares, np.inf)
    gaps = squares.min(axis=1)
    gaps[::-1][places[::-1].argmin(axis=0)] = np.inf
    return list(gaps.tolist())


def spread_out(front: Sequence[Losses], most: int) -> list[int]:
    """The positions of the best in each objective, and then one by one of whichever is farthest from those."""
    if len(front) <= most:
        return list(range(len(front)))
    places, gaps = _in_unit_cube(front), np.full(len(front), np.inf)
    ends, chosen = list(dict.fromkeys(places.argmin(axis=0).tolist())), list[int]()
    while len(chosen) < most:
        chosen.append(at := ends.pop(0) if ends else int(gaps.argmax()))
        gaps = np.minimum(gaps, np.square(places - places[at]).sum(axis=1))
        gaps[at] = -1.0
    return chosen
