"""The engine as its callers see it. It shares the trials out between the direct search and the method's proposer."""

from __future__ import annotations

import itertools
import logging
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from descant.wire.base import Params
from descant_server.engine import saving, warm_starts
from descant_server.engine.allowance import UNLIMITED, Allowance
from descant_server.engine.answers import Proposal, Stop, Wait
from descant_server.engine.constants import AWAITED_POINTS, RANKED_POINTS, Origin, StopReason
from descant_server.engine.direct import resuming, tightening
from descant_server.engine.direct.algorithm import DirectSearch
from descant_server.engine.direct.multisearch import MultiSearch
from descant_server.engine.direct.poll import Poll, frame_points
from descant_server.engine.fidelity import Level
from descant_server.engine.history import Curve, History, InFull, Point
from descant_server.engine.methods import METHODS
from descant_server.engine.proposers.front.proposer import FrontProposer
from descant_server.engine.proposers.gp import pruning
from descant_server.engine.proposers.gp.proposer import ModelProposer
from descant_server.engine.proposers.proposer import Context, FitJob, Training
from descant_server.engine.randomness import Stream, generator
from descant_server.engine.setup import Setup
from descant_server.engine.space.untried import draw_untried, sweep_untried
from descant_server.engine.state import Frame, Leader, RequestedPoll, State, Walk

__all__ = ["Engine", "Proposal", "Stop", "Wait"]

logger = logging.getLogger(__name__)


@contextmanager
def _surviving_numerics(task: str) -> Iterator[None]:
    """No guarantee rests on a proposer, so its numerical failures must not stop a study."""
    try:
        yield
    except (ArithmeticError, ValueError) as error:
        logger.warning("the search step could not %s (%r); the study goes on by polling", task, error, exc_info=True)


class Engine:
    """A study's search. It owns neither the history nor the budget: the caller keeps both."""

    def __init__(self, setup: Setup, state: State | None = None) -> None:
        self.setup, self.method = setup, METHODS[setup.method]
        self.state = state or State(setup.space.fingerprint)
        self.proposer = self.method.proposer_for(setup)(setup, self.state)
        # Whatever learns from results: the proposer, and the `auto` pruner's model if the proposer has none.
        self._learners = [self.proposer]
        if setup.prunes and not isinstance(self.proposer, ModelProposer):
            self._learners.append((FrontProposer if setup.objectives > 1 else ModelProposer)(setup, self.state))
        if state is None:
            self._begin()

    @classmethod
    def loads(cls, setup: Setup, text: str) -> Engine:
        """If the space has changed since `dumps`, call `enter_wider_space` or `rebuild` next."""
        return cls(setup, saving.loads(text))

    def dumps(self) -> str:
        return saving.dumps(self.state)

    @property
    def direct(self) -> DirectSearch:
        return self._direct()

    def _direct(self, rank: Callable[[Frame], Sequence[int]] | None = None) -> DirectSearch:
        state, rule = self.state, self.method.rule(self.setup, self.proposer.loss_scale)
        return MultiSearch(state, rule, rank) if self.setup.objectives > 1 else DirectSearch(state.poll, rule, rank)

    def loose_run(self, history: History) -> tightening.Tightening | None:
        """What stands in for the direct search until its tolerance has tightened to full."""
        return tightening.Tightening(self.state, self.direct, history) if self.state.loose else None

    def ask(self, history: History, allowance: Allowance = UNLIMITED) -> Proposal | Wait | Stop:
        """A trial that fits the allowance. `Stop("budget")` is not remembered, as the budget may be raised."""
        if (loose := self.loose_run(history)) and (early := self._stop(history) or loose.ask(allowance)):
            return early
        context = self._context(history, allowance)
        if self._start_is_due(history):
            answer = self._offer(Training(self.setup.space.active(self.setup.start)), "start", context)
            self.state.started = isinstance(answer, Proposal)
            return answer
        self.state.started = True
        if polled := self._stop(history) or self._poll(context):
            return polled
        if awaited := self._awaited(history):
            if not (overlooked := [point for point in awaited if point.outcome is not None]):
                return Wait(tuple(sorted(point.id for point in awaited)))
            for point in overlooked:  # resolved before the first ask, or stored by a tell that failed here
                self._judge(point)
            return self.ask(history, allowance)
        if stop := self._stop(history):
            return stop
        state = self.state
        counters = state.draws, replace(state.model), state.grid, state.sweep
        answer = self._search(context)
        if not isinstance(answer, Proposal) and not state.sweep.is_done:  # idle workers must not change later trials
            state.draws, state.model, state.grid, state.sweep = counters
        return answer

    def tell(self, point: Point, history: History, fidelity: Level = None) -> None:
        """Take in a point that the history holds with a new observation at this fidelity, whoever proposed it."""
        self._observe(point, history)
        if fidelity is None:
            self._judge(point)
        if loose := self.loose_run(history):
            loose.take(point)
        self._advance(history)

    def revise(self, point: Point, history: History) -> None:
        """Take in a point whose complete outcome has changed, as by a further repeat."""
        self._observe(point, history)
        if isinstance(direct := self.direct, MultiSearch):
            state, was_member = self.state, any(member.id == point.id for member in direct.front.members)
            at_hand = {*(leader.id for leader in state.leaders), *state.recent, *state.model.points}
            direct.revise(point, history.load(sorted(at_hand)) if was_member else ())
        self._reconsider(history)

    def enter_wider_space(self, history: History) -> None:
        """Go on in a space that holds all the points of the last one."""
        self._forget_space()
        for learner in self._learners:
            learner.enter_new_space()
        self._reconsider(history)

    def rebuild(self, history: History) -> None:
        """Catch up with changed results, ids or keys, or with any new space. The only call that scans the history."""
        if self.state.space != self.setup.space.fingerprint:
            self._forget_space()
        self.state.leaders, self.state.recent = [], []
        results: list[Leader] = []

        def remembering() -> Iterator[Point]:
            for point in history.scan():
                warm_starts.remember(self.state, point)
                if self.setup.objectives > 1 and (score := point.score):
                    results.append(Leader(score, point.id))
                yield point

        points = remembering()
        with _surviving_numerics("read the history"):
            for learner in self._learners:
                learner.rebuild(points, self._context(history))
        deque(points, maxlen=0)  # whatever they left unread
        if isinstance(direct := self.direct, MultiSearch):
            direct.rebuild(results)
        self._reconsider(history)

    def stop_reason(self, history: History) -> StopReason | None:
        """Why no new point would be proposed, if none would."""
        if self.state.sweep.is_done or (self.setup.space.is_covered_by(len(history)) and not self._unfinished(history)):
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
        if self.state.loose:  # every poll is around its iterate
            for point in history.find([self.state.loose.key]).values():
                if any(seen.score for seen in point.observations):
                    return point
        return warm_starts.nearest(self.state, self.setup.space, params, history)

    def should_prune(self, point: Point, curve: Curve, history: History) -> bool:
        """The `auto` pruner's verdict on a point that is out, given an outline of its interim losses, the newest last.

        Call it at any report: all but a few a trial return at once, without the history. It changes no state.
        """
        if self.setup.prunes and isinstance(model := self._learners[-1], ModelProposer):
            with _surviving_numerics("judge a curve"):
                is_hopeless = pruning.should_prune(model, point, curve, self._context(history))
                return is_hopeless and point.key not in self._requested_points()  # a certificate needs them whole
        return False

    def fit_job(self, history: History) -> FitJob | None:
        """Claim the model's next fit, if one is due. Run it with no lock held, then call `apply_fit`."""
        with _surviving_numerics("prepare a fit"):
            return self._learners[-1].fit_job(self._context(history))
        return None

    def apply_fit(self, result: Any) -> None:
        self._learners[-1].apply_fit(result)

    # Asking

    def _offer(self, training: Training, origin: Origin, context: Context) -> Proposal | Wait | Stop:
        """The proposal of a training, if it fits and does not take what the cheap trials that are out will need."""
        (params, level), fidelity, allowance = training, self.setup.fidelity, context.allowance
        key, continues = self.setup.space.key(params), None
        if fidelity and (point := context.history.find([key]).get(key)):
            if point.out and origin == "search":
                return Wait((point.id,))
            continues = point.resumable(fidelity, level)
        price = self.proposer.price(training, continues, context)
        plain = fidelity.price(level, continues) if fidelity else 1.0
        if level is None and not self.state.leaders and allowance.fits(plain):  # no forecast costs the only result
            price = min(price, max(allowance.cost, plain))
        if fidelity and level is None and origin == "search" and not allowance.fits(price + 1, trials=2):
            cheap = (point for point in context.history.out(AWAITED_POINTS) if None not in point.out)
            rests = {point.id: fidelity.price(None, point.out[-1] if fidelity.resumes else None) for point in cheap}
            if awaited := tuple(point for point, rest in rests.items() if allowance.fits(rest)):
                return Wait(awaited)
        if not allowance.fits(price):
            return Stop("budget")
        return Proposal(
            params, key, origin, self.state.poll.step if self.method.polls else None, level, continues, price
        )

    def _stop(self, history: History) -> Stop | None:
        reason = self.stop_reason(history)
        return Stop(reason) if reason else None

    def _start_is_due(self, history: History) -> bool:
        """Past results, earlier studies or a cheap opening stand in for a start that nobody chose."""
        has_lessons = any(any(earlier.lessons) for earlier in self.setup.earlier)
        opens_itself = self.method.proposer and (self.setup.fidelity or has_lessons)
        is_wanted = self.setup.start_given or (self.method.polls and not (self.state.poll.iterate or opens_itself))
        return not self.state.started and is_wanted and not InFull(history).find([self.setup.start_key])

    def _poll(self, context: Context, insist: bool = False) -> Proposal | Wait | Stop | None:
        if not self.method.polls or not (insist or self.proposer.wants_poll(context)):
            return None
        history = context.history

        def rank(frame: Frame) -> list[int]:
            candidates = [params for _, params in itertools.islice(frame_points(frame, direct.rule), RANKED_POINTS)]
            with _surviving_numerics("order a poll"):
                return [int(number) for number in self.proposer.rank(candidates, self._context(history))]
            return []

        direct = self._direct(rank if self.method.proposer else None)
        direct.open_poll()
        if (unsent := direct.next_poll_point(history, opens_polls=insist or not self.method.proposer)) is None:
            return None
        number, params, key = unsent
        answer = self._offer(Training(params), "poll", context)
        if isinstance(answer, Proposal):
            direct.send(number, key)
        elif self.method.proposer and not insist:  # it may know of something cheaper
            return None
        return answer

    def _awaited(self, history: History) -> list[Point]:
        """The points that a method with no proposer must wait for."""
        poll = self.state.poll
        keys = [self.setup.start_key] if poll.iterate is None else poll.frame and poll.frame.out
        return list(history.find(keys).values()) if keys and not self.method.proposer else []

    def _search(self, context: Context) -> Proposal | Wait | Stop:
        history, choice, failed = context.history, None, True
        with _surviving_numerics("propose a point"):
            choice, failed = self.proposer.choose(context), False
        if failed and (answer := self._poll(context, insist=True) or self._stop(history)):
            return answer
        if isinstance(choice, Wait):
            return choice
        known = history.find([self.setup.space.key(choice.params)]).values() if choice else ()
        is_allowed = choice is not None and self.setup.space.rules.allow(choice.params)
        if choice is None or not is_allowed or any(point.has(choice.fidelity) for point in known):
            if (params := self._untried(InFull(history))) is None:
                return Stop("exhausted")
            choice = Training(params)
        is_start = self.method.polls and not len(history)
        return self._offer(choice, "start" if is_start else "search", context)

    def _unfinished(self, history: History) -> list[int] | None:
        """In a space whose points are all known: where the sweep meets one that is known only cheaply."""
        if not self.setup.fidelity:
            return None
        space, start, random = self.setup.space, self.setup.start, generator(self.setup.seed, Stream.SEARCH, 0)
        found = sweep_untried(space, InFull(history), start, random, self.state.sweep.reading)
        return found[0] if found else None

    def _untried(self, history: History) -> Params | None:
        space, start, random = self.setup.space, self.setup.start, self.proposer.new_generator()
        if (params := draw_untried(space, history, start, random)) is not None:
            return params
        reading, params = sweep_untried(space, history, start, random, self.state.sweep.reading) or (None, None)
        self.state.sweep = Walk(reading, is_done=params is None)
        return params

    # Taking results in

    def _context(self, history: History, allowance: Allowance = UNLIMITED) -> Context:
        return Context(history, self.direct.centre, allowance)

    def _observe(self, point: Point, history: History) -> None:
        warm_starts.remember(self.state, point)
        with _surviving_numerics("take in a result"):
            for learner in self._learners:
                learner.observe(point, self._context(history))

    def _judge(self, point: Point) -> None:
        direct = self.direct
        if not resuming.has_ended(direct):
            direct.take(point)
        elif isinstance(direct, MultiSearch):
            direct.take_after_end(point, reopens=not (direct.converged and point.key in self._requested_points()))
        elif resuming.improves(direct, point.score):
            if direct.converged and point.key in self._requested_points():  # a certificate reopens no search
                self.state.poll.bar = point.score
            else:
                resuming.move_to(direct, point)

    def _advance(self, history: History) -> None:
        """A method with a proposer chooses at each ask whether to poll, so it opens none here."""
        if loose := self.loose_run(history):
            loose.advance()
        self.direct.next_poll_point(history, opens_polls=not (self.method.proposer or self.state.loose))
        if self.setup.fidelity and self.setup.space.is_covered_by(len(history)):  # spares `stop_reason` the walk
            self.state.sweep.reading = self._unfinished(history) or self.state.sweep.reading

    def _reconsider(self, history: History) -> None:
        state = self.state
        best = history.load([state.leaders[0].id])[0] if state.leaders else None
        if isinstance(direct := self.direct, MultiSearch):
            direct.reconsider(history)
        else:
            resuming.reconsider(direct, best, history)
        if loose := self.loose_run(history):
            loose.reconsider(best)
        state.started &= state.poll.iterate is not None
        state.sweep = Walk()
        self._advance(history)

    def _forget_space(self) -> None:
        self.state.space, self.state.requested = self.setup.space.fingerprint, None
        self._begin()

    def _begin(self) -> None:
        self.direct.start()
        self.state.loose = None if self.method.proposer else tightening.begin(self.direct, self.state.loose)

    def _requested_points(self) -> dict[str, Params]:
        space, requested = self.setup.space, self.state.requested
        polled = Poll.along_axes(space, requested.centre).points(requested.step) if requested else ()
        return {space.key(params): params for _, params in polled if space.rules.allow(params)}
