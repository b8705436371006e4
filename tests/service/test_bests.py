"""The stored best and the list of new bests, which are kept up piecemeal, against a reckoning from all the trials."""

import io
import json
import math
import random
import statistics
from collections import defaultdict
from contextlib import closing

import pytest

from descant.wire.parsing import parse
from descant.wire.study import CreateStudy
from descant_server.service import Service
from descant_server.service.gateway import Gateway
from tests.support.driving import LINE, Driver, create

ADDED = {"type": "int", "low": 0, "high": 1, "default": 0}


def space(high, added=False):
    return {"n": {"type": "int", "low": 0, "high": high}} | ({"m": ADDED} if added else {})


def deciding(trials, repeats):
    """The trials whose mean is a point's value."""
    complete = [trial for trial in trials if trial.state == "complete"]
    if len(complete) < repeats:
        is_owed = all(trial.origin != "import" for trial in trials) and len({trial.seed for trial in trials}) < repeats
        if is_owed or any(trial.state not in ("complete", "invalid") for trial in trials):
            return []
    tolerances = [math.inf if trial.tolerance is None else trial.tolerance for trial in complete]
    return [trial for trial, tolerance in zip(complete, tolerances, strict=True) if tolerance == min(tolerances)]


def reckoned(info, trials):
    """Each new best, as its number, value and params."""
    points, sign = defaultdict(list), -1 if info.direction == "maximize" else 1
    for trial in trials:
        if trial.params["n"] <= info.space["n"]["high"]:
            points[trial.params["n"], trial.params.get("m", 0)].append(trial)
    groups = [group for alike in points.values() if (group := deciding(alike, info.repeats))]
    names = {name for group in groups for trial in group for name in trial.constraints}
    bests = []
    for group in sorted(groups, key=lambda group: group[0].number):
        value = statistics.mean(trial.value for trial in group)
        is_feasible = all(sum(trial.constraints.get(name, math.inf) for trial in group) <= 0 for name in names)
        if is_feasible and (not bests or sign * value < sign * bests[-1][1]):
            bests.append((group[0].number, value, ({"m": 0} if "m" in info.space else {}) | group[0].params))
    return bests


def assert_as_reckoned(study, info):
    expected = reckoned(info, study.trials)
    assert (info.best and (info.best.number, info.best.value, info.best.params)) == (expected or [None])[-1]
    with study.backend.gateway.reading(study.id) as opened:
        assert [(best.trial, best.value) for best in opened.bests.stored.all()] == [best[:2] for best in expected]


def live_through(service, seed, events=40):
    draws, out, high, added = random.Random(seed), [], 5, False
    settings = {"direction": ["minimize", "maximize"][seed % 2], "repeats": 2 if seed % 5 == 4 else 1}
    study = create(service, space(high), name=f"s{seed}", max_failures=None, **settings)
    names = [[], [], ["a"], ["a", "b"]][seed // 2 % 4]

    def point():
        return {"params": {"n": draws.randint(0, high)} | ({"m": draws.randint(0, 1)} if added else {})}

    def result():
        told = {name: draws.choice([-2, -1, -1, 1]) for name in names if draws.random() < 0.85}
        value = draws.randint(0, 6) if draws.random() < 0.93 else None  # so few values that many tie
        return {"value": value, "constraints": told}

    def tolerance():
        return {"tolerance": draws.choice([0.1, 0.01])} if draws.random() < 0.2 else {}

    def past(most):
        return [point() | result() | tolerance() for _ in range(draws.randint(1, most))]

    weights = {"past": 8, "again": 3, "ask": 3, "tell": 6, "invalidate": 2, "space": 2, "history": 1, "move": 0.3}
    for step, event in enumerate(draws.choices(list(weights), list(weights.values()), k=events)):
        answer = None
        if event == "past":
            study.add(*past(3))
        elif event == "history":
            service.import_history(study.id, io.BytesIO(json.dumps(past(4)).encode()))
        elif event == "invalidate" and (total := len(study.trials)):
            study.invalidate(number := draws.randrange(total), retry=draws.random() < 0.3)
            out = [trial for trial in out if trial.number != number]
        elif event == "space":
            high, added = draws.randint(3, 8), added or draws.random() < 0.3
            answer = study.update(space=space(high, added))
        elif event == "move":
            export = io.BytesIO(b"".join(service.export_study(study.id)))
            answer, out = service.import_study(export, name=f"s{seed} at {step}").study, []
            study = Driver(service, answer.id)
        elif event == "tell" and out:
            study.tell(out.pop(draws.randrange(len(out))), **result())
        else:
            if event == "again":
                study.add(point() | tolerance() | {"repeat": True})
            out += study.ask().trials
        assert_as_reckoned(study, answer or study.info)


@pytest.mark.parametrize("seed", range(20))
def test_the_bests_are_right_after_any_events(seed, caplog):
    with closing(Service.open("sqlite://")) as service:
        live_through(service, seed)
    assert not caplog.records  # a failure would be logged, and hidden by a rescan


def test_the_bests_are_right_on_each_database(service, caplog):
    for seed in (20, 21):
        live_through(service, seed)
    assert not caplog.records


class Killed(BaseException):
    pass


JOIN = {"space": LINE, "if_exists": "join"}
FIRST_CALLS = {
    "study": lambda study: study.info.best.value,
    "list": lambda study: study.backend.list_studies(name=study.id).items[0].best.value,
    "state": lambda study: study.state.iterate.value,
    "overview": lambda study: study.backend.get_overview(study.id).study.best.value,
    "export": lambda study: json.loads(b"".join(study.backend.export_study(study.id)))["study"]["best"]["value"],
    "update": lambda study: study.update(max_trials=9).best.value,
    "wider space": lambda study: study.update(space={"x": LINE["x"] | {"high": 2}}).best.value,
    "ask": lambda study: study.trial(study.take().near).value,
    "join": lambda study: study.backend.create_study(parse(CreateStudy, JOIN | {"name": study.id})).study.best.value,
}


def test_the_first_answer_is_right_after_a_kill_between_an_invalidation_and_its_rescan(service, monkeypatch):
    def die(*_):
        raise Killed

    for name, best_value in FIRST_CALLS.items():
        study = create(service, LINE, name=name, method="coordinate-ds", target=0)
        study.add({"params": {"x": 0.9}, "value": 5}, {"params": {"x": 0.5}, "value": -1})
        assert study.status == ("finished", "target")
        with monkeypatch.context() as patch, pytest.raises(Killed):
            patch.setattr(Gateway, "tidy", die)
            study.invalidate(1)
        with service.gateway.database.read() as transaction:
            left = transaction.studies.get(name)
        assert (left.counts["invalid"], left.best["value"]) == (1, -1), "the kill came between the two"
        assert best_value(Driver(service, name)) == 5, name
        assert study.status == ("active", None)
