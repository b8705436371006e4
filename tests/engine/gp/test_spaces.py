"""`auto` finds the optimum of every kind of space, within a number of trials that random search would far exceed."""

import math

import numpy as np
import pytest

from descant.wire.space import parse_space
from descant_server.engine.proposers.gp.encoding import Encoding
from descant_server.engine.space.space import Space
from tests.engine.checked import MIXED, MIXED_BEST, bowl, cube, mixed_loss, unbounded
from tests.engine.gp.problems import best_params, searched, vector


def test_a_bowl_takes_few_trials():
    run = searched(cube(4), bowl, 30)
    assert bowl(best_params(run)) < 1e-3
    assert run.origins[:5] == ["start", "search", "search", "search", "search"]


def test_every_kind_of_parameter_with_nested_conditions():
    best = best_params(searched(MIXED, mixed_loss, 80))
    assert {name: best[name] for name in MIXED_BEST} == MIXED_BEST
    assert mixed_loss(best) < 0.02


def test_a_range_that_lacks_its_log_scale():
    space = {"decay": {"type": "float", "low": 1e-4, "high": 1}, "x": {"type": "float", "low": 0, "high": 1}}
    best = best_params(searched(space, lambda p: (math.log10(p["decay"]) + 1.7) ** 2 + (p["x"] - 0.3) ** 2, 35))
    assert 0.015 < best["decay"] < 0.026


def test_unbounded_reals_travel_hundreds_of_scales():
    optimum = np.array([300.0, -20.0])
    best = best_params(searched(unbounded(2), lambda params: ((vector(params) - optimum) ** 2).sum(), 50))
    assert vector(best) == pytest.approx(optimum, abs=1)


def test_a_single_bound_is_reached_and_not_passed():
    space = {"above": {"type": "float", "low": 2, "scale": 1}, "below": {"type": "float", "high": -1, "scale": 10}}
    best = best_params(searched(space, lambda p: p["above"] + (p["below"] / 10 + 3) ** 2, 30, start={"above": 5}))
    assert best == pytest.approx({"above": 2, "below": -30}, rel=0.02)


def test_few_of_thirty_parameters_matter():
    def loss(params):
        return (params["x7"] - 0.15) ** 2 + (params["x21"] - 0.8) ** 2

    losses = sorted(loss(best_params(searched(cube(30), loss, 50, seed=seed))) for seed in range(5))
    assert losses[2] < 1e-4


def test_a_poll_of_a_thousand_choices_does_not_take_the_budget():
    space = {"seed": {"type": "categorical", "choices": list(range(1000))}} | cube(2)

    def loss(params):
        return (params["x0"] - 0.3) ** 2 + (params["x1"] - 0.6) ** 2

    run = searched(space, loss, 80)
    assert 0 < run.origins.count("poll") <= 20
    assert loss(best_params(run)) < 1e-3


def test_a_finite_space_gives_its_best_early_and_ends_exhausted():
    space = {
        "depth": {"type": "int", "low": 1, "high": 7},
        "width": {"type": "ordinal", "choices": [8, 16, 32, 64]},
        "norm": {"type": "categorical", "choices": [False, True]},
    }
    run = searched(space, lambda p: (p["depth"] - 6) ** 2 + abs(math.log2(p["width"] / 16)) - p["norm"], 100, batch=3)
    assert (len(run.history), run.engine.stop_reason(run.history)) == (56, "exhausted")
    assert run.point_at({"depth": 6, "width": 16, "norm": True}).id < 20


def test_a_space_of_constants_has_one_trial():
    run = searched({"fixed": {"type": "float", "low": 1, "high": 1}}, lambda params: 1.0, 10)
    assert run.tried() == [{"fixed": 1.0}]


def test_the_model_scores_the_very_points_that_are_proposed():
    specs = MIXED | {
        "huge": {"type": "int", "low": 1, "high": 2**40, "log": True, "when": {"fixed": [4], "batch": [16, 32]}},
        "rate": {"type": "float", "low": 0.5, "high": 8, "step": 0.5, "log": True, "when": {"layers": [1, 2]}},
    }
    space = Space(parse_space(specs))
    encoding, constants = Encoding(space), {"fixed": 4}
    rows = np.random.default_rng(0).uniform(-0.1, 1.1, (300, len(encoding.kinds))).clip(0, 1)
    proposed = np.array([encoding.row(encoding.params(row, constants)) for row in rows])
    np.testing.assert_allclose(encoding.settle(rows), proposed, atol=1e-9)
    assert (~np.isnan(proposed)).any(axis=0).all()
