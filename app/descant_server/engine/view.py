"""The state of a search, as a user reads it."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Iterable

from descant.wire import study as wire
from descant.wire.base import Params
from descant_server.engine.certificate import certificate
from descant_server.engine.constants import LOOKUP_SIZE, SHOWN_POINTS
from descant_server.engine.history import History
from descant_server.engine.loop import Loop
from descant_server.engine.state import score_of
from descant_server.engine.untried import look_up


def view(loop: Loop, history: History) -> wire.SearchState:
    setup, frame = loop.setup, _frame(loop, history)
    return wire.SearchState(
        iterate=wire.Iterate(params=setup.space.active(loop.centre), value=_value(loop.score)),
        step=loop.state.step if setup.method.polls else None,
        min_step=setup.min_step(loop.search.loss_scale),
        frame=frame,
        pending=[point.model_copy(deep=True) for point in frame.points if point.status != "resolved"] if frame else [],
        iteration=loop.state.iteration,
        certificate=certificate(loop, history),
        goldstein=_goldstein(loop) if setup.options.is_dense else None,
    )


def _value(score: list[float] | None) -> float | None:
    return None if score is None else score[1]


def _frame(loop: Loop, history: History) -> wire.Frame | None:
    frame, centre = loop.state.frame, loop.setup.space.active(loop.centre)
    if loop.state.iterate is None and loop.setup.method.polls:
        return wire.Frame(
            kind="start", centre=centre, step=loop.state.step, points=_points(loop, history, [(0, centre)])
        )
    if frame is None:
        return None
    # Of a very long poll, the stretch that is being worked on.
    first = max(0, min(frame.passed - SHOWN_POINTS // 2, len(loop.poll_of(frame)) - SHOWN_POINTS))
    points = _points(loop, history, itertools.islice(loop.points_of(frame, first), SHOWN_POINTS))
    return wire.Frame(kind=frame.kind, centre=loop.setup.space.active(frame.centre), step=frame.length, points=points)


def _points(loop: Loop, history: History, numbered: Iterable[tuple[int, Params]]) -> list[wire.FramePoint]:
    by_key = {}
    for _, params, key, point in look_up(loop.setup.space, history, numbered, LOOKUP_SIZE):
        if point is None:
            by_key[key] = wire.FramePoint(params=params, status="unsent")
        else:
            status = "out" if point.outcome is None else "resolved"
            by_key[key] = wire.FramePoint(params=point.params, status=status, value=_value(score_of(point)))
    return list(by_key.values())


def _goldstein(loop: Loop) -> wire.Goldstein:
    error, radius = loop.setup.options.error_bound, loop.floor
    level = min(
        loop.setup.rule.goldstein_level(radius, error or 0.0, loop.search.loss_scale or 1.0), sys.float_info.max
    )
    assuming = " if training is exact" if error is None else ""
    summary = (
        f"In the limit of endless polling, which a finite run does not prove, the slopes within {radius:.2g} of a "
        f"range of the answer can be averaged to at most {level:.2g}{assuming}."
    )
    return wire.Goldstein(radius=radius, level=level, summary=summary)
