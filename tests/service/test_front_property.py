"""The stored front against a brute-force one, through ties, duplicates and every kind of changed history."""

import io
import json
import random
import statistics
from collections import defaultdict

import pytest

from descant.errors import Conflict
from descant.wire.confirmation import Confirm
from tests.support.driving import Driver, create

SIGNS = {"minimize": 1, "maximize": -1}


def brute_force(study):
    """From the trials alone: the first trial and the mean values of each point on the front."""
    info, by_point = study.info, defaultdict(list)
    for trial in study.trials:
        if trial.state == "complete" and trial.fidelity in (None, 9) and trial.params["n"] <= info.space["n"]["high"]:
            by_point[trial.params["n"], trial.params.get("extra", 0)].append(trial)
    constrained = any(trial.constraints for trials in by_point.values() for trial in trials)
    means = {
        trials[0].number: [statistics.mean(each) for each in zip(*(trial.values for trial in trials), strict=True)]
        for trials in by_point.values()
        if not constrained or sum(trial.constraints.get("size", float("inf")) for trial in trials) <= 0
    }
    losses = {
        number: [SIGNS[direction] * value for direction, value in zip(info.directions, values, strict=True)]
        for number, values in means.items()
    }

    def is_dominated(own):
        return any(rival != own and all(a <= b for a, b in zip(rival, own, strict=True)) for rival in losses.values())

    return [(n, means[n]) for n in sorted(losses, key=lambda n: (losses[n], n)) if not is_dominated(losses[n])]


class Changes:
    """Each public method is one thing that can happen to a study."""

    def __init__(self, service, seed, objectives, **settings):
        self._random, self._count, self._is_constrained = random.Random(seed), objectives, False
        self._signs = self._random.choices(list(SIGNS), k=objectives)
        self._space = {"n": {"type": "int", "low": 0, "high": 24}}
        self._levels = [None, None, 3] if settings else [None]
        self.study = create(service, self._space, directions=self._signs, seed=seed, max_failures=None, **settings)

    def _result(self):
        losses = [self._random.randrange(6) for _ in range(self._count - 1)]
        losses.append(self._random.randrange(4) - sum(losses))  # a trade-off, so that the front is wide
        result = {"values": [SIGNS[sign] * loss for sign, loss in zip(self._signs, losses, strict=True)]}
        return result | ({"constraints": {"size": self._random.randint(-4, 1)}} if self._is_constrained else {})

    def _past(self, count):
        rows = []
        for _ in range(count):
            params = {"n": self._random.randint(0, self._space["n"]["high"])} | dict.fromkeys(
                self._space.keys() - {"n"}, 0
            )
            rows.append({"params": params, "fidelity": self._random.choice(self._levels)} | self._result())
        return rows

    def tell(self):
        for trial in reversed(self.study.ask(count=2).trials):
            self.study.tell(trial, **(self._result() if self._random.random() < 0.9 else {"error": "crash"}))

    def add(self):
        self.study.add(*self._past(self._random.randint(1, 4)))

    def repeat_the_front(self):
        try:
            self.study.backend.confirm(self.study.id, Confirm(top=2, repeats=2))
        except Conflict:
            return
        self.tell()

    def import_history(self):
        self.study.backend.import_history(self.study.id, io.BytesIO(json.dumps(self._past(3)).encode()))

    def invalidate(self):
        for trial in self.study.backend.list_front(self.study.id).items[:1]:
            self.study.invalidate(trial.number, retry=self._random.random() < 0.5)

    def change_the_space(self):
        self._space["n"]["high"] = self._random.randint(12, 30)
        if self._random.random() < 0.5:
            self._space["extra"] = {"type": "int", "low": 0, "high": 1, "default": 0}
        self.study.update(space=self._space)

    def constrain(self):
        self._is_constrained = True
        self.add()

    def move(self):
        service, export = self.study.backend, b"".join(self.study.backend.export_study(self.study.id))
        service.delete_study(self.study.id)
        self.study = Driver(service, service.import_study(io.BytesIO(export)).study.id)


WEIGHTS = {
    "tell": 6,
    "add": 16,
    "repeat_the_front": 4,
    "import_history": 1,
    "invalidate": 2,
    "change_the_space": 2,
    "constrain": 0.5,
    "move": 0.5,
}


@pytest.mark.parametrize(
    ("seed", "objectives", "settings"),
    [(1, 2, {}), (2, 3, {}), (3, 6, {}), (4, 2, {"fidelity": {"cheapest": 1, "full": 9}})],
)
def test_the_stored_front_is_the_true_one(service, seed, objectives, settings):
    changes, sizes = Changes(service, seed, objectives, **settings), set()
    for name in random.Random(seed).choices(list(WEIGHTS), list(WEIGHTS.values()), k=40):
        getattr(changes, name)()
        expected = brute_force(study := changes.study)
        assert [(trial.number, trial.values) for trial in service.list_front(study.id).items] == expected, name
        assert study.info.front_size == len(expected)
        sizes.add(len(expected))
    assert max(sizes) > 3
