"""Points of one space in the cube of another. Parameters match by name, and their values by what they are."""

from __future__ import annotations

import math
from typing import Any, Final

import numpy as np

from descant.wire.space import FloatSpec, IntSpec
from descant_server.engine.proposers.gp.encoding import Array, Encoding
from descant_server.engine.space.parameters import Choice, Discrete, Parameter, UnboundedReal

_KNOTS: Final = 65
_MOST_LEVELS: Final = 1_000
_OVERHANG: Final = 0.5  # a trend is followed this far beyond a range
_FAR: Final = np.geomspace(1e-2, 1e12, _KNOTS)  # knots for an unbounded real, in scales


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def unit_of(kind: Parameter, value: Any) -> float:
    """Where any value lies on a parameter's axis: maybe between its levels, or beyond its ends. NaN for nowhere."""
    if isinstance(kind, Choice):
        level = kind.spec.position(value)
        if level is None and _is_number(value) and all(map(_is_number, kind.spec.choices)):
            level = min(range(kind.count), key=lambda level: abs(kind.value(level) - value))
        return math.nan if level is None else kind.to_unit(kind.value(level))
    if not _is_number(value):
        return math.nan
    if isinstance(kind, UnboundedReal) or not kind.spec.misfit(value):
        return kind.to_unit(value)
    spec = kind.spec
    assert isinstance(spec, FloatSpec | IntSpec) and spec.low is not None and spec.high is not None
    ends = [spec.low, spec.high]
    scaled = [*ends, value]
    if spec.log:
        scaled = [math.log(number) if number > 0 else -math.inf for number in scaled]
    (low, high, here), (first, last) = scaled, map(kind.to_unit, ends)
    share = min(max((here - low) / (high - low), -_OVERHANG), 1 + _OVERHANG) if high > low else 0.5
    return first + share * (last - first)


def _values(kind: Parameter) -> list[Any]:
    """All of them, or enough to draw its scale."""
    if isinstance(kind, Discrete) and kind.count <= _MOST_LEVELS:
        return [kind.value(level) for level in range(kind.count)]
    units = np.r_[-_FAR, _FAR] if isinstance(kind, UnboundedReal) else np.linspace(0, 1, _KNOTS)
    return [kind.from_unit(unit) for unit in units.tolist()]


def _table(source: Parameter, target: Parameter) -> tuple[Array, Array]:
    values = _values(source)
    if not isinstance(source, Discrete):
        values += [value for value in _values(target) if not source.spec.misfit(value)]
    knots, firsts = np.unique([source.to_unit(value) for value in values], return_index=True)
    return knots, np.array([unit_of(target, values[at]) for at in firsts])


class Translation:
    """Of settled rows. A parameter that the source lacks takes its coordinate in `rest`."""

    def __init__(self, source: Encoding, target: Encoding, rest: Array) -> None:
        self._target, self._rest = target, rest.copy()
        columns = {kind.name: column for column, kind in enumerate(source.kinds)}
        self._copied: dict[int, int] = {}  # the source's column for each of the target's
        self._tables: dict[int, tuple[int, Array, Array]] = {}
        for column, kind in enumerate(target.kinds):
            if (namesake := source.space.parameters.get(kind.name)) is None:
                continue
            if kind.name not in columns:
                self._rest[column] = unit_of(kind, namesake.centre)
            elif namesake.spec == kind.spec:
                self._copied[column] = columns[kind.name]
            elif not np.isnan((table := _table(namesake, kind))[1]).all():
                self._tables[column] = columns[kind.name], *table
        self._switches_off = bool(target.space.conditions) and source.space.specs != target.space.specs

    def __call__(self, rows: Array) -> Array:
        found = np.tile(self._rest, (len(rows), 1))
        found[:, list(self._copied)] = rows[:, list(self._copied.values())]
        for column, (source, knots, units) in self._tables.items():
            # Rounding must not mix a level with its neighbour, which may have no counterpart.
            nearest = np.searchsorted((knots[1:] + knots[:-1]) / 2, rows[:, source])
            is_level = np.abs(knots[nearest] - rows[:, source]) < 1e-4 / len(knots) ** 0.5
            found[:, column] = np.where(is_level, units[nearest], np.interp(rows[:, source], knots, units))
        if self._switches_off:
            found[np.isnan(self._target.settle(found))] = np.nan
        return found

    @property
    def stretches(self) -> dict[int, tuple[int, float]]:
        """For each matched column of the target: the source's, and how much of the target's range that spans."""
        spans = {
            at: (source, float(np.nanmax(units) - np.nanmin(units))) for at, (source, _, units) in self._tables.items()
        }
        return spans | {column: (source, 1.0) for column, source in self._copied.items()}
