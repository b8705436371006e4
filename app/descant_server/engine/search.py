"""The engine as its callers see it: ask for a point, tell its result, save and load."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from descant.wire.base import Params
from descant.wire.study import SearchState
from descant_server.engine import landmarks
from descant_server.engine.constants import Origin, StopReason
from descant_server.engine.history import History, Point
from descant_server.engine.loop import Loop, surviving_numerics
from descant_server.engine.poll import Poll
from descant_server.engine.rebuild import rebuild
from descant_server.engine.search_step import FitJob
from descant_server.engine.setup import Setup
from descant_server.engine.state import State
from descant_server.engine.untried import draw_untried, sweep_untried
from descant_server.engine.view import view


@dataclass(frozen=True, slots=True)
class Proposal:
    """An unknown point. The caller adds it to the history, as out, before any other call."""

    params: Params
    key: str
    origin: Origin


@dataclass(frozen=True, slots=True)
class Wait:
    """Nothing can be proposed until one of these points has a result."""

    point_ids: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class Stop:
    reason: StopReason


class Engine:
    """A study's search. It owns no history and knows no budget: the caller keeps both."""

    def __init__(self, setup: Setup, state: State | None = None) -> None:
        self.setup = setup
        self.state = state or State(setup.space.fingerprint, step=0.0, mesh=0.0)
        self._loop = Loop(setup, self.state)
        if state is None:
            self._loop.set_step(setup.options.initial_step)

    @classmethod
    def loads(cls, setup: Setup, text: str) -> Engine:
        """If the space has changed since `dumps`, call `rebuild` next."""
        return cls(setup, State.loads(text))

    def dumps(self) -> str:
        return self.state.dumps()

    def ask(self, history: History) -> Proposal | Wait | Stop:
        if self._start_is_due(history):
            self.state.started = True
            return Proposal(self.setup.space.active(self.setup.start), self.setup.start_key, "start")
        self.state.started = True
        if answer := self._stop(history) or self._poll(history):
            return answer
        if awaited := self._awaited(history):
            if not (overlooked := [point for point in awaited if point.outcome is not None]):
                return Wait(tuple(sorted(point.id for point in awaited)))
            for point in overlooked:  # resolved before the first ask, or stored by a tell that failed here
                self._loop.judge(point)
            return self.ask(history)
        return self._stop(history) or self._search(history)

    def tell(self, point: Point, history: History) -> None:
        """Take in a point that the history now holds with this outcome, whoever proposed it."""
        landmarks.remember(self.state, point)
        with surviving_numerics("take in a result"):
            self._loop.search.hear(point, self._loop.context(history))
        self._loop.judge(point)
        self._loop.advance(history)

    def stop_reason(self, history: History) -> StopReason | None:
        """Why no new point would be proposed, if none would."""
        if self.state.swept or self.setup.space.is_covered_by(len(history)):
            return "exhausted"
        return "converged" if self._loop.converged and not self._start_is_due(history) else None

    def rebuild(self, history: History) -> None:
        """Catch up with changed results, ids or keys, or with a new space. The only call that scans the history."""
        rebuild(self._loop, history)

    def certify(self, best: Point, history: History) -> list[Params]:
        """The points of a coordinate poll around `best` at the floor, known or not, each once."""
        state, space = self.state, self.setup.space
        if state.requested is None or space.key(space.active(state.requested)) != best.key:
            state.requested, state.requested_step = self._loop.centre | best.params, self._loop.floor
        polled = Poll.along_axes(space, state.requested).points(state.requested_step)
        by_key = {space.key(params): params for _, params in polled}
        return [params for key, params in by_key.items() if key != best.key]

    def nearest(self, params: Params, history: History) -> Point | None:
        """A close complete point, whose checkpoint is a good warm start."""
        return landmarks.nearest(self.state, self.setup.space, params, history)

    def fit_job(self, history: History) -> FitJob | None:
        """Claim the model's next fit, if one is due. Run it with no lock held, then call `apply_fit`."""
        with surviving_numerics("prepare a fit"):
            return self._loop.search.fit_job(self._loop.context(history))
        return None

    def apply_fit(self, result: Any) -> None:
        self._loop.search.apply_fit(result)

    def view(self, history: History) -> SearchState:
        return view(self._loop, history)

    def _stop(self, history: History) -> Stop | None:
        reason = self.stop_reason(history)
        return Stop(reason) if reason else None

    def _start_is_due(self, history: History) -> bool:
        """Past results stand in for a start that nobody chose, and a baseline needs none."""
        setup, state = self.setup, self.state
        is_wanted = setup.start_given or (setup.method.polls and state.iterate is None)
        return not state.started and is_wanted and not history.find([setup.start_key])

    def _poll(self, history: History, insist: bool = False) -> Proposal | None:
        loop = self._loop
        if not (insist or loop.search.wants_poll(loop.context(history))):
            return None
        if loop.can_open_poll:
            loop.open_poll(history)
        if (unsent := loop.advance(history, insist)) is None:
            return None
        number, params, key = unsent
        loop.pass_point(key, number)
        return Proposal(params, key, "poll")

    def _awaited(self, history: History) -> list[Point]:
        """The points that a method with no search step must wait for."""
        if self.setup.method.search:
            return []
        keys = [self.setup.start_key] if self.state.iterate is None else self.state.frame and self.state.frame.out
        return list(history.find(keys).values()) if keys else []

    def _search(self, history: History) -> Proposal | Stop:
        loop, space = self._loop, self.setup.space
        params, failed = None, True
        with surviving_numerics("propose a point"):
            params, failed = loop.search.propose(loop.context(history)), False
        if failed and (answer := self._poll(history, insist=True) or self._stop(history)):
            return answer
        if params is None or history.find([space.key(params)]):
            params = self._untried(history)
        return Stop("exhausted") if params is None else Proposal(params, space.key(params), "search")

    def _untried(self, history: History) -> Params | None:
        state, space, random = self.state, self.setup.space, self._loop.new_generator()
        if (params := draw_untried(space, history, self.setup.start, random)) is not None:
            return params
        state.sweep, params = sweep_untried(space, history, self.setup.start, random, state.sweep) or (None, None)
        state.swept = params is None
        return params
