"""The points that a forecast goes by. Their number is bounded, however long the study is."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Final

import numpy as np

from descant_server.engine.certificate.evidence import usable_loss
from descant_server.engine.engine import Engine
from descant_server.engine.history import Fate, History, Point
from descant_server.engine.proposers.gp.encoding import encoding_of
from descant_server.engine.space.space import Space

_FIRST: Final = 10
_NEWEST: Final = 80
_BETWEEN: Final = 40
_FINE_STEP: Final = 0.01  # of a range: a longer move makes a different training


@dataclass(frozen=True)
class Sample:
    """Equal samples give equal forecasts."""

    space: Space
    points: tuple[Point, ...] = field(compare=False)  # those with any result, oldest first
    keys: tuple[str, ...]
    losses: tuple[float | None, ...]  # None without a feasible result in full
    tried: int  # how many points of the study they stand for


def sample_of(engine: Engine, history: History) -> Sample:
    state, space, count = engine.state, engine.setup.space, len(history)
    ids = {*range(count)[:_FIRST], *range(count)[-_NEWEST:], *range(0, count, count // _BETWEEN + 1)}
    ids = set(range(count)) if count <= _FIRST + _BETWEEN + _NEWEST else ids | set(state.model.points)
    ids |= {leader.id for leader in [*state.leaders, *(state.front.members if state.front else ())]}
    if state.requested:
        ids |= {point.id for point in history.find([space.key(space.active(state.requested.centre))]).values()}
    loaded = history.load(sorted(ids))
    known = [point for point in loaded if any(seen.fate is not Fate.LOST for seen in point.observations)]
    points = tuple(_without_twins(known, space, engine.direct.rule.floor))
    keys, losses = tuple(point.key for point in points), tuple(map(usable_loss, points))
    return Sample(space, points, keys, losses, count - len(loaded) + len(points))


def _without_twins(points: list[Point], space: Space, floor: float) -> list[Point]:
    """A certificate's poll trains all but the same point many times. That is no search, and its luck no progress."""
    if floor > _FINE_STEP or not points:
        return points
    rows = np.nan_to_num(encoding_of(space).rows(points), nan=-1.0)

    def is_twin(at: int) -> bool:
        steps = np.abs(rows[:at] - rows[at])
        return bool(np.any((np.count_nonzero(steps, axis=1) == 1) & (np.abs(steps.sum(axis=1) / floor - 1) < 1e-3)))

    return [point for at, point in enumerate(points) if not is_twin(at)]
