"""Cheap trainings, their continuations and their checkpoints, as the service keeps them."""

import io
import math
import random
from contextlib import closing

import httpx2
import pytest

from descant.errors import InvalidRequest
from descant.transport.http_backend import HttpBackend
from descant.wire.trial import CollectCheckpoints
from descant_server.service import Service
from tests.support.driving import LINE, PLANE, Driver, bowl, create

EPOCHS = {"name": "epochs", "cheapest": 1, "full": 27, "resume": True}
TOLERANCE = {"name": "tolerance", "cheapest": 0.1, "full": 1e-4}


def train(study, x, fidelity=None, value=1, **told):
    study.add({"params": {"x": x}, "fidelity": fidelity})
    return study.tell(study.take(), value=value, **told)


def collect(study, stored):
    return study.backend.collect_checkpoints(study.id, CollectCheckpoints(stored=list(stored))).discard


def test_a_continuation_has_the_same_seed_and_costs_the_difference(backend):
    study = create(backend, LINE, fidelity=EPOCHS)
    cheap = train(study, 0.5, 3, value=0.1, attrs={"run": "a"})
    assert (cheap.fidelity, cheap.cost, cheap.continues, study.info.best) == (3, 3 / 27, None, None)
    full = train(study, 0.5, value=0.7)
    assert (repr(full.fidelity), full.cost, full.seed) == ("27", pytest.approx(24 / 27), cheap.seed)
    assert full.continues.model_dump() == {"number": 0, "fidelity": 3, "attrs": {"run": "a"}}
    assert (study.info.best.value, study.info.cost) == (0.7, 1)
    assert [trial.number for trial in study.add({"params": {"x": 0.5}, "fidelity": 3}, {"params": {"x": 0.5}})] == [
        0,
        1,
    ]


@pytest.mark.parametrize("how", ["no resume", "not stored", "not fetched", "invalid", "past"])
def test_with_nothing_to_go_on_from_a_point_is_trained_and_charged_from_nothing(service, how):
    study = create(service, LINE, fidelity=EPOCHS | {"resume": how != "no resume"})
    if how == "past":
        study.add({"params": {"x": 0.5}, "fidelity": 9, "value": 1})
    else:
        train(study, 0.5, 9, checkpoint=how != "not stored")
    study.add({"params": {"x": 0.5}})
    if how == "invalid":
        study.invalidate(0)
    full = study.tell(study.take(), value=1, continued=how != "not fetched")
    assert (full.continues, full.cost) == (None, 1)


def test_a_cheap_result_neither_reaches_the_target_nor_is_drawn(service):
    study = create(service, LINE, fidelity=EPOCHS, target=0.5)
    train(study, 0.5, 26, value=0)
    assert (study.status, service.get_overview(study.id).trials) == (("active", None), [])
    train(study, 0.5, value=0.5)
    assert study.status == ("finished", "target")


def test_a_tolerance_is_handed_out_and_priced_by_its_logarithm(service):
    study = create(service, LINE, fidelity=TOLERANCE)
    study.add(
        {"params": {"x": 0.1}, "tolerance": 0.01}, {"params": {"x": 0.2}}, {"params": {"x": 0.3}, "fidelity": 0.1}
    )
    done = study.run(most=3)
    assert [(trial.fidelity, trial.tolerance) for trial in done] == [(0.01, 0.01), (1e-4, 1e-4), (0.1, 0.1)]
    assert ([trial.cost for trial in done], study.info.tolerance) == (pytest.approx([0.5, 1, 0.25]), 1e-4)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"fidelity": EPOCHS | {"name": "x"}}, "fidelity.name: is also a parameter"),
        ({"fidelity": EPOCHS | {"cheapest": 27}}, "fidelity.cheapest: equals full"),
        ({"fidelity": EPOCHS | {"cheapest": 0}}, "fidelity.cheapest: must be above 0"),
        ({"fidelity": EPOCHS | {"name": "tolerance"}}, "fidelity.cheapest: must be above full"),
        ({"fidelity": TOLERANCE, "tolerance": 0.5}, "tolerance: differs from the fidelity's full"),
        ({"pruner": "hyperband"}, "pruner.*unknown type.*median"),
    ],
)
def test_settings_that_cannot_work_are_named(fields, words):
    with closing(Service.open("sqlite://")) as service, pytest.raises(InvalidRequest, match=words):
        create(service, **fields)


@pytest.mark.parametrize(
    ("fidelity", "level", "words"), [(EPOCHS, 28, "1 to 27"), (EPOCHS, 1.5, "whole"), (None, 1, "none")]
)
def test_a_level_that_the_study_lacks_is_refused(service, fidelity, level, words):
    with pytest.raises(InvalidRequest, match=rf"trials\[0\].fidelity: .*{words}"):
        create(service, LINE, fidelity=fidelity).add({"params": {"x": 0.5}, "fidelity": level})


def test_a_users_cheap_trials_leave_enough_for_a_best(service):
    study = create(service, LINE, method="auto", fidelity=EPOCHS, max_cost=2)
    study.add(*({"params": {"x": index / 10}, "fidelity": 9} for index in range(10)))
    study.run()
    assert study.status == ("finished", "budget")
    assert study.info.best is not None
    assert study.info.cost <= 2


@pytest.mark.parametrize("ignores", [True, False])
def test_values_that_do_not_depend_on_the_fidelity_are_pointed_out(service, ignores):
    study = create(service, LINE, fidelity=EPOCHS)
    for x in (0.1, 0.2, 0.3, 0.4):  # one that differs shows that the rest is a plateau
        train(study, x, 1, value=x if ignores or x > 0.1 else 9)
        told = train(study, x, value=x)
    assert told.warnings == study.info.warnings
    assert ["whatever its epochs" in warning for warning in told.warnings] == [True] * ignores


def test_a_worker_from_before_fidelities_is_told_to_upgrade(server):
    with closing(HttpBackend(server.url)) as backend:
        study, plain = create(backend, fidelity=EPOCHS), create(backend, name="plain")
        with httpx2.Client(base_url=server.url, headers={"User-Agent": "descant"}, trust_env=False) as old:
            refused, served = (old.post(f"/v1/studies/{each.id}/ask") for each in (study, plain))
        assert (refused.status_code, served.status_code, study.trials) == (409, 200, [])
        assert "upgrade descant" in refused.json()["detail"]
        assert study.take().fidelity


def test_checkpoints_are_kept_for_the_best_and_for_what_may_go_on(backend):
    study = create(backend, LINE, fidelity=EPOCHS, keep_checkpoints=2)
    for x, fidelity in [(0.1, 1), (0.1, 3), (0.2, 3), (0.2, None), (0.3, None), (0.4, None), (0.5, 1)]:
        train(study, x, fidelity, value=x)
    study.add({"params": {"x": 0.5}})
    running = study.take()
    assert collect(study, range(20)) == [0, 2, 5]
    study.tell(running, value=0)
    study.update(status="finished")
    assert collect(study, [1, 3, 4, 6, 7]) == [1, 4, 6]
    study.update(status="active")
    assert train(study, 0.1).continues is None


def test_the_auto_pruner_stops_hopeless_curves_and_lets_the_best_finish(service):
    study, steps = create(service, method="auto", pruner="auto", max_trials=25), 0
    while answer := study.ask().trials:
        (trial,), final = answer, 10 * bowl(answer[0].params)
        for step in range(1, 13):
            steps += 1
            if stop := study.heartbeat(trial, step=step, value=final + 1 / step).stop:
                break
        study.tell(trial, **({"pruned": True} if stop else {"value": final + 1 / 12}))
    assert study.info.counts.pruned >= 3
    assert steps < 0.9 * 25 * 12
    assert study.info.best.value < 0.1 + 1 / 12


@pytest.mark.parametrize("seed", range(12))
def test_whatever_happens_the_cost_is_exact_and_nothing_is_trained_twice(seed, clock):
    draws = random.Random(seed)
    method = ["auto", "auto", "coordinate-ds", "auto", "mesh-ds", "grid"][seed % 6]
    fidelity = TOLERANCE | {"resume": seed > 5} if seed % 2 == 0 and seed % 6 else EPOCHS | {"resume": seed % 4 != 1}
    budget, repeats = draws.choice([1, 2.5, 6]), 1 + (seed in (3, 8))
    settings = {"fidelity": fidelity, "max_cost": budget * repeats, "repeats": repeats, "keep_checkpoints": 1}
    with closing(Service.open("sqlite://", clock=clock)) as service:
        study, out = create(service, method=method, seed=seed, lease_seconds=60, max_attempts=99, **settings), []
        for turn in range(2_000):
            if study.status[0] == "finished":
                break
            event = draws.choices(
                ["ask", "tell", "release", "expire", "collect", "widen", "move"], [8, 8, 1, 1, 1, 0.3, 0.3]
            )[0]
            if event == "ask":
                out += study.ask(count=draws.choice([1, 4])).trials
            elif event == "tell" and out:
                trial = out.pop(draws.randrange(len(out)))
                study.tell(trial, value=bowl(trial.params) + abs(math.log(trial.fidelity / fidelity["full"])) / 50)
            elif event == "release" and out:
                study.release(out.pop())
            elif event == "expire":
                clock.advance(61)
                out = []
            elif event == "collect":
                collect(study, range(len(study.trials)))
            elif event == "widen":
                study.update(space=study.info.space | {f"z{turn}": PLANE["x"] | {"default": 0.3}})
            elif event == "move":
                export = io.BytesIO(b"".join(service.export_study(study.id)))
                study, out = Driver(service, service.import_study(export, name=f"copy {turn}").study.id), []
            assert study.info.cost + study.info.reserved_cost <= budget * repeats + 1e-9
        trials, info = study.trials, study.info
    assert info.status == "finished"
    assert info.cost == pytest.approx(sum(trial.cost for trial in trials))
    assert trials[info.best.number].fidelity == fidelity["full"]
    defaults = dict.fromkeys(info.space, 0.3)
    trainings = {(*sorted((defaults | trial.params).items()), trial.fidelity, trial.seed) for trial in trials}
    assert len(trainings) == len(trials)
    for trial in filter(lambda trial: trial.continues, trials):
        base = trials[trial.continues.number]
        assert (defaults | base.params, base.seed) == (defaults | trial.params, trial.seed)


@pytest.mark.parametrize("limit", [{}, {"max_trials": 7}, {"max_cost": 3}])
def test_a_direct_search_tightens_its_tolerance_and_ends_with_a_best(service, limit):
    study = create(service, method="coordinate-ds", fidelity=TOLERANCE | {"resume": True}, **limit)
    first, *later = study.run(most=4)
    assert (first.tolerance, study.state.fidelity, study.info.best) == (0.1, 0.1, None)
    assert later[0].near == first.number  # a loose solve is a warm start too
    last = study.run()[-1]
    assert (last.tolerance, study.status) == (1e-4, ("finished", "budget" if limit else "converged"))
    assert study.info.best.value == study.state.iterate.value < first.value
