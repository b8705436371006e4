"""Search the cube for the candidates of highest merit, by random moves that treat every kind of parameter alike."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from descant_server.engine.model import tuning
from descant_server.engine.model.encoding import Array


class Region:
    """The part of the cube within `reach` of a point. Unordered choices are always free."""

    def __init__(self, centre: Array, reach: float, unordered: NDArray[np.bool_], random: np.random.Generator) -> None:
        self._centre, self._unordered, self._random = centre, unordered, random
        self._low = np.where(unordered, 0.0, np.maximum(centre - reach, 0.0))
        self._high = np.where(unordered, 1.0, np.minimum(centre + reach, 1.0))

    def first_candidates(self, leaders: Array) -> Array:
        """Points anywhere, near the centre, near other good points, and on the walls, where optima often lie."""
        random, draws, size = self._random, tuning.DRAWS, len(self._centre)
        walls = np.where(random.random((draws, size)) < 0.5, self._low, self._high)
        return np.vstack(
            [
                self._low + random.random((2 * draws, size)) * (self._high - self._low),
                self.moved(np.tile(self._centre, (2 * draws, 1)), 0.5),
                self.moved(leaders[random.integers(len(leaders), size=draws)], 0.3),
                np.where(random.random((draws, size)) < 1.5 / size, walls, self._centre),
            ]
        )

    def moved(self, rows: Array, size: float) -> Array:
        """Each row moved in a random share of its coordinates, by between a tenth of `size` and all of it."""
        random, (count, width) = self._random, rows.shape
        is_moved = random.random(rows.shape) < np.maximum(random.random((count, 1)), 1 / width)
        moved = rows + is_moved * random.standard_normal(rows.shape) * (size * 0.1 ** random.random((count, 1)))
        if choices := int(self._unordered.sum()):
            switches = random.random((count, choices)) < min(tuning.SWITCH_CHANCE, 1 / choices)
            moved[:, self._unordered] = np.where(switches, random.random(switches.shape), rows[:, self._unordered])
        return np.asarray(np.clip(moved, self._low, self._high))


def best_candidates(merit: Callable[[Array], Array], region: Region, leaders: Array) -> Array:
    """Rows in falling order of merit: the ends of a few climbs, then the candidates that they set out from."""
    firsts = region.first_candidates(leaders)
    merits = merit(firsts)
    order = np.argsort(-merits, kind="stable")
    climbers, heights = firsts[order[: tuning.CLIMBERS]], merits[order[: tuning.CLIMBERS]]
    each = np.arange(len(climbers))
    for size in tuning.MOVE_SIZES:
        moves = region.moved(np.repeat(climbers, tuning.MOVES, axis=0), size)
        reached = merit(moves)
        best = each * tuning.MOVES + reached.reshape(len(climbers), -1).argmax(axis=1)
        climbers = np.where((reached[best] > heights)[:, None], moves[best], climbers)
        heights = np.maximum(heights, reached[best])
    return np.vstack([climbers[np.argsort(-heights, kind="stable")], firsts[order]])
