"""Points as rows of numbers, one for each parameter that is not a constant, and rows as the model's inputs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from descant.wire.base import Params
from descant_server.engine.history import Point
from descant_server.engine.proposers.gp import tuning
from descant_server.engine.space.parameters import Discrete, UnboundedReal
from descant_server.engine.space.space import Space, Values

Array = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Inputs:
    """Points as the kernel sees them."""

    axes: Array  # ordered parameters, from -1/2 to 1/2; 0 where inactive
    choices: NDArray[np.int16]  # the levels of unordered ones; -1 where inactive
    bendable: NDArray[np.bool_]  # the axes that have two ends
    depths: Array | None = None  # how far short of a full training; None for a model of full ones alone
    units: Array | None = None  # the points in the space's own cube, where earlier studies are asked about them
    lent: Array | float = 0.0  # what they know of a kernel's settings, as a change to the prior's mean
    outwardness: Array | None = None  # from a start that is believed to be near the best; None for from the centre

    def __len__(self) -> int:
        return len(self.axes)

    def __getitem__(self, rows: slice | NDArray[np.bool_] | NDArray[np.intp]) -> Inputs:
        parts = self.depths, self.units, self.outwardness
        depths, units, outwardness = (None if part is None else part[rows] for part in parts)
        return Inputs(self.axes[rows], self.choices[rows], self.bendable, depths, units, self.lent, outwardness)

    @property
    def width(self) -> int:
        return int(self.axes.shape[1] + self.choices.shape[1])

    @property
    def kernel_settings(self) -> int:
        """How many settings a `Kernel` over them has."""
        return int(self.width + 3 + self.axes.shape[1])


class Encoding:
    """Cube coordinates, with NaN for an inactive parameter."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.kinds = [kind for kind in space.parameters.values() if not isinstance(kind, Discrete) or kind.count > 1]
        self.unordered = np.array([isinstance(kind, Discrete) and not kind.ordered for kind in self.kinds], bool)
        self.bounded = np.array([not isinstance(kind, UnboundedReal) for kind in self.kinds], bool)
        discretes = {column: kind for column, kind in enumerate(self.kinds) if isinstance(kind, Discrete)}
        self._discrete = np.array(list(discretes), int)
        self._top_levels = np.array([kind.count - 1 for kind in discretes.values()], float)
        self._logarithmic = np.array([kind.bend > 0 for kind in discretes.values()], bool)
        self._log_widths = np.array([kind.bend for kind in discretes.values() if kind.bend > 0])
        self._columns = {kind.name: column for column, kind in enumerate(self.kinds)}
        self._rows: dict[str, Array] = {}

    def row(self, params: Params) -> Array:
        return np.array([kind.to_unit(params[kind.name]) if kind.name in params else np.nan for kind in self.kinds])

    def rows(self, points: Sequence[Point]) -> Array:
        """Rows are remembered by key, since every proposal needs the same ones again."""
        if len(self._rows) > tuning.CACHED_ROWS:
            self._rows = {}
        known = self._rows
        for point in points:
            if point.key not in known:
                known[point.key] = self.row(point.params)
        return np.array([known[point.key] for point in points]).reshape(len(points), len(self.kinds))

    def params(self, row: Array, constants: Values) -> Params:
        values = {kind.name: kind.from_unit(unit) for kind, unit in zip(self.kinds, row.tolist(), strict=True)}
        return self.space.active(constants | values)

    def settle(self, rows: Array) -> Array:
        """The points that full rows stand for: on their grids, and without their inactive parameters."""
        rows = rows.copy()
        if not len(self._discrete):
            return self._switch_off(rows, rows)
        shares, is_log, growth = rows[:, self._discrete], self._logarithmic, np.expm1(self._log_widths)
        shares[:, is_log] = np.expm1(shares[:, is_log] * self._log_widths) / growth
        levels = np.empty_like(rows)
        levels[:, self._discrete] = whole = np.rint(shares * self._top_levels)
        shares = whole / self._top_levels
        shares[:, is_log] = np.log1p(shares[:, is_log] * growth) / self._log_widths
        rows[:, self._discrete] = shares
        return self._switch_off(rows, levels)

    def _switch_off(self, rows: Array, levels: Array) -> Array:
        active: dict[str, NDArray[np.bool_]] = {}
        meets: dict[tuple[str, frozenset[int | None]], NDArray[np.bool_]] = {}
        for name, condition in self.space.conditions.items():
            for parent, allowed in condition.items():
                if (parent, allowed) not in meets:
                    level = levels[:, self._columns[parent]] if parent in self._columns else np.zeros(len(rows))
                    meets[parent, allowed] = (level[:, None] == list(allowed)).any(axis=1) & active.get(parent, True)
                active[name] = meets[parent, allowed] & active.get(name, True)
            if name in self._columns:
                rows[~active[name], self._columns[name]] = np.nan
        return rows

    def levels_of_choices(self, rows: Array) -> NDArray[np.int16]:
        levels = np.rint(rows[:, self.unordered] * self._top_levels[self.unordered[self._discrete]])
        return np.where(np.isnan(levels), -1, levels).astype(np.int16)


@lru_cache(maxsize=32)
def encoding_of(space: Space) -> Encoding:
    return Encoding(space)


class Window:
    """The box that is searched, as a unit cube. For an unbounded real it follows the best point and widens."""

    def __init__(self, encoding: Encoding, centre: Values, start: Values) -> None:
        self.encoding = encoding
        self._low, self._width = np.zeros(len(encoding.kinds)), np.ones(len(encoding.kinds))
        for column, kind in enumerate(encoding.kinds):
            if isinstance(kind, UnboundedReal):
                here = kind.to_unit(centre[kind.name])
                reach = tuning.UNBOUNDED_REACH * max(1.0, abs(here - kind.to_unit(start[kind.name])))
                below, above = (min(reach, room) for room in kind.room(centre[kind.name]))
                self._low[column], self._width[column] = here - below, below + above

    def inside(self, rows: Array) -> Array:
        return np.clip((rows - self._low) / self._width, -tuning.FARTHEST_FEATURE, tuning.FARTHEST_FEATURE)

    def rows_of(self, candidates: Sequence[Params]) -> Array:
        return self.inside(np.array([self.encoding.row(params) for params in candidates]))

    def outside(self, row: Array) -> Array:
        return self._low + row * self._width

    def inputs(self, rows: Array, depths: Array | None = None) -> Inputs:
        """For settled rows inside the window."""
        ordered = ~self.encoding.unordered
        axes = rows[:, ordered] - 0.5
        axes[np.isnan(axes)] = 0.0
        return Inputs(axes, self.encoding.levels_of_choices(rows), self.encoding.bounded[ordered], depths)
