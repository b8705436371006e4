"""The engine as its callers see it. It shares the trials out between the direct search and the method's proposer."""

from __future__ import annotations

import itertools
import logging
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from descant.wire.base import Params
from descant_server.engine import saving, warm_starts
from descant_server.engine.constants import RANKED_POINTS, Origin, StopReason
from descant_server.engine.direct import resuming
from descant_server.engine.direct.algorithm import DirectSearch
from descant_server.engine.direct.poll import Poll, frame_points
from descant_server.engine.history import History, Point
from descant_server.engine.methods import METHODS
from descant_server.engine.proposers.proposer import Context, FitJob, Proposer
from descant_server.engine.setup import Setup
from descant_server.engine.space.untried import draw_untried, sweep_untried
from descant_server.engine.state import Frame, RequestedPoll, State, Walk

logger = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Proposal:
    """A training that nobody has done. The caller adds it to the history, as out, before any other call."""

    params: Params
    key: str
    origin: Origin
    step: float | None = None  # of the direct search, at that moment
    fidelity: float | None = None  # None is full
    continues: float | None = None  # the fidelity of this point's training that it takes up


@dataclass(frozen=True, slots=True)
class Wait:
    """Nothing can be proposed until one of these points has a result."""

    point_ids: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Stop:
    reason: StopReason


@contextmanager
def _surviving_numerics(task: str) -> Iterator[None]:
    """No guarantee rests on a proposer, so its numerical failures must not stop a study."""
    try:
        yield
    except (ArithmeticError, ValueError) as error:
        logger.warning("the search step could not %s (%r); the study goes on by polling", task, error, exc_info=True)


class Engine:
    """A study's search. It owns no history and knows no budget: the caller keeps both."""

    def __init__(self, setup: Setup, state: State | None = None) -> None:
        self.setup, self.method = setup, METHODS[setup.method]
        self.state = state or State(setup.space.fingerprint)
        self.proposer = (self.method.proposer or Proposer)(setup, self.state)
        if state is None:
            self.direct.start()

    @classmethod
    def loads(cls, setup: Setup, text: str) -> Engine:
        """If the space has changed since `dumps`, call `enter_wider_space` or `rebuild` next."""
        return cls(setup, saving.loads(text))

    def dumps(self) -> str:
        return saving.dumps(self.state)

    @property
    def direct(self) -> DirectSearch:
        return DirectSearch(self.state.poll, self.method.rule(self.setup, self.proposer.loss_scale))

    def ask(self, history: History) -> Proposal | Wait | Stop:
        start_is_due, self.state.started = self._start_is_due(history), True
        if start_is_due:
            return self._proposal(self.setup.space.active(self.setup.start), "start")
        if answer := self._stop(history) or self._poll(history):
            return answer
        if awaited := self._awaited(history):
            if not (overlooked := [point for point in awaited if point.outcome is not None]):
                return Wait(tuple(sorted(point.id for point in awaited)))
            for point in overlooked:  # resolved before the first ask, or stored by a tell that failed here
                self._judge(point)
            return self.ask(history)
        return self._stop(history) or self._search(history)

    def tell(self, point: Point, history: History) -> None:
        """Take in a point that the history now holds with a new observation, whoever proposed it."""
        self._observe(point, history)
        self._judge(point)
        self._advance(history)

    def revise(self, point: Point, history: History) -> None:
        """Take in a point whose complete outcome has changed, as by a further repeat."""
        self._observe(point, history)
        self._reconsider(history)

    def enter_wider_space(self, history: History) -> None:
        """Go on in a space that holds all the points of the last one."""
        self._forget_space()
        self.proposer.enter_new_space()
        self._reconsider(history)

    def rebuild(self, history: History) -> None:
        """Catch up with changed results, ids or keys, or with any new space. The only call that scans the history."""
        if self.state.space != self.setup.space.fingerprint:
            self._forget_space()
        self.state.leaders, self.state.recent = [], []

        def remembering() -> Iterator[Point]:
            for point in history.scan():
                warm_starts.remember(self.state, point)
                yield point

        points = remembering()
        with _surviving_numerics("read the history"):
            self.proposer.rebuild(points, self._context(history))
        deque(points, maxlen=0)  # whatever the proposer left unread
        self._reconsider(history)

    def stop_reason(self, history: History) -> StopReason | None:
        """Why no new point would be proposed, if none would."""
        if self.state.sweep.is_done or self.setup.space.is_covered_by(len(history)):
            return "exhausted"
        return "converged" if self.direct.converged and not self._start_is_due(history) else None

    def certify(self, best: Point) -> dict[str, Params]:
        """The points of a coordinate poll around `best` at the floor, known or not, by key."""
        state, space, direct = self.state, self.setup.space, self.direct
        if state.requested is None or space.key(space.active(state.requested.centre)) != best.key:
            state.requested = RequestedPoll(direct.centre | best.params, direct.rule.floor)
        return {key: params for key, params in self._requested_points().items() if key != best.key}

    def nearest(self, params: Params, history: History) -> Point | None:
        """A close complete point, whose checkpoint is a good warm start."""
        return warm_starts.nearest(self.state, self.setup.space, params, history)

    def fit_job(self, history: History) -> FitJob | None:
        """Claim the model's next fit, if one is due. Run it with no lock held, then call `apply_fit`."""
        with _surviving_numerics("prepare a fit"):
            return self.proposer.fit_job(self._context(history))
        return None

    def apply_fit(self, result: Any) -> None:
        self.proposer.apply_fit(result)

    # Asking

    def _proposal(self, params: Params, origin: Origin) -> Proposal:
        return Proposal(
            params, self.setup.space.key(params), origin, self.state.poll.step if self.method.polls else None
        )

    def _stop(self, history: History) -> Stop | None:
        reason = self.stop_reason(history)
        return Stop(reason) if reason else None

    def _start_is_due(self, history: History) -> bool:
        """Past results stand in for a start that nobody chose, and a baseline needs none."""
        is_wanted = self.setup.start_given or (self.method.polls and self.state.poll.iterate is None)
        return not self.state.started and is_wanted and not history.find([self.setup.start_key])

    def _poll(self, history: History, insist: bool = False) -> Proposal | None:
        if not self.method.polls or not (insist or self.proposer.wants_poll(self._context(history))):
            return None

        def rank(frame: Frame) -> list[int]:
            candidates = [params for _, params in itertools.islice(frame_points(frame, rule), RANKED_POINTS)]
            with _surviving_numerics("order a poll"):
                return [int(number) for number in self.proposer.rank(candidates, self._context(history))]
            return []

        rule = self.direct.rule
        direct = DirectSearch(self.state.poll, rule, rank if self.method.proposer else None)
        direct.open_poll()
        if (unsent := direct.next_poll_point(history, opens_polls=insist or not self.method.proposer)) is None:
            return None
        number, params, key = unsent
        direct.send(number, key)
        return self._proposal(params, "poll")

    def _awaited(self, history: History) -> list[Point]:
        """The points that a method with no proposer must wait for."""
        poll = self.state.poll
        keys = [self.setup.start_key] if poll.iterate is None else poll.frame and poll.frame.out
        return list(history.find(keys).values()) if keys and not self.method.proposer else []

    def _search(self, history: History) -> Proposal | Stop:
        params, failed = None, True
        with _surviving_numerics("propose a point"):
            params, failed = self.proposer.propose(self._context(history)), False
        if failed and (answer := self._poll(history, insist=True) or self._stop(history)):
            return answer
        if params is None or history.find([self.setup.space.key(params)]):
            params = self._untried(history)
        return Stop("exhausted") if params is None else self._proposal(params, "search")

    def _untried(self, history: History) -> Params | None:
        space, start, random = self.setup.space, self.setup.start, self.proposer.new_generator()
        if (params := draw_untried(space, history, start, random)) is not None:
            return params
        reading, params = sweep_untried(space, history, start, random, self.state.sweep.reading) or (None, None)
        self.state.sweep = Walk(reading, is_done=params is None)
        return params

    # Taking results in

    def _context(self, history: History) -> Context:
        return Context(history, self.direct.centre)

    def _observe(self, point: Point, history: History) -> None:
        warm_starts.remember(self.state, point)
        with _surviving_numerics("take in a result"):
            self.proposer.observe(point, self._context(history))

    def _judge(self, point: Point) -> None:
        direct = self.direct
        if not resuming.has_ended(direct):
            direct.take(point)
        elif resuming.improves(direct, point.score):
            if direct.converged and point.key in self._requested_points():  # a certificate reopens no search
                self.state.poll.bar = point.score
            else:
                resuming.move_to(direct, point)

    def _advance(self, history: History) -> None:
        """A method with a proposer chooses at each ask whether to poll, so it opens none here."""
        self.direct.next_poll_point(history, opens_polls=not self.method.proposer)

    def _reconsider(self, history: History) -> None:
        state = self.state
        best = history.load([state.leaders[0].id])[0] if state.leaders else None
        resuming.reconsider(self.direct, best, history)
        state.started &= state.poll.iterate is not None
        state.sweep = Walk()
        self._advance(history)

    def _forget_space(self) -> None:
        self.state.space, self.state.requested = self.setup.space.fingerprint, None
        self.direct.start()

    def _requested_points(self) -> dict[str, Params]:
        space, requested = self.setup.space, self.state.requested
        polled = Poll.along_axes(space, requested.centre).points(requested.step) if requested else ()
        return {space.key(params): params for _, params in polled}
