"""Beyond the paper: where the fidelity is the lower level's tolerance, a large step needs no tight solve.

So Algorithm 1 first runs on loose results, in a state of its own. Between polls it moves to the rung that suits its
step, and solves its iterate again there. At `full` it hands that iterate and step to the search proper, which sees only
full results. No guarantee rests on this file: it merely chooses where that search begins.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

from descant.wire.base import Params
from descant_server.engine.allowance import Allowance
from descant_server.engine.answers import Proposal, Stop, Wait
from descant_server.engine.comparison import beats
from descant_server.engine.constants import AWAITED_POINTS, FULL_SOLVE_GAP, FULL_SOLVE_GROWTH, MOST_RUNGS, Origin
from descant_server.engine.direct.algorithm import DirectSearch
from descant_server.engine.direct.step_rules import StepRule
from descant_server.engine.fidelity import Fidelity, Level
from descant_server.engine.history import History, Point
from descant_server.engine.state import Iterate, LooseState, State


def rungs(fidelity: Fidelity) -> list[float]:
    """The tolerances before `full`, loosest first. Each is a power of ten below the last."""
    top = math.log10(fidelity.cheapest)
    levels = (10 ** (top - at) for at in range(1, math.ceil(top - math.log10(fidelity.full))))
    rounded = [fidelity.cheapest, *(float(f"{level:.0f}" if fidelity.is_whole else f"{level:.3g}") for level in levels)]
    spaced = rounded[:: math.ceil(len(rounded) / MOST_RUNGS)]
    return [level for level in spaced if level > fidelity.full]


def tolerance_for(step: float, fidelity: Fidelity, rule: StepRule) -> float:
    """The tolerance that a poll needs. An error goes as the tolerance, and hides steps below its own square root."""
    if step <= rule.floor:
        return 0.0
    # `cheapest` is taken to suit the first step. A declared error, being a worst case, may only allow more.
    root = math.sqrt(fidelity.cheapest) * step / rule.options.initial_step
    if rule.best_floor:
        root = max(root, math.sqrt(fidelity.full) * step / rule.best_floor)
    return root * root


def begin(full: DirectSearch, earlier: LooseState | None) -> LooseState | None:
    """A loose run at line 1, if the study has a tolerance to tighten, and one iterate to hand over at the end."""
    if not (fidelity := full.setup.fidelity) or not fidelity.is_tolerance or full.setup.objectives > 1:
        return None
    loose = LooseState(fidelity.cheapest, earlier.key if earlier else full.setup.start_key, FULL_SOLVE_GAP)
    DirectSearch(loose.poll, full.rule).start()
    return loose


class AtTolerance:
    """A history whose outcomes are those at one tolerance. A tighter result stands in for a missing or failed one."""

    def __init__(self, history: History, level: Level) -> None:
        self._history, self._level = history, level
        self.load, self.out, self.scan = history.load, history.out, history.scan

    def __len__(self) -> int:
        return len(self._history)

    def find(self, keys: Iterable[str]) -> dict[str, Point]:
        """A point that is known only more loosely counts as untried."""
        views = map(self.view, self._history.find(keys).values())
        return {point.key: point for point in views if point.observations or point.out}

    def view(self, point: Point) -> Point:
        # Of several, the loosest: errors at one tolerance are alike, and partly cancel in a comparison.
        usable = [replace(seen, fidelity=None) for seen in point.observations if self._serves(seen.fidelity)]
        usable.sort(key=lambda seen: seen.score is None)
        return replace(point, observations=tuple(usable[:1]), out=(None,) if any(map(self._serves, point.out)) else ())

    def _serves(self, level: Level) -> bool:
        return (level or 0.0) <= (self._level or 0.0)


class Tightening:
    """The loose run. `full` is the search proper, which takes in full results meanwhile but opens no poll."""

    def __init__(self, state: State, full: DirectSearch, history: History) -> None:
        assert state.loose and full.setup.fidelity
        self._state, self._full, self._history = state, full, history
        self._setup, self._fidelity = full.setup, full.setup.fidelity
        self._loose, self.search = state.loose, DirectSearch(state.loose.poll, full.rule)

    @property
    def seen(self) -> AtTolerance:
        return AtTolerance(self._history, self._loose.level)

    def ask(self, allowance: Allowance) -> Proposal | Wait | Stop | None:
        """None once the search proper has taken over."""
        unsent = self.advance()
        if self._state.loose is None:
            return None
        setup, loose, search = self._setup, self._loose, self.search
        centre, iterate = setup.space.active(search.centre), self.seen.find([loose.key]).get(loose.key)
        origin: Origin = "search" if search.state.iterate else "start"
        in_full = self._proposal(centre, None, origin)

        if setup.start_given and not self._history.find([setup.start_key]):
            params, origin = setup.space.active(setup.start), "start"
        elif iterate is None:
            params = centre
        elif loose.trials >= loose.next_full and iterate.score and in_full and _leaves_enough(in_full, allowance):
            loose.next_full = max(loose.trials + FULL_SOLVE_GAP, round(loose.trials * FULL_SOLVE_GROWTH))
            return in_full
        elif unsent:
            params, origin = unsent[1], "poll"
        else:
            awaited = self.seen.find([loose.key, *(search.state.frame.out if search.state.frame else ())]).values()
            return Wait(tuple(sorted(point.id for point in awaited if point.outcome is None)))

        answer = self._within(allowance, params, origin, in_full)
        if isinstance(answer, Proposal):
            loose.trials += 1
            if unsent and answer.key == unsent[2]:
                search.send(unsent[0], answer.key)
        return answer

    def take(self, point: Point) -> None:
        if (point := self.seen.view(point)).outcome:
            self.search.take(point)

    def reconsider(self, best: Point | None) -> None:
        """After results or the space have changed. An iterate that has lost its value still marks a good place."""
        if frame := self.search.state.frame:
            frame.passed, frame.out = 0, {}
        for point in filter(None, [*self._history.find([self._loose.key]).values(), best]):
            self.take(point)

    def advance(self) -> tuple[int, Params, str] | None:
        """Run on known results, as `next_poll_point` does. It also stops while the iterate has none at its rung."""
        loose, search, state, space = self._loose, self.search, self.search.state, self._setup.space
        while True:
            if state.frame is None:
                self._tighten()
            loose.key, seen = space.key(space.active(search.centre)), self.seen
            if not (iterate := seen.find([loose.key]).get(loose.key)) or iterate.outcome is None:
                return None
            state.iterate = before = Iterate(search.centre, iterate.score)
            if loose.level is None:
                self._hand_over(iterate)
                return None
            search.open_poll()
            unsent = search.next_poll_point(seen, opens_polls=False)
            if (frame := state.frame) is None or state.iterate is not before:
                continue
            if unsent or sum(point.outcome is None for point in seen.find(frame.out).values()) == len(frame.out):
                return unsent
            frame.passed, frame.out = 0, {}  # a result was never told, or an import has changed the keys

    def _tighten(self) -> None:
        loose, state, rule = self._loose, self.search.state, self.search.rule
        if loose.level is None:
            return
        tighter = [level for level in rungs(self._fidelity) if level < loose.level]
        if state.failed_poll and self.search.score is None:  # nothing gave a value, which may be the tolerance's fault
            (state.step, state.mesh), level = rule.sizes(state.failed_poll.step), tighter[0] if tighter else None
        elif (needed := tolerance_for(state.step, self._fidelity, rule)) <= self._fidelity.full:
            level = None
        else:
            level = min((level for level in tighter if level >= needed), default=loose.level)
        loose.level, state.failed_poll = level, None

    def _hand_over(self, iterate: Point) -> None:
        full, loose, space = self._full, self.search.state, self._setup.space
        if full.score is None or beats(iterate.score, full.score):
            full.state.iterate = loose.iterate
        # If a better full result lies elsewhere, the loose run's step says nothing of that place.
        distance = math.sqrt(space.squared_distance(space.active(full.centre), iterate.params))
        step = max(loose.step, min(distance, self._setup.options.initial_step))
        (full.state.step, full.state.mesh), full.state.iteration = full.rule.sizes(step), loose.iteration
        self._state.loose, self._state.started = None, True

    def _within(
        self, allowance: Allowance, params: Params, origin: Origin, in_full: Proposal | None
    ) -> Proposal | Wait | Stop:
        """The trial at the present rung. At the end of a budget: the iterate in full, and then full solves only."""
        wanted = self._proposal(params, self._loose.level, origin)
        if wanted and _leaves_enough(wanted, allowance):
            return wanted
        if awaited := tuple(point.id for point in self._history.out(AWAITED_POINTS) if any(point.out)):
            return Wait(awaited)  # one of them may become the iterate
        last = in_full or self._proposal(params, None, origin)
        return last if last and allowance.fits(last.price) else Stop("budget")

    def _proposal(self, params: Params, level: Level, origin: Origin) -> Proposal | None:
        """None if that training is done or out."""
        key, fidelity = self._setup.space.key(params), self._fidelity
        if (point := self._history.find([key]).get(key)) and point.has(level):
            return None
        continues = point.resumable(fidelity, level) if point and fidelity.resumes else None
        return Proposal(params, key, origin, self.search.state.step, level, continues, fidelity.price(level, continues))


def _leaves_enough(proposal: Proposal, allowance: Allowance) -> bool:
    """Whether a full solve still fits afterwards. A whole one: a checkpoint may turn out to be lost."""
    return allowance.fits(proposal.price + 1, trials=2)
