"""`auto` on losses as real trainings give them. Every test bounds the number of trials."""

import math
import sys

import numpy as np
import pytest

from descant_server.engine.history import Fate, Observation
from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.fitting import is_noisy
from descant_server.engine.proposers.gp.targets import limit_targets, losses_of
from tests.engine.checked import MIXED, bowl, cube, mixed_loss
from tests.engine.gp.problems import best_params, constrained, count, searched, vector


def test_the_search_follows_a_slanted_edge():
    """Coordinate polls stay at the centre for ever here."""

    def loss(params):
        return constrained(-params["x0"] - 2 * params["x1"], total=params["x0"] + params["x1"] - 1)

    assert loss(best_params(searched(cube(2), loss, 25))).loss < -1.99


def test_an_infeasible_start_is_left_for_a_small_island():
    def loss(params):
        return constrained(vector(params).sum(), reach=float(np.linalg.norm(vector(params) - 0.22)) - 0.15)

    run = searched(cube(4), loss, 50)  # a quarter of a percent of the cube is feasible
    assert not run.history.points[0].outcome.feasible
    assert vector(best_params(run)).sum() < 4 * 0.22 - 0.3 + 0.03


def test_a_constraint_that_is_only_a_flag():
    def loss(params):
        return constrained(bowl(params), too_big=float(params["x0"] < 0.4))

    run = searched(cube(2), loss, 35)
    assert bowl(best_params(run)) < 0.1**2 + 0.005


def test_many_constraints_share_a_few_models():
    def loss(params):
        sides = {f"side{at}": math.cos(at) * params["x0"] + math.sin(at) * params["x1"] for at in range(12)}
        limits = {
            name: side - 0.5 * (math.cos(at) + math.sin(at)) - 0.2 for at, (name, side) in enumerate(sides.items())
        }
        return constrained(-params["x0"], **limits)

    run = searched(cube(2), loss, 30)
    assert best_params(run)["x0"] > 0.69
    assert len(run.engine.state.model.settings) == 3 + tuning.MOST_CONSTRAINT_MODELS


def test_a_constraint_with_no_value_counts_as_a_crash():
    unknown = Observation(Fate.COMPLETE, (0.0,), math.inf, {"size": None})
    targets = limit_targets([constrained(1, size=-1), constrained(2, size=1), unknown, None])
    assert targets["constraint size"].known.tolist() == [True, True, False, False]
    assert (targets["crash"].values > targets["crash"].limit).tolist() == [False, False, True]


def test_a_region_that_crashes_is_left_and_avoided():
    run = searched(cube(4), lambda params: math.nan if params["x0"] > 0.42 else bowl(params), 40)
    assert bowl(best_params(run)) < 3e-3
    assert not is_noisy(run.engine.state.model.exactness)
    assert count(run, Fate.FAILED) <= 14  # random search has 23


def test_crashes_by_chance_mislead_little():
    random = np.random.default_rng(0)
    run = searched(cube(3), lambda params: math.nan if random.random() < 0.2 else bowl(params), 40)
    assert bowl(best_params(run)) < 1e-3


def test_pruned_points_steer_the_search_away():
    run = searched(cube(3), lambda params: Observation(Fate.PRUNED) if bowl(params) > 0.12 else bowl(params), 40)
    assert bowl(best_params(run)) < 2e-3
    assert count(run, Fate.PRUNED) <= 22  # random search has 33


@pytest.mark.parametrize("magnified", [False, True])
def test_a_pruned_point_with_no_interim_results_is_no_better_than_the_median(magnified):
    outcomes = [*(Observation(Fate.COMPLETE, (value,)) for value in (1.0, 2.0, 9.0)), Observation(Fate.PRUNED)]
    values = losses_of(outcomes).target(magnified).values
    assert values[3] > values[1]


@pytest.mark.parametrize(
    "loss",
    [
        lambda params: math.exp(30 * bowl(params)),
        lambda params: 1e12 * params["x0"] if params["x0"] > 0.45 else bowl(params),
        lambda params: sys.float_info.max if params["x0"] > 0.45 else bowl(params) - 10,
    ],
    ids=["exponential", "diverging", "largest float"],
)
def test_losses_over_orders_of_magnitude(loss):
    run = searched(cube(3), loss, 40)
    assert bowl(best_params(run)) < 4e-3
    assert bowl(run.view().iterate.params) < 5e-3  # the first spread has not set a margin that nothing can pass


def test_ties_and_a_plateau_as_in_accuracy():
    def errors(params):
        return min(math.floor(bowl(params) * 100), 15)

    assert errors(best_params(searched(cube(4), errors, 40))) == 0  # on one 2,000th of the cube


def test_a_flat_loss_is_covered_evenly():
    run = searched(cube(2), lambda params: 0.5, 40)
    assert len({tuple((3 * vector(params)).clip(max=2).astype(int)) for params in run.tried()}) == 9


def test_noise_is_learnt_and_averaged():
    random = np.random.default_rng(0)
    run = searched(cube(3), lambda params: bowl(params) + 0.02 * random.normal(), 60)
    assert bowl(best_params(run)) < 0.02
    assert np.median([bowl(params) for params in run.tried()[30:]]) < 0.08  # 0.27 for random points


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("deviation", [0.0, 0.02])
def test_a_noisy_loss_is_told_from_an_exact_one(deviation, seed):
    random = np.random.default_rng(seed)
    run = searched(cube(5), lambda params: bowl(params) + deviation * random.normal(), 50, seed=seed)
    assert is_noisy(run.engine.state.model.exactness) == (deviation > 0)


@pytest.mark.parametrize("factor", [2.0**-200, 2.0**60])
def test_scaling_the_loss_by_a_power_of_two_changes_no_trial(factor):
    def tried(scale):
        def loss(params):
            if params["layers"] > 40:
                return Observation(Fate.PRUNED)
            return constrained(scale * mixed_loss(params), rate=params["lr"] - 0.003)

        return searched(MIXED, loss, 32, batch=2).tried()

    assert tried(factor) == tried(1.0)
