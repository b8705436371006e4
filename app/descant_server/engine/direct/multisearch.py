"""Algorithm 1 for several objectives: direct multisearch (Custódio, Madeira, Vaz and Vicente, 2011).

In place of one iterate there is a list of points that do not dominate one another, each with its own step. A result
joins it if it is better than each member, in some objective, by more than rho(step). A poll succeeds if one of its
points joins, and only a poll that fails shrinks its centre's step. The search has converged when a poll at the floor
has failed around every member. The list is a bounded sample of the front, so a result costs the same in any study.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from descant.wire.base import Params
from descant_server.engine.comparison import Score, Standing, best_standing, covers, standing
from descant_server.engine.constants import FRONT_SAMPLE, RESCANNED_FRONT, SCALE_LOSSES
from descant_server.engine.direct.algorithm import Decision, DirectSearch
from descant_server.engine.direct.step_rules import StepRule
from descant_server.engine.history import History, Point
from descant_server.engine.spacing import isolation, spread_out
from descant_server.engine.state import Frame, FrontState, Iterate, Leader, Member, State


class MultiSearch(DirectSearch):
    """The iterate is the member whose turn it is, and the variables of Algorithm 1 are that member's."""

    def __init__(self, state: State, rule: StepRule, rank: Callable[[Frame], Sequence[int]] | None = None) -> None:
        super().__init__(state.poll, rule, rank)
        self.front = state.front = state.front or FrontState([[] for _ in rule.setup.worst])

    def start(self) -> None:
        super().start()
        self.front.members = [Member(*old.leader, self.state.step, self.state.mesh) for old in self.front.members]

    def take(self, point: Point) -> None:
        state = self.state
        frame = state.frame if state.frame and point.key in state.frame.out else None
        self._measure(point.score)
        has_joined = self._admit(point.score, point.id, frame.length if frame else state.step)
        if has_joined and frame:
            frame.has_found = True
        super().take(point)
        if has_joined:
            state.misses, state.settled = 0, False

    def take_after_end(self, point: Point, reopens: bool) -> None:
        """A certificate's points may join the list, but are not polled around."""
        self.take(point)
        if not reopens and (member := self._member(point.score)):
            member.settled = self.state.settled = True

    def accepts(self, score: Score | None, length: float) -> bool:
        """The iterate moves only to a member that has displaced it. A poll that finds another trade-off goes on."""
        return self._member(self.score) is None and self._member(score) is not None

    def next_poll_point(self, history: History, *, opens_polls: bool) -> tuple[int, Params, str] | None:
        while True:
            if self.state.frame is None:
                self._take_turns(history)
            if opens_polls:
                self.open_poll()
            if self.state.frame is None:
                return None
            if (unsent := super().next_poll_point(history, opens_polls=False)) or self.state.frame:
                return unsent

    def open_poll(self) -> None:
        if not ((member := self._member(self.score)) and member.settled):
            super().open_poll()

    def _grow(self, frame: Frame, number: int) -> None:
        super()._grow(frame, number)
        self._leave_with_member()

    def _contract(self, frame: Frame, decision: Decision) -> None:
        if frame.has_found:
            self.state.frame, self.state.idle = None, 0
            self.state.iteration += 1
        else:
            super()._contract(frame, decision)
        self._leave_with_member()

    # The list

    def _member(self, score: Score | None) -> Member | None:
        return next((member for member in self.front.members if member.score == score), None)

    def _standings(self, members: Iterable[Member]) -> list[Standing]:
        return [standing(member.score, self.setup.worst) for member in members]

    def _leave_with_member(self) -> None:
        state = self.state
        if member := self._member(self.score):
            member.step, member.mesh, member.idle, member.settled = state.step, state.mesh, state.idle, state.settled
            state.settled = all(member.settled for member in self.front.members)

    def _take_turns(self, history: History) -> None:
        """The member with the largest step is next, and of those the one with the widest gap beside it."""
        if not (members := self.front.members):
            return
        state, gaps = self.state, isolation([place.losses for place in self._standings(members)])
        _, member = max(
            zip(gaps, members, strict=True),
            key=lambda pair: (not pair[1].settled, pair[1].step, -pair[1].idle, pair[0]),
        )
        if member.score != self.score:
            state.iterate = Iterate(self.centre | history.load([member.id])[0].params, member.score)
        state.step, state.mesh, state.idle, state.settled = member.step, member.mesh, member.idle, member.settled

    def _measure(self, score: Score | None) -> None:
        for firsts, loss in zip(self.front.first_losses, score.losses if score else (), strict=False):
            if len(firsts) < SCALE_LOSSES:
                firsts[:] = sorted({*firsts, loss})

    @property
    def scales(self) -> list[float | None]:
        """The unit of each objective's margin: the spread of the better third of its first few losses."""
        return [
            min(firsts[(len(firsts) + 2) // 3] - firsts[0], sys.float_info.max) if len(firsts) > 1 else None
            for firsts in self.front.first_losses
        ]

    @property
    def rules(self) -> list[StepRule]:
        """The step rule in each objective's own unit."""
        return [type(self.rule)(self.setup, scale) for scale in self.scales]

    def _admit(self, score: Score | None, point_id: int, length: float) -> bool:
        """Whether a result joins the list. If that is full, it must displace a member or lie in a wide enough gap."""
        if score is None:
            return False
        state, members, new = self.state, self.front.members, standing(score, self.setup.worst)
        margins = [rule.margin(length) for rule in self.rules]
        olds = self._standings(members)
        if any(covers(old, new, margins) for old in olds):
            return False
        # The floor says nothing about the scale of a new place.
        sizes = self.rule.sizes(self.setup.options.initial_step) if state.settled else (state.step, state.mesh)
        joining = Member(score, point_id, *sizes)
        members[:] = [joining, *(member for member, old in zip(members, olds, strict=True) if not covers(new, old))]
        if len(members) > FRONT_SAMPLE:
            gaps = isolation([place.losses for place in self._standings(members)])
            spared = (at for at, member in enumerate(members) if member.score != self.score)
            del members[min(spared, key=gaps.__getitem__)]
        return members[0] is joining

    # Changed results

    def revise(self, point: Point, others: Iterable[Point]) -> None:
        """A member that is still one keeps its step. `others` may have been dominated by what it gave before."""
        front = self.front
        old = {member.id: member for member in front.members}.get(point.id)
        front.members = [member for member in front.members if member is not old]
        self._offer([Leader(other.score, other.id) for other in (point, *others) if other.score])
        front.members = [replace(old, score=new.score) if old and new.id == old.id else new for new in front.members]

    def rebuild(self, results: Sequence[Leader]) -> None:
        """A member that is still there keeps its step. It is known by its score, as ids and keys may be new."""
        self.front.first_losses = [[] for _ in self.setup.worst]
        for result in results:
            self._measure(result.score)
        ids, known = dict(reversed(results)), set(results)
        self.front.members = [
            old if old.leader in known else replace(old, id=ids[old.score])
            for old in self.front.members
            if old.score in ids
        ]
        self._offer(results)

    def _offer(self, results: Sequence[Leader]) -> None:
        places = [standing(result.score, self.setup.worst) for result in results]
        best = best_standing(places)
        for at in spread_out([places[at].losses for at in best], RESCANNED_FRONT):
            self._admit(*results[best[at]], self.setup.options.initial_step)

    def reconsider(self, history: History) -> None:
        """After `revise` or `rebuild`. An open poll goes on if its centre is still a member."""
        state, space, member = self.state, self.setup.space, self._member(self.score)
        if member and history.load([member.id])[0].key == space.key(space.active(self.centre)):
            state.settled = all(member.settled for member in self.front.members)
        elif self.front.members:
            state.iterate, state.frame = Iterate(self.centre, None), None
        elif self.score:
            self.start()
        if state.frame:
            state.frame.passed, state.frame.out = 0, {}
