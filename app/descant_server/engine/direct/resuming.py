"""Beyond Algorithm 1: results that come after its end, and results that change after it has used them."""

from __future__ import annotations

import math

from descant_server.engine.comparison import Score, beats
from descant_server.engine.constants import LOOKUP_SIZE
from descant_server.engine.direct.algorithm import DirectSearch
from descant_server.engine.direct.poll import frame_points
from descant_server.engine.history import History, Point
from descant_server.engine.space.untried import look_up


def has_ended(search: DirectSearch) -> bool:
    """Whether it has converged, or has given up polling with no feasible point."""
    return search.converged or (search.state.settled and not (search.score and search.score.feasible))


def improves(search: DirectSearch, score: Score | None) -> bool:
    """Only a decrease that the declared error cannot explain reopens a search that has converged."""
    if not search.converged:
        return search.accepts(score, search.state.step)
    margin = search.rule.clear_margin(search.state.step)
    return all(beats(score, rival, margin) for rival in (search.score, search.state.bar))


def move_to(search: DirectSearch, point: Point) -> None:
    if has_ended(search):  # the floor says nothing about the scale of a new place, but the distance to it does
        state, space = search.state, search.setup.space
        distance = math.sqrt(space.squared_distance(space.active(search.centre), point.params))
        state.step, state.mesh = search.rule.sizes(min(distance, search.setup.options.initial_step))
    search.jump(point)


def reconsider(search: DirectSearch, best: Point | None, history: History) -> None:
    """Keep all that still holds after results have changed."""
    state = search.state
    _check_iterate(search, history)
    if state.settled and state.failed_poll:
        polled = look_up(search.setup.space, history, frame_points(state.failed_poll, search.rule), LOOKUP_SIZE)
        if not all(point and point.outcome for *_, point in polled):
            state.settled, state.idle = False, 0
    if state.frame:
        state.frame.passed, state.frame.out = 0, {}
    if best and improves(search, best.score):
        move_to(search, best)


def renew_keys(search: DirectSearch) -> None:
    """After an import, which keys the points by the space as it is, not as it was first declared."""
    if frame := search.state.frame:
        out, key = set(frame.out.values()), search.setup.space.key
        frame.out = {key(params): number for number, params in frame_points(frame, search.rule) if number in out}


def _check_iterate(search: DirectSearch, history: History) -> None:
    """Take the iterate's present value, or give the iterate up if it has lost it."""
    state, space = search.state, search.setup.space
    if (iterate := state.iterate) is None:
        return
    key = space.key(space.active(iterate.values))
    point = history.find([key]).get(key)
    score = point.score if point else None
    if iterate.score is not None and (score is None or score.violation > iterate.score.violation):
        search.start()
        return
    # Training the answer again usually raises its value. That does not make its rejected neighbours news.
    if search.converged and iterate.score is not None:
        state.bar = min(state.bar or iterate.score, iterate.score)
    iterate.score = score
