"""Random runs of every call that changes a trial, checked against a plain model of the rules."""

import itertools
import statistics
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from descant.errors import AlreadyFinished, Conflict, InvalidRequest, LeaseLost
from descant.wire.confirmation import Confirm
from descant.wire.strict_json import canonical
from tests.support.driving import PLANE, create

LEASE, ATTEMPTS = 10, 2
picks = st.integers(0, 6)  # counted from the newest


@dataclass
class Expected:
    state: str = "queued"
    result: tuple | None = None
    attempts: int = 0
    charged: bool = False
    lease: str | None = None  # the last one granted
    deadline: float = 0
    expired: bool = False
    replaced: bool = False
    confirms: bool = False
    first: bool = False  # in the queue, whatever the budget
    released: set = field(default_factory=set)


class Rules(RuleBasedStateMachine):
    names = itertools.count()

    def __init__(self, service, clock):
        super().__init__()
        self.service, self.clock = service, clock
        self.trials, self.leases, self.requests = [], [], {}
        self.paused, self.replacements = False, 0

    @initialize(
        method=st.sampled_from(["random", "auto", "coordinate-ds"]),
        budget=st.integers(2, 12),
        objectives=st.integers(1, 2),
    )
    def start(self, method, budget, objectives):
        self.objectives = objectives
        self.budget, self.may_wait_for_poll = budget, method == "coordinate-ds"
        limits = {"max_trials": budget, "lease_seconds": LEASE, "max_attempts": ATTEMPTS, "max_failures": None}
        self.study = create(
            self.service, name=f"s{next(self.names)}", method=method, directions=["minimize"] * objectives, **limits
        )

    @property
    def spent(self):
        return sum(trial.charged for trial in self.trials)

    def pick(self, back):
        held = self.leases[-1 - back % len(self.leases)]
        trial = self.trials[held.number]
        return held, trial, trial.state == "running" and trial.lease == held.lease

    def put_back(self, trial):
        trial.state = "failed" if trial.attempts >= ATTEMPTS else "queued"

    @rule(count=st.integers(1, 3), request_id=st.sampled_from("abcdefgh"))
    def ask(self, count, request_id):
        answer = self.study.ask(count=count, request_id=request_id)
        earlier = self.requests.get(request_id, [])
        if held := [
            t.lease
            for t in earlier
            if (self.trials[t.number].state, self.trials[t.number].lease) == ("running", t.lease)
        ]:
            assert [trial.lease for trial in answer.trials] == held
            for trial in (self.trials[given.number] for given in answer.trials):
                if trial.deadline - self.clock.now < LEASE * 2 / 3:
                    trial.deadline = self.clock.now + LEASE
            return
        queued = [(number, trial) for number, trial in enumerate(self.trials) if trial.state == "queued"]
        again = [n for n, trial in queued if trial.first] + [
            n for n, trial in queued if trial.charged and not trial.first
        ]
        left = self.budget - self.spent - sum(trial.first and not trial.charged for _, trial in queued)
        available = 0 if self.paused else min(count, len(again) + max(0, left))
        assert len(answer.trials) == available or (self.may_wait_for_poll and len(answer.trials) < available)
        assert [trial.number for trial in answer.trials[: len(again)]] == again[:available]
        self.requests[request_id] = sorted(answer.trials, key=lambda trial: trial.number)
        for given in answer.trials:
            if given.number == len(self.trials):
                self.trials.append(Expected())
            trial = self.trials[given.number]
            assert trial.state == "queued"
            trial.state, trial.charged, trial.expired = "running", True, False
            trial.lease, trial.deadline = given.lease, self.clock.now + LEASE
            trial.attempts += 1
            self.leases.append(given)

    @precondition(lambda self: self.leases)
    @rule(
        back=picks,
        result=st.sampled_from(
            [("values", [1.0, 1.0]), ("values", [2.0, 0.0]), ("values", [0.5, 1.0]), ("error", "x"), ("pruned", True)]
        ),
    )
    def tell(self, back, result):
        held, trial, is_current = self.pick(back)
        if result[0] == "values":
            with pytest.raises(InvalidRequest):
                self.study.tell(held, values=result[1][: 3 - self.objectives])
            result = ("values", result[1][: self.objectives])
        finished = trial.result is not None or trial.state == "invalid"
        if finished and trial.result != result:
            refusal = AlreadyFinished
        else:
            refusal = None if finished or is_current or result[0] == "values" else LeaseLost
        if refusal:
            with pytest.raises(refusal):
                self.study.tell(held, **dict([result]))
            return
        self.study.tell(held, **dict([result]))
        if not finished:
            trial.state, trial.result = {"values": "complete", "error": "failed", "pruned": "pruned"}[result[0]], result
            trial.expired = False

    @precondition(lambda self: self.leases)
    @rule(back=picks)
    def heartbeat(self, back):
        held, trial, is_current = self.pick(back)
        answer = self.study.heartbeat(held)
        if trial.result is not None or trial.state == "invalid":
            assert answer.reason == "already_finished"
        elif is_current or (trial.expired and trial.lease == held.lease):
            assert not answer.stop
            if not is_current:  # a revived lease no longer answers the ask that made it
                self.requests = {key: [t for t in got if t is not held] for key, got in self.requests.items()}
            trial.state, trial.deadline, trial.expired = "running", self.clock.now + LEASE, False
            trial.attempts = max(1, trial.attempts)
        else:
            assert answer.reason == "lease_lost"

    @precondition(lambda self: self.leases)
    @rule(back=picks, error=st.sampled_from([None, "crash"]))
    def release(self, back, error):
        held, trial, is_current = self.pick(back)
        if not is_current and held.lease not in trial.released:
            with pytest.raises((LeaseLost, AlreadyFinished)):
                self.study.release(held, error=error)
            return
        self.study.release(held, error=error)
        if is_current:
            trial.released.add(held.lease)
            trial.attempts -= error is None
            self.put_back(trial)

    @rule(seconds=st.sampled_from([4, 7, 30]))
    def wait(self, seconds):
        self.clock.advance(seconds)
        for trial in self.trials:
            if trial.state == "running" and trial.deadline <= self.clock.now:
                trial.expired = True
                self.put_back(trial)

    @precondition(lambda self: self.trials)
    @rule(back=picks, retry=st.booleans())
    def invalidate(self, back, retry):
        number = len(self.trials) - 1 - back % len(self.trials)
        self.study.invalidate(number, retry=retry)
        trial = self.trials[number]
        trial.state = "invalid"
        if retry and not trial.replaced:
            trial.replaced = True
            self.replacements += 1
            self.trials.append(Expected())

    @rule(budget=st.integers(0, 20), paused=st.sampled_from([False, False, True]), retry_failed=st.booleans())
    def update(self, budget, paused, retry_failed):
        self.study.update(max_trials=budget, status="paused" if paused else "active", retry_failed=retry_failed)
        self.budget, self.paused = budget, paused
        for trial in self.trials:
            if retry_failed and trial.state == "failed":
                trial.state, trial.result, trial.attempts = "queued", None, 0

    @rule()
    def confirm(self):
        if not (front := self.front()):
            with pytest.raises(Conflict):
                self.service.confirm(self.study.id, Confirm())
            return
        self.service.confirm(self.study.id, Confirm(top=1, repeats=1))
        own = [self.trials[number] for number in self.points()[canonical(self.study.trial(front[0]).params)]]
        if not any(trial.confirms and trial.state not in ("failed", "invalid") for trial in own):
            self.trials.append(Expected(confirms=True, first=True))
            self.budget = max(self.budget, self.spent) + 1
            self.replacements += 1

    def points(self):
        numbers = defaultdict(list)
        for trial in self.study.trials[: len(self.trials)]:
            numbers[canonical(trial.params)].append(trial.number)
        return numbers

    def front(self):
        means = {}
        for numbers in self.points().values():
            if results := {n: self.trials[n].result[1] for n in numbers if self.trials[n].state == "complete"}:
                means[min(results)] = [statistics.mean(each) for each in zip(*results.values(), strict=True)]
        front = []
        for number in sorted(means, key=lambda number: (means[number], number)):
            if not front or means[number][-1] < means[front[-1]][-1] or means[number] == means[front[-1]]:
                front.append(number)
        return front if self.objectives > 1 else front[:1]

    @rule()
    def widen(self):
        high = self.study.info.space["x"]["high"]
        self.study.update(space=PLANE | {"x": PLANE["x"] | {"high": high + 1}})

    @invariant()
    def agrees(self):
        info, trials = self.study.info, self.study.trials
        assert [(t.state, t.attempts) for t in trials] == [(t.state, t.attempts) for t in self.trials]
        assert Counter(dict(info.counts)) == Counter(trial.state for trial in self.trials)
        assert info.spent == self.spent
        values = {number: t.result[1] for number, t in enumerate(self.trials) if t.state == "complete"}
        assert {trial.number: trial.values for trial in trials if trial.state == "complete"} == values
        front = [trial.number for trial in self.service.list_front(self.study.id).items]
        assert front == self.front()
        assert (info.best and info.best.number) == (front[0] if front and self.objectives == 1 else None)
        assert len({canonical(trial.params) for trial in trials}) == len(trials) - self.replacements
        unfinished = any(t.state == "running" or (t.state == "queued" and (t.charged or t.first)) for t in self.trials)
        going_on = "paused" if self.paused else "active"
        assert info.status == (going_on if unfinished or self.spent < self.budget else "finished")


def test_the_service_follows_the_reference_model(service, clock):
    run_state_machine_as_test(lambda: Rules(service, clock), settings=settings(max_examples=40, stateful_step_count=40))
