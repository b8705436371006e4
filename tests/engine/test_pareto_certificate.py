"""How close to Pareto-stationary a chosen point is."""

import re

import numpy as np
import pytest

from tests.engine.checked import CheckedStudy, cube, named

EXACT = {"error_bound": 0, "smoothness": 2, "min_step": 1e-4}


def bowls(*centres):
    return lambda params: [float(np.square(np.subtract(list(params.values()), at)).sum()) for at in centres]


def certified(losses, here, options=EXACT, space=None):
    run = CheckedStudy(space or cube(2), "random", options, worst=(None,) * len(losses(here)))
    run.minimise(losses, 12)
    run.tell(centre := run.enqueue(here), losses(here))
    for params in run.engine.certify(centre).values():
        run.tell(run.enqueue(params), losses(params))
    assert run.view().certificate.params == here
    return run.view().certificate, np.array(run.engine.direct.scales, float)


@pytest.mark.parametrize("seed", range(12))
def test_the_figure_is_the_shortest_combination_of_slopes(seed):
    random = np.random.default_rng(seed)
    here = random.uniform(0.3, 0.7, 2)
    centres = np.r_[[here + random.normal(0, 0.003, 2)], random.random((1 + seed % 2, 2))]
    certificate, scales = certified(bowls(*centres), named(here))
    shares = np.r_[np.eye(len(centres)), random.dirichlet([0.1] * len(centres), 50_000)]
    shortest = np.linalg.norm(shares @ (2 * (here - centres) / scales[:, None]), axis=1).min()
    assert certificate.kind == "bound"
    assert shortest - 2e-3 < certificate.stationarity < shortest + 2e-4 * np.sqrt(2) / scales.min()


def test_the_pareto_set_is_stationary_also_on_a_bound():
    inside, outside = bowls((0.2, 0.3), (0.8, 0.3)), bowls((0.2, -0.5), (0.8, -0.1))
    assert certified(inside, named([0.45, 0.3]))[0].stationarity < 0.005
    assert certified(outside, named([0.45, 0.0]))[0].stationarity < 0.005
    off, _ = certified(inside, named([0.45, 0.6]))
    assert off.stationarity > 0.3
    assert "not yet a best trade-off: changing x1" in off.summary


def test_the_summary_limits_what_all_objectives_can_gain_at_once():
    losses, here = bowls((0.1, 0.2), (0.8, 0.9)), np.array([0.46, 0.54])
    summary = certified(losses, named(here))[0].summary
    promised = np.array(re.search(r"value_0 by (\S+) and value_1 by (\S+) at once", summary).groups(), float)
    moves = np.random.default_rng(0).uniform(-0.01, 0.01, (500, 2))
    gains = np.subtract(losses(named(here)), [losses(named(here + move)) for move in moves])
    assert 0.3 < (gains / promised).min(axis=1).max() <= 1


def test_an_estimate_does_not_depend_on_units_and_a_declaration_must_hold_for_each():
    losses, here = bowls((0.1, 0.2), (0.8, 0.9)), named([0.46, 0.54])

    def stretched(params):
        return np.multiply(losses(params), [1, 2.0**30])

    plain, large = (certified(each, here, {})[0] for each in (losses, stretched))
    assert (plain.kind, plain.stationarity) == ("estimate", large.stationarity)
    assert certified(stretched, here)[0].kind == "refuted"


def test_levels_are_compared_in_each_objective_and_a_failure_proves_nothing():
    def losses(params):
        return np.nan if params["n"] == 4 else params["n"], -2 * params["n"]

    certificate, _ = certified(losses, {"n": 5}, {"min_step": 1e-6}, {"n": {"type": "int", "low": 0, "high": 10_000}})
    assert {each["value"]: each["worse_by_at_least"] for each in certificate.neighbours} == {
        4: [None, None],
        6: [1, -2],
    }
    assert "2 tried, 1 with no usable value" in certificate.summary
