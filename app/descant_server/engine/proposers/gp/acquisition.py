"""Search the cube for the candidates of highest merit, by an evolution that treats every kind of parameter alike."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import Array
from descant_server.engine.proposers.gp.vicinity import Vicinity


class Region:
    """The part of the cube within `reach` of a point. Unordered choices are free, unless `within` holds them."""

    def __init__(
        self,
        centre: Array,
        reach: float,
        unordered: NDArray[np.bool_],
        random: np.random.Generator,
        within: Vicinity | None = None,
    ) -> None:
        centre = within.confined(centre) if within else centre
        self._centre, self._unordered, self._random = centre, unordered, random
        self._choices = int(unordered.sum())
        self._low = np.where(unordered, 0.0, np.maximum(centre - reach, 0.0))
        self._high = np.where(unordered, 1.0, np.minimum(centre + reach, 1.0))
        if within:
            self._low, self._high = within.confined(self._low), within.confined(self._high)

    def first_candidates(self, leaders: Array) -> Array:
        """Points anywhere, near the centre and near other good points. Many lie on walls, as optima often do."""
        random, draws, size = self._random, tuning.DRAWS, len(self._centre)
        anywhere = self._low + random.random((2 * draws, size)) * (self._high - self._low)
        return np.concatenate(
            [
                self._onto_walls(anywhere, random.random((2 * draws, 1)) * ~self._unordered),
                self._moved(np.tile(self._centre, (2 * draws, 1)), 0.5),
                self._moved(leaders[random.integers(len(leaders), size=draws)], 0.3),
                self._onto_walls(np.tile(self._centre, (draws, 1)), 1.5 / size),
            ]
        )

    def offspring(self, ranked: Array, parents: int, move: float) -> Array:
        """Each comes from one of the first `parents` rows: crossed with any row, on a line with one, or moved."""
        random, crosses, lines = self._random, tuning.CROSSED, tuning.CROSSED + tuning.LINED_UP
        rows = ranked[random.integers(min(parents, len(ranked)), size=lines + tuning.MOVED)]
        mates = ranked[random.integers(len(ranked), size=lines)]
        is_kept = random.random(mates[:crosses].shape) < 0.5
        away = (rows[crosses:lines] - mates[crosses:]) * ~self._unordered
        lined_up = rows[crosses:lines] + random.uniform(*tuning.LINE_SPAN, (len(away), 1)) * away
        return np.concatenate(
            [
                np.where(is_kept, rows[:crosses], mates[:crosses]),
                self._confined(lined_up),
                self._moved(rows[lines:], move),
            ]
        )

    def _onto_walls(self, rows: Array, chance: Array | float) -> Array:
        walls = np.where(self._random.random(rows.shape) < 0.5, self._low, self._high)
        return np.where(self._random.random(rows.shape) < chance, walls, rows)

    def _moved(self, rows: Array, size: float) -> Array:
        """Each row moved in a random share of its coordinates, by between a tenth of `size` and all of it."""
        random, (count, width) = self._random, rows.shape
        is_moved = random.random(rows.shape) < np.maximum(random.random((count, 1)), 1 / width)
        moved = rows + is_moved * random.standard_normal(rows.shape) * (size * 0.1 ** random.random((count, 1)))
        if choices := self._choices:
            switches = random.random((count, choices)) < min(tuning.SWITCH_CHANCE, 1 / choices)
            moved[:, self._unordered] = np.where(switches, random.random(switches.shape), rows[:, self._unordered])
        return self._confined(moved)

    def _confined(self, rows: Array) -> Array:
        return np.minimum(np.maximum(rows, self._low, out=rows), self._high, out=rows)


def best_candidates(merit: Callable[[Array], Array], region: Region, leaders: Array, is_graded: bool = False) -> Array:
    """Rows in falling order of merit: the last generation's best, then the candidates that it all began with."""
    drawn = region.first_candidates(leaders)
    rows, merits = _ranked(drawn, merit(drawn))
    firsts = rows
    for parents, move in tuning.GRADED_GENERATIONS if is_graded else tuning.GENERATIONS:
        kept = tuning.MATES * parents
        young = region.offspring(rows[:kept], parents, move)
        rows, merits = _ranked(np.concatenate([rows[:kept], young]), np.concatenate([merits[:kept], merit(young)]))
    return np.concatenate([rows[: tuning.FINALISTS], firsts])


def _ranked(rows: Array, merits: Array) -> tuple[Array, Array]:
    """Rows of equal merit nearly always stand for one point. It is kept once, or it would crowd out the rest."""
    order = np.argsort(-merits)
    ordered = merits[order]
    order = order[np.concatenate([[True], ordered[1:] != ordered[:-1]])]
    return rows[order], merits[order]
