"""The forecast, on histories that are laid out by hand."""

import math
import sys

import numpy as np
import pytest

from descant_server.engine.fidelity import Fidelity
from descant_server.engine.forecast.limit import most_to_gain
from descant_server.engine.forecast.prospect import FEWEST_RESULTS, foresee
from descant_server.engine.forecast.sample import sample_of
from descant_server.engine.forecast.seeds import seed_noise
from descant_server.engine.history import Fate, Observation
from descant_server.engine.in_memory import MemoryStudy
from tests.engine.checked import METHODS, MIXED, bowl, cube, mixed_loss, unbounded

PLANE = cube(2)


def searched(loss, trials=25, space=PLANE, method="random", **settings):
    run = MemoryStudy(space, method, **settings)
    run.minimise(loss, trials)
    return run


def ahead(run, *arguments, **more):
    return foresee(run.engine, run.history, *arguments, **more)


def noisy(loss, size, seed=0):
    random = np.random.default_rng(seed)
    return lambda params: loss(params) + size * random.normal()


@pytest.mark.parametrize("method", METHODS)
def test_any_method_gets_a_forecast_and_reading_it_changes_nothing(method):
    run = searched(mixed_loss, FEWEST_RESULTS - 1, MIXED, method)
    assert (ahead(run).likely, ahead(run).at_most) == (None, None)
    run.minimise(mixed_loss, 16)
    before, found = run.engine.dumps(), ahead(run)
    assert 0 < found.likely < found.at_most < math.inf
    assert run.engine.dumps() == before


def test_it_covers_the_gain_on_a_bowl_and_falls_as_the_search_closes_in():
    def loss(params):
        return bowl(params) - 5

    run, bounds = MemoryStudy(cube(3)), []
    for trials in (10, 20, 40):
        run.minimise(loss, trials)
        found = ahead(run)
        bounds.append(found.at_most)
        assert min(point.score.loss for point in run.history.points) + 5 < found.at_most
    assert bounds[0] > 3 * bounds[1] > 9 * bounds[2]
    assert (found.noise, found.at_bounds) == (None, {})


@pytest.mark.parametrize(("scale", "shift"), [(1e-200, 0), (1e200, 0), (1, 1000), (1, -1000)])
def test_it_follows_the_unit_of_the_loss_and_not_its_origin(scale, shift):
    plain = ahead(searched(lambda params: bowl(params) + 5))
    other = ahead(searched(lambda params: (bowl(params) + 5 + shift) * scale))
    assert (other.likely / scale, other.at_most / scale) == pytest.approx((plain.likely, plain.at_most), rel=0.02)


@pytest.mark.parametrize("limit", [0, -1], ids=["error", "negated accuracy"])
def test_it_promises_no_more_than_a_perfect_result(limit):
    run = searched(lambda params: limit + bowl(params) ** 2)
    assert ahead(run).at_most == pytest.approx(min(point.score.loss for point in run.history.points) - limit)
    assert ahead(run).is_worth_little


def test_more_trials_gain_more_up_to_a_limit_and_repeats_use_them_up():
    run = searched(lambda params: bowl(params) + 5)
    bounds = [ahead(run, trials).at_most for trials in (1, 20, 100, 10**4, 10**9)]
    assert bounds == sorted(set(bounds))
    assert bounds[-1] < 1.01 * bounds[-2]
    assert ahead(run, 100, repeats=5).at_most == pytest.approx(bounds[1])


@pytest.mark.parametrize("huge", [1e9, sys.float_info.max])
def test_diverged_runs_neither_swell_it_nor_make_the_gain_look_slight(huge):
    found = ahead(searched(lambda params: huge * params["x0"] if params["x0"] > 0.45 else bowl(params) - 2))
    assert 0.01 < found.at_most < 1
    assert not found.is_worth_little


@pytest.mark.parametrize(
    "loss",
    [
        lambda params: sys.float_info.max * (2 * params["x0"] - 1),
        lambda params: 5e-324 * round(3 * params["x0"]),
        lambda params: float(params["x0"] > 0.9) + 2,
        lambda params: 10 ** (600 * params["x0"] - 300),
    ],
)
def test_extreme_losses_give_finite_figures(loss):
    found = ahead(searched(loss))
    assert 0 <= found.likely <= found.at_most < math.inf


def test_an_unbounded_parameter_has_a_forecast_and_no_bound():
    found = ahead(searched(lambda params: params["x0"] - 9, 14, unbounded(2), "coordinate-ds"))
    assert (found.at_most > 0, found.at_bounds) == (True, {})


@pytest.mark.parametrize(
    "unusable", [Observation(Fate.FAILED), Observation(Fate.PRUNED), Observation(Fate.COMPLETE, (-1e6,), violation=1.0)]
)
def test_only_feasible_results_count(unusable):
    run = searched(lambda params: unusable if params["x0"] > 0.5 else bowl(params) + 5, 12)
    assert ahead(run).at_most is None
    run.minimise(lambda params: unusable if params["x0"] > 0.5 else bowl(params) + 5, 40)
    assert 0 < ahead(run).at_most < 0.2


def test_cheap_results_are_no_gain():
    run = MemoryStudy(PLANE, fidelity=Fidelity(1, 2, False), max_cost=36)
    run.spend(lambda params, level: bowl(params) + (5 if level is None else -100))
    found = ahead(run)
    assert FEWEST_RESULTS <= found.results < len(run.history)
    assert 0 < found.at_most < 0.1


def test_a_search_that_has_ended_gains_nothing_and_keeps_its_own_reason():
    run = searched(bowl, 200, method="coordinate-ds")
    assert (ahead(run).at_most, ahead(run).ended, most_to_gain(run.engine, run.history)) == (0, "converged", None)


def test_results_that_are_all_the_same_promise_nothing_once_there_are_many():
    assert [ahead(searched(lambda params: 2.0, trials)).at_most for trials in (19, 20)] == [None, 0]


def test_noise_is_inferred_from_single_results():
    assert ahead(searched(noisy(bowl, 0.05), 80)).noise == pytest.approx(0.05, rel=0.35)


def test_only_a_bound_that_matters_is_named():
    space = cube(3) | {"layers": {"type": "int", "low": 1, "high": 4}}
    run = searched(lambda params: params["x0"] + (params["x1"] - 0.5) ** 2 - params["layers"], 25, space, "auto")
    assert list(ahead(run).at_bounds.items()) == [("layers", "high"), ("x0", "low")]


def test_a_long_study_is_judged_by_a_bounded_sample_that_holds_its_best():
    run = searched(bowl, 1500)
    sample = sample_of(run.engine, run.history)
    assert (len(sample.points) < 140, sample.tried) == (True, 1500)
    assert min(sample.losses) == min(point.score.loss for point in run.history.points)
    assert 0 < ahead(run).at_most < ahead(searched(bowl)).at_most / 10


def test_a_front_that_grows_is_worth_more_trials_whatever_the_first_objective_does():
    def run_of(losses):
        return searched(losses, 60, worst=(None, None))

    told = iter(range(1000))
    growing = ahead(run_of(lambda params: (round(params["x0"]) + 2, -next(told) * (1 + round(params["x0"])))))
    settled = ahead(run_of(lambda params: (round(params["x0"]) + 1000, -round(params["x0"]))))
    assert (growing.front_growth > 0.1, growing.is_worth_little) == (True, False)
    assert (settled.front_growth, settled.is_worth_little) == (0, True)


def test_a_seed_that_is_lucky_for_every_point_changes_no_comparison():
    found = seed_noise({seed: level + luck for seed, luck in enumerate((-1, 0, 1))} for level in (0, 5, 9))
    assert found == pytest.approx((1, 0), abs=1e-9)
    assert seed_noise([{0: 1.0}, {0: 2.0}]) is None
    assert seed_noise([{0: 0, 1: 1, 2: 2}, {0: 2, 1: 1, 2: 3}, {0: 0, 1: 1e9}]).between_seeds == pytest.approx(1)
