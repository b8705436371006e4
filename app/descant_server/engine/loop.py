"""The one search loop, the paper's Algorithm 1, turned inside out so that results may come in any order."""

from __future__ import annotations

import itertools
import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from descant.wire.base import Params
from descant_server.engine.constants import HURRIED_SHRINK, LOOKUP_SIZE, MOST_KNOWN_POLLS, RANKED_POINTS
from descant_server.engine.history import History, Point
from descant_server.engine.poll import Poll
from descant_server.engine.search_step import Context, SearchStep
from descant_server.engine.setup import Setup
from descant_server.engine.space import Values
from descant_server.engine.state import Frame, Iterate, Score, State, Stream, beats, generator, score_of
from descant_server.engine.untried import look_up

logger = logging.getLogger(__name__)


@contextmanager
def surviving_numerics(task: str) -> Iterator[None]:
    """No guarantee rests on the search step, so its numerical failures must not stop a study."""
    try:
        yield
    except (ArithmeticError, ValueError) as error:
        logger.warning("the search step could not %s (%r); the study goes on by polling", task, error, exc_info=True)


class Loop:
    """Moves the iterate, the step and the frame. The step shrinks only when a whole poll is rejected."""

    def __init__(self, setup: Setup, state: State) -> None:
        self.setup, self.state = setup, state
        self.search = (setup.method.search or SearchStep)(setup, state.search)
        self._poll: tuple[Frame, Poll] | None = None

    @property
    def floor(self) -> float:
        return self.setup.floor(self.search.loss_scale)

    @property
    def centre(self) -> Values:
        return self.state.iterate.values if self.state.iterate else self.setup.start

    @property
    def score(self) -> Score | None:
        return self.state.iterate.score if self.state.iterate else None

    @property
    def converged(self) -> bool:
        """Whether the search has stopped. One that is settled but may not stop goes on with untried points."""
        options, iterate = self.setup.options, self.state.iterate
        may_stop = options.stop_on_convergence and options.patience is not None
        return self.state.settled and may_stop and iterate is not None and iterate.feasible

    @property
    def can_open_poll(self) -> bool:
        state = self.state
        return self.setup.method.polls and state.iterate is not None and state.frame is None and not state.settled

    def new_generator(self) -> np.random.Generator:
        self.state.draws += 1
        return generator(self.setup.seed, Stream.SEARCH, self.state.draws)

    def context(self, history: History) -> Context:
        return Context(history, self.new_generator, self.centre, misses=self.state.misses)

    def margin(self, length: float) -> float:
        return self.setup.rule.margin(length, self.search.loss_scale or 0.0) if self.setup.method.polls else 0.0

    def clear_margin(self, length: float) -> float:
        """A decrease beyond this cannot be put down to the declared error."""
        return self.margin(length) + 2 * (self.setup.options.error_bound or 0.0)

    def poll_of(self, frame: Frame) -> Poll:
        if self._poll is None or self._poll[0] is not frame:
            setup = self.setup
            poll = Poll(setup.space, frame.centre, lambda active: setup.rule.directions(frame, setup.seed, active))
            self._poll = frame, poll
        return self._poll[1]

    def points_of(self, frame: Frame, first: int = 0) -> Iterator[tuple[int, Params]]:
        """A frame's points with their numbers, in the order in which they are tried."""
        poll = self.poll_of(frame)
        rest = range(max(first, len(frame.order)), len(poll)) if frame.kind == "poll" else ()
        return poll.points(frame.length, itertools.chain(frame.order[first:], rest))

    def set_step(self, step: float, failed: Frame | None = None) -> None:
        # 0.25 · 0.2 · 0.2 rounds to just above 0.01, and must not cost a further poll.
        self.state.step = self.floor if math.isclose(step, self.floor) else max(step, self.floor)
        self.state.mesh = self.setup.rule.mesh_size(self.state.step, failed)

    def open_poll(self, history: History) -> None:
        state = self.state
        if state.step < self.floor:  # a derived floor may have risen with the scale of the loss
            self.set_step(self.floor)
        frame = state.frame = Frame("poll", self.centre, state.step, state.mesh, state.iteration, state.step)
        if self.setup.method.search:
            candidates = [params for _, params in itertools.islice(self.points_of(frame), RANKED_POINTS)]
            with surviving_numerics("order a poll"):
                frame.order = [int(number) for number in self.search.rank(candidates, self.context(history))]

    def advance(self, history: History, insist: bool = False) -> tuple[int, Params, str] | None:
        """Go as far as known results allow. Gives the number, params and key of the frame's next unsent point.

        A method with a search step chooses at each ask whether to poll, so it opens none here unless told to `insist`.
        """
        state, failures = self.state, 0
        while True:
            if self.can_open_poll and (insist or not self.setup.method.search):
                self.open_poll(history)
            if (frame := state.frame) is None:
                return None
            for number, params, key, point in look_up(self.setup.space, history, self.points_of(frame, frame.passed)):
                if point is None:
                    return number, params, key
                self.pass_point(key, number)
                if point.outcome is not None and self._judge_polled(frame, point):
                    break
            else:
                if frame.out:
                    return None
                failures += 1
                self._end_rejected(frame, is_futile=failures > MOST_KNOWN_POLLS)

    def pass_point(self, key: str, number: int) -> None:
        """Count the frame's next point as out."""
        assert self.state.frame is not None
        self.state.frame.passed += 1
        self.state.frame.out.setdefault(key, number)

    def judge(self, point: Point) -> None:
        """Act on a result. One from outside the frame is a search point, whoever proposed it."""
        state = self.state
        if state.frame and point.key in state.frame.out:
            self._judge_polled(state.frame, point)
        elif self.improves(score_of(point)):
            if self.converged and self._was_requested(point):
                state.bar = score_of(point)
            else:
                self.jump(point)
        elif state.iterate is None and point.key == self.setup.start_key:
            state.iterate = Iterate(self.setup.start, None)
        else:
            state.misses += 1

    def improves(self, score: Score | None) -> bool:
        """Whether a result from outside the frame is good enough to move the iterate."""
        if not self.converged:
            return beats(score, self.score, self.margin(self.state.step))
        rivals = (self.score, self.state.bar)
        return all(beats(score, rival, self.clear_margin(self.state.step)) for rival in rivals)

    def jump(self, point: Point) -> None:
        """Move to a point from outside the frame, which is dropped."""
        state, space = self.state, self.setup.space
        was_over = self.converged or (state.settled and not (state.iterate and state.iterate.feasible))
        if was_over:  # the floor says nothing about the scale of a new place, but the distance to it does
            distance = math.sqrt(space.squared_distance(space.active(self.centre), point.params))
            self.set_step(min(distance, self.setup.options.initial_step))
        state.iteration += state.iterate is not None
        self._move(point)

    def _move(self, point: Point) -> None:
        state = self.state
        state.iterate = Iterate(self.centre | point.params, score_of(point))
        state.frame = state.bar = None
        state.idle = state.misses = 0
        state.settled = False

    def _judge_polled(self, frame: Frame, point: Point) -> bool:
        number, rule = frame.out.pop(point.key), self.setup.rule
        if not beats(score_of(point), self.score, self.margin(frame.length)):
            return False
        self._move(point)
        self.set_step(rule.step_after_success(frame))
        self.state.iteration += frame.kind == "poll"
        if (longer := rule.longer(frame.length)) is not None:
            self.state.frame = replace(frame, kind="extrapolation", length=longer, order=[number], passed=0, out={})
        return True

    def _end_rejected(self, frame: Frame, is_futile: bool) -> None:
        """`is_futile`: poll after poll has held only known points, and going on at this pace might never end."""
        state, options = self.state, self.setup.options
        state.frame = None
        if frame.kind == "extrapolation":
            return
        state.failed_poll = replace(frame, order=[])
        state.iteration += 1
        state.misses = 0
        if frame.step <= self.floor:
            state.idle += 1
            state.settled = is_futile or state.idle >= (options.patience or math.inf)
        self.set_step(frame.step * (min(options.shrink, HURRIED_SHRINK) if is_futile else options.shrink), frame)

    def _was_requested(self, point: Point) -> bool:
        if self.state.requested is None:
            return False
        space = self.setup.space
        polled = Poll.along_axes(space, self.state.requested).points(self.state.requested_step)
        return any(space.key(params) == point.key for _, params in polled)

    def is_resolved(self, frame: Frame, history: History) -> bool:
        found = look_up(self.setup.space, history, self.points_of(frame), LOOKUP_SIZE)
        return all(point is not None and point.outcome is not None for *_, point in found)
