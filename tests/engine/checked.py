"""A run that checks the engine's invariants after every step, and the spaces and losses that the tests share."""

import json
import math

from descant_server.engine.comparison import Objective, beats, dominates
from descant_server.engine.engine import Stop
from descant_server.engine.history import Point
from descant_server.engine.in_memory import MemoryStudy
from descant_server.service.analysis.search_state import search_state

SOLVERS = {
    "coordinate": ("coordinate-ds", {}),
    "random": ("random-ds", {}),
    "single": ("random-ds", {"directions": "single"}),
    "halton": ("random-ds", {"directions": "halton"}),
    "mesh": ("mesh-ds", {}),
    "mesh-nonsmooth": ("mesh-ds", {"nonsmooth": True}),
}
METHODS = ["auto", "coordinate-ds", "random-ds", "mesh-ds", "random", "grid"]

MIXED = {
    "lr": {"type": "float", "low": 1e-5, "high": 0.1, "log": True},
    "momentum": {"type": "float", "low": 0, "high": 1, "when": {"optimiser": ["sgd"]}},
    "optimiser": {"type": "categorical", "choices": ["adam", "sgd", None]},
    "nesterov": {"type": "categorical", "choices": [False, True], "when": {"optimiser": ["sgd"]}},
    "lookahead": {"type": "int", "low": 1, "high": 4, "when": {"nesterov": [True]}},
    "layers": {"type": "int", "low": 1, "high": 64, "log": True},
    "batch": {"type": "ordinal", "choices": [16, 32, 64, 128]},
    "dropout": {"type": "float", "low": 0, "high": 0.5, "step": 0.1},
    "fixed": {"type": "int", "low": 4, "high": 4},
}
MIXED_BEST = {
    "optimiser": "sgd",
    "nesterov": True,
    "lookahead": 4,
    "layers": 5,
    "batch": 32,
    "dropout": 0.1,
    "fixed": 4,
}


def mixed_loss(params):
    """Least, at 0, with the levels of MIXED_BEST."""
    loss = (math.log10(params["lr"]) + 2.3) ** 2 / 4 + abs(math.log(params["layers"] / 5)) / 4
    loss += abs(params["batch"] - 32) / 200 + abs(params["dropout"] - 0.1)
    if params["optimiser"] != "sgd":
        return loss + 1
    return loss + (params["momentum"] - 0.9) ** 2 + (4 - params.get("lookahead", 0)) / 10


def cube(size, low=0.0, high=1.0):
    return {f"x{index}": {"type": "float", "low": low, "high": high} for index in range(size)}


def unbounded(size, scale=1.0):
    return {f"x{index}": {"type": "float", "scale": scale} for index in range(size)}


def named(vector):
    return {f"x{index}": float(entry) for index, entry in enumerate(vector)}


def bowl(params):
    return sum((value - 0.3 - index / 17) ** 2 for index, value in enumerate(params.values()))


def view_of(run):
    return search_state(
        run.engine, run.history, Objective(), lambda points: {}, [Objective()] * (run.setup.objectives - 1)
    )


class CheckedStudy(MemoryStudy):
    def view(self):
        before = self.engine.dumps()
        view = view_of(self)
        json.dumps(view.model_dump(), allow_nan=False)
        assert self.engine.dumps() == before
        return view

    def tried(self):
        return [point.params for point in self.history.points]

    def point_at(self, params):
        key = self.setup.space.key(params)
        return self.history.find([key])[key]

    def ask(self):
        reason = self.engine.stop_reason(self.history)
        answer, space = super().ask(), self.setup.space
        if isinstance(answer, Point):
            assert reason is None
            sent = json.dumps(answer.params, allow_nan=False)
            assert json.dumps(space.fit(json.loads(sent))) == sent
            assert space.key(json.loads(sent)) == answer.key
        else:
            before = self.engine.dumps()
            assert self.engine.ask(self.history, self.allowance) == answer
            assert self.engine.dumps() == before
            if isinstance(answer, Stop):
                assert (self.engine.stop_reason(self.history) or "budget") == answer.reason
            else:
                assert answer.point_ids
                assert all(point.out for point in self.history.load(answer.point_ids))
        self.check_state()
        return answer

    def tell(self, point, result, level=None):
        before = self.engine.state.poll.iterate
        super().tell(point, result, level)
        after = self.engine.state.poll.iterate
        if self.setup.objectives == 1:
            assert not (before and before.score) or after == before or beats(after.score, before.score, 0)
        self.check_state()

    def change(self, point, outcome, level=None):
        changed = self.history.resolve(point, outcome, level)
        if outcome and outcome.score and any(seen.score for seen in point.observations if seen.fidelity == level):
            self.engine.revise(changed, self.history)
        else:
            self.engine.rebuild(self.history)
        self.check_state()

    def check_state(self):
        state, setup = self.engine.state.poll, self.setup
        assert 0 < state.mesh <= state.step <= setup.space.max_step
        assert self.engine.method.proposer or state.step >= self.engine.direct.rule.floor
        if state.iterate and state.iterate.score:
            assert self.point_at(setup.space.active(state.iterate.values)).score == state.iterate.score
        if members := self.engine.state.front and self.engine.state.front.members:
            scores = [member.score for member in members]
            assert [point.score for point in self.history.load(member.id for member in members)] == scores
            assert not any(dominates(one.losses, other.losses) for one in scores for other in scores)
            assert state.iterate.score in scores
            assert state.settled == all(member.settled for member in members)
        if state.frame:
            assert not state.settled
            assert len(self.history.find(state.frame.out)) == len(state.frame.out)
        if self.engine.state.loose:
            assert not (state.frame or state.failed_poll or state.settled)  # nothing loose decides a poll at full
        if self.engine.stop_reason(self.history) == "converged":
            assert state.iterate.score.feasible
            assert state.frame is None


def work(run, loss, budget, workers, random):
    """Keep `workers` points out, and tell them in random order. Gives the most that were out at once."""
    out, most = [], 0
    while True:
        while len(out) < workers and len(run.history) < budget and isinstance(answer := run.ask(), Point):
            out.append(answer)
        most = max(most, len(out))
        if not out:
            return most
        point = out.pop(random.integers(len(out)))
        run.tell(point, loss(point.params))
