"""A few good and a few recent points, among which to look for a warm start."""

from __future__ import annotations

import bisect
from functools import lru_cache

from descant.wire.base import Params
from descant_server.engine.constants import LEADERS, RECENT
from descant_server.engine.history import History, Point
from descant_server.engine.space.space import Coordinates, Space
from descant_server.engine.state import Leader, State


def remember(state: State, point: Point) -> None:
    state.leaders = [leader for leader in state.leaders if leader.id != point.id]
    if (score := point.score) is None:
        return
    state.recent = [*state.recent[1 - RECENT :], point.id]
    bisect.insort(state.leaders, Leader(score, point.id))
    del state.leaders[LEADERS:]


def nearest(state: State, space: Space, params: Params, history: History) -> Point | None:
    """Of equally close points, the better one."""
    ids = dict.fromkeys([*(leader.id for leader in state.leaders), *state.recent])
    complete = [point for point in history.load(ids) if point.score] if ids else []
    here, known = space.coordinates(params), _last_compared(space)
    places = {point.key: known.get(point.key) or space.coordinates(point.params) for point in complete}
    known.clear()
    known.update(places)
    return min(complete, key=lambda point: space.squared_gap(here, places[point.key]), default=None)


@lru_cache(maxsize=32)
def _last_compared(space: Space) -> dict[str, Coordinates]:
    """By key. All but one or two of them are compared again at the next ask."""
    return {}
