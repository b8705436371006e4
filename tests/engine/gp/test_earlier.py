"""`learn_from`: earlier studies guide the search, as far as the new results bear them out."""

import json
import math

import numpy as np
import pytest

from descant.errors import InvalidRequest
from descant_server.engine.earlier import KEPT_POINTS, Earlier
from descant_server.engine.earlier_studies import check, digest, weights
from descant_server.engine.fidelity import Fidelity
from descant_server.engine.history import Fate
from descant_server.engine.in_memory import MemoryStudy
from descant_server.engine.proposers.gp import beliefs
from tests.engine.checked import MIXED, CheckedStudy, cube, mixed_loss, unbounded, work
from tests.engine.gp.problems import best_params, constrained, count, searched, vector, with_rules


def around(centre):
    return lambda params: float(np.sum((vector(params) - centre) ** 2))


def earlier(space, loss, trials=40, name="old", seed=0, **names):
    """Through JSON, as the service stores it."""
    run = MemoryStudy(space, "random", seed=seed, worst=[None] * len(names.get("objectives", [0])))
    run.minimise(loss, trials)
    found = digest(name, run.setup.space, run.history.scan(), **names)
    return Earlier.from_json(json.loads(json.dumps(found.json, allow_nan=False)))


def weights_of(run):
    before = run.engine.dumps()
    found = weights(run.engine, run.history)
    assert run.engine.dumps() == before
    assert all(weight >= 0 for weight in found.values())
    assert sum(found.values()) <= 1.001
    return found


def first_point(space, *studies, **settings):
    return CheckedStudy(space, earlier=studies, **settings).ask().params


@pytest.fixture(scope="module")
def helpful():
    return earlier(cube(4), lambda params: 100 * around(0.2)(params) - 7, name="helpful")


@pytest.fixture(scope="module")
def misleading():
    return earlier(cube(4), around(0.8), name="misleading")


def test_a_like_study_on_another_scale_finds_a_good_point_sooner(helpful):
    loss = around(0.23)
    taught, cold = (searched(cube(4), loss, 5, earlier=studies) for studies in ([helpful], []))
    assert loss(best_params(taught)) < loss(best_params(cold)) / 3


def test_the_results_decide_the_weights(helpful, misleading):
    run = CheckedStudy(cube(4), earlier=[misleading, helpful])
    assert len(set(weights_of(run).values())) == 1
    run.minimise(around(0.23), 10)
    assert weights_of(run)["helpful"] > 0.4
    assert weights_of(run)["misleading"] < 0.01


@pytest.mark.parametrize("copies", [1, 3])
def test_misleading_studies_fade_fast(copies):
    studies = [earlier(cube(4), around(0.8), name=str(seed), seed=seed) for seed in range(copies)]
    run = searched(cube(4), around(0.2), 6, earlier=studies)
    assert sum(weights_of(run).values()) < 0.15
    run.minimise(around(0.2), 25)
    assert around(0.2)(best_params(run)) < 0.01


def test_a_long_study_lets_go_of_even_a_good_one(helpful, monkeypatch):
    monkeypatch.setattr(beliefs, "FADING_FROM", 6)
    monkeypatch.setattr(beliefs, "FADED_BY", 10)
    run = searched(cube(4), around(0.2), 9, earlier=[helpful])
    assert 0 < weights_of(run)["helpful"] <= 0.25
    run.minimise(around(0.2), 12)
    assert weights_of(run) == {"helpful": 0}


def test_a_given_start_goes_first(helpful):
    run = searched(cube(4), around(0.2), 2, earlier=[helpful], start={"x0": 0.9}, start_radius=0.1)
    assert run.tried()[0]["x0"] == 0.9
    assert around(0.2)(run.tried()[1]) < 0.1


def test_values_match_by_what_they_are_and_parameters_by_name():
    old = {
        "gone": {"type": "float", "low": 0, "high": 1},
        "rate": {"type": "float", "low": 1e-5, "high": 1, "log": True},
        "kind": {"type": "categorical", "choices": ["a", "b", "c"]},
        "width": {"type": "ordinal", "choices": [8, 16, 32, 64]},
    }
    new = {
        "width": {"type": "int", "low": 4, "high": 40},
        "kind": {"type": "categorical", "choices": ["z", "a", "y", "c", "b"]},
        "added": {"type": "float", "low": 0, "high": 10},
        "rate": {"type": "float", "low": 1e-3, "high": 10, "log": True, "also": [0]},
    }

    def loss(params):
        return (math.log10(params["rate"]) + 2) ** 2 + 3 * (params["kind"] != "b") + abs(params["width"] - 16) / 8

    params = first_point(new, earlier(old, loss, 100))
    assert (params["kind"], params["added"]) == ("b", 5)
    assert 0.003 < params["rate"] < 0.03
    assert 8 <= params["width"] <= 24


def test_a_best_point_beyond_the_new_range_leads_to_its_nearer_end():
    assert first_point(cube(1, 0.5, 0.9), earlier(cube(1), around(0.2), 12))["x0"] < 0.55


def test_unbounded_reals_learn_from_bounded_ones_and_back():
    assert vector(first_point(unbounded(2), earlier(cube(2, 10, 20), around(13)))) == pytest.approx(13, abs=1)
    assert vector(first_point(cube(2, -5, 5), earlier(unbounded(2), around(1)))) == pytest.approx(1, abs=0.5)


def test_the_first_point_keeps_the_rules(helpful):
    params = with_rules(CheckedStudy(cube(4), earlier=[helpful]), "x0 >= 0.6").ask().params
    assert 0.6 <= params["x0"] < 0.7
    assert max(params["x1"], params["x2"], params["x3"]) < 0.45


def test_a_point_that_broke_a_constraint_is_not_recommended():
    study = earlier(cube(2), lambda params: constrained(around(0.1)(params), size=0.5 - params["x0"]))
    assert first_point(cube(2), study)["x0"] > 0.4


def test_a_single_result_is_taken_for_a_good_one():
    study = earlier(cube(3), around(0), 1)
    assert vector(first_point(cube(3), study)) == pytest.approx(vector(study.lesson(0).best), abs=1e-3)


def test_a_study_with_no_result_changes_nothing():
    empty = earlier(cube(2), lambda params: math.nan, 3)
    taught, cold = (searched(cube(2), around(0.3), 8, earlier=studies) for studies in ([empty], []))
    assert taught.tried() == cold.tried()
    assert weights_of(taught) == {"old": 0}


@pytest.mark.parametrize("result", [math.nan, 1.0])
def test_the_search_leaves_a_recommended_region_that_crashes_or_is_flat(helpful, result):
    run = searched(
        cube(4), lambda params: result if params["x0"] < 0.7 else around(0.8)(params) - 9, 12, earlier=[helpful]
    )
    assert count(run, Fate.COMPLETE)
    assert best_params(run)["x0"] >= 0.7


def test_a_large_study_leaves_a_small_digest_that_holds_its_best():
    study = earlier(cube(3), around(0.3), 1500)
    assert len(study.lesson(0).rows) == KEPT_POINTS
    assert len(json.dumps(study.json)) < 6000
    assert around(0.3)(first_point(cube(3), study)) < 0.01


def test_it_learns_from_cheap_results_and_guides_them():
    fidelity = Fidelity(1, 27, True)

    def train(params, level):
        return around(0.2)(params) + 1 / (level or 27)

    old = MemoryStudy(cube(4), fidelity=fidelity, max_cost=5)
    old.spend(train)
    run = CheckedStudy(
        cube(4),
        fidelity=fidelity,
        max_cost=2,
        reload=True,
        earlier=[digest("old", old.setup.space, old.history.scan(), fidelity)],
    )
    assert run.spend(train) == "budget"
    assert around(0.2)(run.tried()[1]) < around(0.2)(run.tried()[0]) / 3
    assert around(0.2)(best_params(run)) < 0.03
    assert weights_of(run)["old"] > 0.3


def test_objectives_match_by_name_and_each_has_its_favourite():
    def losses(params):
        return around(0.2)(params), around(0.8)(params)

    study = earlier(cube(3), lambda params: losses(params)[::-1], objectives=["b", "a"], wanted=["a", "b"])
    run = searched(cube(3), losses, 10, earlier=[study], worst=[None, None], reload=True)
    assert max(losses(run.tried()[0])[0], losses(run.tried()[1])[1]) < 0.05
    assert weights_of(run)["old"] > 0.5


def test_a_study_of_one_objective_guides_that_one_of_several():
    study = earlier(cube(3), around(0.8), objectives=["b"], wanted=["a", "b"])
    run = searched(cube(3), lambda params: (params["x0"], around(0.8)(params)), 8, earlier=[study], worst=[None, None])
    assert around(0.8)(run.tried()[0]) < 0.05
    assert weights_of(run)["old"] > 0.5


def test_many_workers_hedge_and_reloading_changes_nothing():
    studies = [earlier(MIXED, mixed_loss, 25, str(seed), seed) for seed in range(2)]
    runs = [CheckedStudy(MIXED, earlier=studies, reload=reload) for reload in (False, True)]
    for run in runs:
        assert work(run, mixed_loss, 18, 12, np.random.default_rng(0)) == 12
    assert runs[0].tried() == runs[1].tried()
    assert len({params["optimiser"] for params in runs[0].tried()[:12]}) == 3


KINDS = [
    {"type": "float", "low": 0, "high": 9},
    {"type": "float", "low": 1e-3, "high": 5, "log": True, "also": [0]},
    {"type": "float", "low": 20, "high": 30, "step": 2.5},
    {"type": "float", "scale": 3},
    {"type": "int", "low": 1, "high": 5000, "log": True},
    {"type": "int", "low": 2, "high": 2},
    {"type": "ordinal", "choices": [1, 2, 8]},
    {"type": "categorical", "choices": ["a", 2, None, [1], True]},
]


@pytest.mark.parametrize("seed", range(16))
def test_any_space_can_teach_any_other(seed):
    random = np.random.default_rng(seed)

    def space():
        specs = {name: KINDS[random.integers(len(KINDS))] for name in random.permutation(list("abcd")).tolist()[:3]}
        switch = {"on": {"type": "categorical", "choices": [False, True]}}
        return specs | switch | {"e": KINDS[random.integers(len(KINDS))] | {"when": {"on": [bool(random.integers(2))]}}}

    def loss(params):
        return sum(math.sin(value) if type(value) in (int, float) else len(str(value)) for value in params.values())

    run = searched(space(), loss, 7, earlier=[earlier(space(), loss, 12, name) for name in "xy"])
    assert list(weights_of(run)) == ["x", "y"]


@pytest.mark.parametrize(
    ("space", "method", "complaint"),
    [({"y": KINDS[0]}, "auto", "no parameter in common"), (cube(4), "random", "needs a model")],
)
def test_a_study_that_could_not_learn_is_refused(helpful, space, method, complaint):
    with pytest.raises(InvalidRequest, match=f"learn_from.*{complaint}"):
        check(MemoryStudy(space, method, earlier=[helpful]).setup)


def test_a_damaged_digest_is_refused(helpful):
    data = json.loads(json.dumps(helpful.json))
    data["lessons"][0]["whole"]["settings"].pop()
    with pytest.raises(InvalidRequest, match="does not fit its space"):
        Earlier.from_json(data)
