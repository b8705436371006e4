"""The paper's Algorithm 1. The numbers in the comments are those of its lines:

     1  u = start; v = value(u); step = α0; idle = 0
     2  loop:
     3      for t in search_points():
     4          if value(t) < v − rho(step): u = t; v = value(t); idle = 0; next loop
     5      base = u
     6      for s in displacements():
     7          t = clip(base + s)
     8          if value(t) < v − rho(step): u = t; v = value(t); idle = 0; grow(s); next loop
     9      if step ≤ α_min:
    10          idle = idle + 1
    11          if idle == P: stop as converged
    12      contract()

Here `value(t)` is a training, whose result comes later and in any order. So the loop is cut at each `value(t)`:
`next_poll_point` runs up to one, and `take` goes on from it. A `Frame` is one pass through lines 5 to 8, or through
`grow`'s loop. Line 3 is a proposer, `poll.py` has lines 6 and 7, and `step_rules.py` has rho, `grow` and `contract`.
`multisearch.py` carries it over to several objectives.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from enum import Enum, auto

from descant.wire.base import Params
from descant_server.engine.comparison import Score, beats
from descant_server.engine.constants import HURRIED_SHRINK, MOST_KNOWN_POLLS
from descant_server.engine.direct.poll import frame_points, point_count
from descant_server.engine.direct.step_rules import StepRule
from descant_server.engine.history import History, Point
from descant_server.engine.space.space import Values
from descant_server.engine.space.untried import look_up
from descant_server.engine.state import Frame, Iterate, PollState


class Decision(Enum):
    MOVE = auto()
    WAIT = auto()  # for the frame's other points
    POLL_AGAIN = auto()  # with the same step
    CONTRACT = auto()
    CONVERGE = auto()


def decide(state: PollState, frame: Frame, improved: bool, rule: StepRule) -> Decision:
    """What follows from a frame's latest result. The step shrinks only after a whole poll has failed to improve."""
    frame_finished = not frame.out and frame.passed == point_count(frame, rule)
    at_floor = frame.step <= rule.floor
    out_of_patience = state.idle + 1 >= (rule.options.patience or math.inf)

    if improved:  # 8
        return Decision.MOVE
    if not frame_finished:  # 6
        return Decision.WAIT
    if frame.kind == "extrapolation":  # the end of `grow`
        return Decision.POLL_AGAIN
    return Decision.CONVERGE if at_floor and out_of_patience else Decision.CONTRACT  # 9, 11


class DirectSearch:
    """`rank` gives the order in which a new poll's points are tried, if not as listed."""

    def __init__(self, state: PollState, rule: StepRule, rank: Callable[[Frame], Sequence[int]] | None = None) -> None:
        self.state, self.rule, self.setup, self._rank = state, rule, rule.setup, rank
        self._free_failures = 0  # polls that have failed on known points alone, without a training

    @property
    def centre(self) -> Values:
        """u, or the start until that has a result."""
        return self.state.iterate.values if self.state.iterate else self.setup.start

    @property
    def score(self) -> Score | None:
        """v, with None for ∞."""
        return self.state.iterate.score if self.state.iterate else None

    @property
    def converged(self) -> bool:
        """Whether the search has stopped. One that is settled but may not stop goes on with untried points."""
        may_stop = self.setup.options.stop_on_convergence and self.setup.options.patience is not None
        return self.state.settled and may_stop and self.score is not None and self.score.feasible

    def start(self) -> None:
        state = self.state
        state.iterate = state.frame = state.failed_poll = state.bar = None
        state.step, state.mesh = self.rule.sizes(self.setup.options.initial_step)  # 1
        state.idle, state.misses, state.settled = 0, 0, False

    def take(self, point: Point) -> None:
        """Go on from `value(t)`. A result from outside the frame is a search point, whoever proposed it."""
        state = self.state
        if state.frame and point.key in state.frame.out:
            self._go_on(state.frame, point)
        elif self.accepts(point.score, state.step):  # 4
            self.jump(point)
        elif state.iterate is None and point.key == self.setup.start_key:  # 1, with v = ∞
            state.iterate = Iterate(self.setup.start, None)
        else:
            state.misses += 1

    def accepts(self, score: Score | None, length: float) -> bool:
        return beats(score, self.score, self.rule.margin(length))  # 4, 8

    def jump(self, point: Point) -> None:
        """The move of line 4. The step stays, and the open poll is dropped."""
        self.state.iteration += self.state.iterate is not None
        self._move(point)

    def open_poll(self) -> None:
        state = self.state
        if state.iterate is None or state.frame is not None or state.settled:
            return
        if state.step < self.rule.floor:  # a derived floor may have risen with the scale of the loss
            state.step, state.mesh = self.rule.sizes(state.step)
        state.frame = Frame("poll", state.iterate.values, state.step, state.mesh, state.iteration, state.step)  # 5
        state.frame.order = list(self._rank(state.frame)) if self._rank else []

    def next_poll_point(self, history: History, *, opens_polls: bool) -> tuple[int, Params, str] | None:
        """Run on known results, up to a point that needs a training: its number, params and key. None if none does."""
        while True:  # 2
            if opens_polls:
                self.open_poll()
            if (frame := self.state.frame) is None:
                return None
            unsent = frame_points(frame, self.rule, frame.passed)  # 6, 7
            for number, params, key, point in look_up(self.setup.space, history, unsent):
                if point is None or not point.has(None):
                    return number, params, key
                self.send(number, key)
                if point.outcome is not None and self._go_on(frame, point) is not Decision.WAIT:
                    break
            else:  # no point is left to hand out
                if self._go_on(frame, None) is Decision.WAIT:
                    return None

    def send(self, number: int, key: str) -> None:
        """Count the frame's next point as out."""
        assert self.state.frame is not None
        self.state.frame.passed += 1
        self.state.frame.out.setdefault(key, number)

    def _go_on(self, frame: Frame, point: Point | None) -> Decision:
        """Lines 8 to 12, after a result of the frame, or with None after its last point has gone out."""
        number = frame.out.pop(point.key) if point else 0
        improved = point is not None and self.accepts(point.score, frame.length)
        decision = decide(self.state, frame, improved, self.rule)
        if point and decision is Decision.MOVE:  # 8
            self._move(point)
            self._grow(frame, number)
        elif decision is Decision.POLL_AGAIN:
            self.state.frame = None
        elif decision is not Decision.WAIT:  # 9 to 12
            self._contract(frame, decision)
        return decision

    def _move(self, point: Point) -> None:
        state = self.state
        state.iterate = Iterate(self.centre | point.params, point.score)  # u = t; v = value(t)
        state.idle = state.misses = 0
        state.frame, state.bar, state.settled = None, None, False

    def _grow(self, frame: Frame, number: int) -> None:
        """One turn of `grow(s)`: an extrapolation is a frame of one point, further along the same direction."""
        state = self.state
        (state.step, state.mesh), longer = self.rule.grow(frame)
        state.iteration += frame.kind == "poll"
        if longer is not None:
            state.frame = replace(frame, kind="extrapolation", length=longer, order=[number], passed=0, out={})

    def _contract(self, frame: Frame, decision: Decision) -> None:
        state, shrink = self.state, self.setup.options.shrink
        # Beyond the paper: where poll after poll holds only known points, going on at this pace might never end.
        self._free_failures += 1
        is_futile = self._free_failures > MOST_KNOWN_POLLS
        if frame.step <= self.rule.floor:  # 9
            state.idle += 1  # 10
            state.settled = decision is Decision.CONVERGE or is_futile  # 11
        state.step, state.mesh = self.rule.contract(frame, min(shrink, HURRIED_SHRINK) if is_futile else shrink)  # 12
        state.frame, state.failed_poll, state.misses = None, replace(frame, order=[]), 0
        state.iteration += 1
