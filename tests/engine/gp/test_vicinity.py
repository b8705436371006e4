"""`start_radius`: the search keeps near the start at first, and the belief fades."""

import numpy as np
import pytest

from descant.errors import InvalidRequest
from descant_server.engine.earlier_studies import check
from descant_server.engine.fidelity import Fidelity
from tests.engine.checked import MIXED, CheckedStudy, bowl, cube, mixed_loss, named, unbounded
from tests.engine.gp.problems import best_params, searched, vector, with_rules

NEAR = {"start": named([0.4, 0.3, 0.5, 0.4, 0.6]), "start_radius": 0.1}


def reach(points, start=NEAR["start"]):
    return max(np.abs(vector(params) - vector(start)).max() for params in points)


def test_a_good_start_is_improved_sooner():
    start, ratios = named([0.4, 0.3, 0.5]), []
    for seed in range(4):
        near, alone = (
            searched(cube(3), bowl, 10, start=start, start_radius=radius, seed=seed) for radius in (0.1, None)
        )
        assert near.tried()[0] == start
        assert reach(near.tried()[:6], start) < 0.12
        ratios.append(bowl(best_params(near)) / bowl(best_params(alone)))
    assert np.median(ratios) < 0.5


def test_a_wrong_start_is_left_behind():
    run = searched(cube(3), bowl, 35, start=named([0.95] * 3), start_radius=0.02, reload=True)
    assert bowl(best_params(run)) < 1e-3


def test_a_better_point_elsewhere_is_followed_at_once():
    run = CheckedStudy(cube(3), start=named([0.95] * 3), start_radius=0.02)
    run.minimise(bowl, 1)
    run.tell(point := run.enqueue(named([0.1] * 3)), bowl(point.params))
    run.minimise(bowl, 8)
    assert bowl(best_params(run)) < bowl(point.params)


def test_what_the_start_leaves_out_is_searched_in_full_and_its_choices_are_kept():
    run = searched(MIXED, mixed_loss, 6, start={"lr": 1e-3, "optimiser": "sgd"}, start_radius=0.1)
    assert all(params["optimiser"] == "sgd" and 3e-4 < params["lr"] < 3e-3 for params in run.tried())
    assert np.ptp([params["dropout"] for params in run.tried()]) > 0.25


def test_an_unbounded_real_counts_the_radius_in_scales():
    start = named([50, -50])
    assert 1 < reach(searched(unbounded(2, 10), bowl, 4, start=start, start_radius=0.2).tried(), start) < 2.2


def test_a_box_with_few_points_does_not_end_the_search():
    space = {"n": {"type": "int", "low": 0, "high": 9}}
    assert CheckedStudy(space, start={"n": 4}, start_radius=0.01).minimise(bowl, 20) == "exhausted"


def test_many_workers_and_several_objectives_keep_to_the_box():
    assert reach(searched(cube(5), bowl, 12, batch=12, **NEAR).tried()) < 0.11
    assert reach(searched(cube(5), lambda p: (bowl(p), p["x0"]), 6, worst=[None, None], **NEAR).tried()) < 0.12


def test_cheap_trials_keep_to_the_box_and_to_the_rules():
    run = CheckedStudy(cube(5), fidelity=Fidelity(1, 27, True), max_cost=5, **NEAR)
    with_rules(run, "x0 > x1").spend(lambda params, level: bowl(params) + 1 / (level or 27))
    assert len(run.tried()) > 8
    assert reach(run.tried()[:8]) < 0.11


def test_a_method_with_no_model_names_its_own_option():
    with pytest.raises(InvalidRequest, match=r"start_radius.*initial_step"):
        check(CheckedStudy(cube(5), "mesh-ds", **NEAR).setup)
