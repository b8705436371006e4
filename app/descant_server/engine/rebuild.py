"""Bring the state into line with a history that has changed, keeping all that still holds."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from descant_server.engine import landmarks
from descant_server.engine.history import History, Point
from descant_server.engine.loop import Loop, surviving_numerics
from descant_server.engine.state import score_of


def rebuild(loop: Loop, history: History) -> None:
    state = loop.state
    if state.space != loop.setup.space.fingerprint:
        state.space, state.requested = loop.setup.space.fingerprint, None
        _start_over(loop)
    _check_iterate(loop, history)
    _scan(loop, history)
    if state.settled and state.failed_poll and not loop.is_resolved(state.failed_poll, history):
        state.settled, state.idle = False, 0
    if state.frame:
        state.frame.passed, state.frame.out = 0, {}
    if state.leaders:
        [best] = history.load([state.leaders[0][-1]])
        if loop.improves(score_of(best)):
            loop.jump(best)
    state.started &= state.iterate is not None
    state.sweep, state.swept = None, False
    loop.advance(history)


def _start_over(loop: Loop) -> None:
    state = loop.state
    state.iterate = state.frame = state.failed_poll = state.bar = None
    state.settled, state.idle, state.misses = False, 0, 0
    loop.set_step(loop.setup.options.initial_step)


def _check_iterate(loop: Loop, history: History) -> None:
    """Take the iterate's present value, or give the iterate up if it has lost it."""
    state, space = loop.state, loop.setup.space
    if (iterate := state.iterate) is None:
        return
    key = space.key(space.active(iterate.values))
    point = history.find([key]).get(key)
    score = score_of(point) if point else None
    if iterate.score is not None and (score is None or score[0] > iterate.score[0]):
        _start_over(loop)
        return
    # Training the answer again usually raises its value. That does not make its rejected neighbours news.
    if loop.converged and iterate.score is not None:
        state.bar = min(state.bar or iterate.score, iterate.score)
    iterate.score = score


def _scan(loop: Loop, history: History) -> None:
    state = loop.state
    state.leaders, state.recent = [], []

    def remembering() -> Iterator[Point]:
        for point in history.scan():
            landmarks.remember(state, point)
            yield point

    points = remembering()
    with surviving_numerics("read the history"):
        loop.search.rebuild(points, loop.context(history))
    deque(points, maxlen=0)  # whatever the search step left unread
