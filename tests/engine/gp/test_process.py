"""The Gaussian process against its definitions."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import approx_fprime
from scipy.stats import norm

from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import Inputs
from descant_server.engine.proposers.gp.fitting import fit, negative_log_posterior
from descant_server.engine.proposers.gp.kernel import Prior, evened
from descant_server.engine.proposers.gp.posterior import Posterior, log_expected_improvement
from descant_server.engine.proposers.gp.targets import Target


def random_inputs(count, seed=0):
    random = np.random.default_rng(seed)
    return Inputs(random.random((count, 3)) - 0.5, random.integers(-1, 3, (count, 2), np.int16), np.ones(3, bool))


def target_of(values, known=None):
    known = np.ones(len(values), bool) if known is None else known
    return Target(known, values[known], np.linspace(0, 1, len(values))[known])


def test_the_gradient_of_the_fit_is_exact():
    inputs, random = random_inputs(20), np.random.default_rng(1)
    target, prior = target_of(random.normal(size=20)), Prior(inputs)
    settings = prior.mean + random.normal(size=len(prior.mean)) * prior.deviation / 2
    numeric = approx_fprime(settings, lambda at: negative_log_posterior(at, inputs, target, prior)[0], 1e-6)
    assert negative_log_posterior(settings, inputs, target, prior)[1] == pytest.approx(numeric, rel=1e-3, abs=1e-3)


def test_a_fit_finds_what_matters_and_predicts_new_points():
    def truth(inputs):
        return np.sin(6 * inputs.axes[:, 1]) + (inputs.choices[:, 0] == 1)

    inputs, others = random_inputs(60), random_inputs(50, seed=1)
    target = target_of(truth(inputs))
    posterior = Posterior(inputs, target, fit(inputs, target, None)[0])
    assert posterior.kernel.axis_weights[1] > 100 * posterior.kernel.axis_weights[[0, 2]].max()
    assert posterior.kernel.choice_weights[0] > 100 * posterior.kernel.choice_weights[1]
    assert np.median(np.abs(posterior.predict(others)[0] - truth(others))) < 0.01


def test_a_point_that_is_out_removes_doubt_and_leaves_the_mean():
    inputs, known = random_inputs(12), np.arange(12) != 4
    values = inputs.axes.sum(axis=1)
    beside = Inputs(inputs.axes[4:5] + 1e-3, inputs.choices[4:5], inputs.bendable)
    aware = Posterior(inputs, target_of(values, known), None)
    target = target_of(values, known)
    unaware = Posterior(inputs[known], Target(known[known], target.values, target.roughness), None)
    assert aware.predict(beside)[0] == pytest.approx(unaware.predict(beside)[0])
    assert aware.predict(beside)[1] < 2 * tuning.NOISE_PRIOR[0] ** 0.5 < unaware.predict(beside)[1] / 20


@pytest.mark.parametrize(("sign", "expected"), [(1, 1.0), (-1, 0.0)])
def test_poor_corners_warn_of_the_others_and_good_ones_promise_nothing(sign, expected):
    random = np.random.default_rng(0)
    corners, middle = random.choice([-0.5, 0.5], (12, 30)), random.uniform(-0.2, 0.2, (6, 30))
    inputs = Inputs(np.vstack([middle, corners]), np.zeros((18, 0), np.int16), np.ones(30, bool))
    short_lengths = (Prior(inputs).mean - 3 * (np.arange(63) < 30)).tolist()  # no point is near another
    posterior = Posterior(inputs[:12], target_of(sign * np.repeat([-1.0, 1.0], 6)), short_lengths)
    assert posterior.predict(inputs[12:])[0] == pytest.approx(expected, abs=0.2)


def test_a_trend_carries_a_slope_beyond_the_results_and_keeps_the_doubt_consistent():
    inputs = random_inputs(12)
    near = Inputs(inputs.axes / 2, inputs.choices, inputs.bendable)
    wall = Inputs(np.array([[0.5, 0.0, 0.0]]), inputs.choices[:1], inputs.bendable)
    short_lengths = (Prior(near).mean - 3 * (np.arange(11) < 5)).tolist()  # no point is near another
    target = Target(np.ones(12, bool), 4 * near.axes[:, 0], np.zeros(12))
    without, sloped = (Posterior(near, target, short_lengths, trend) for trend in (0.0, 100.0))
    assert abs(without.predict(wall)[0]) < 0.5
    assert sloped.predict(wall)[0] == pytest.approx(2.0, abs=0.5)
    assert sloped.predict(near, known_too=True)[1] == pytest.approx(tuning.NOISE_PRIOR[0] ** 0.5, rel=0.01)


@pytest.mark.parametrize(("axes", "expected"), [(2, 0.6), (40, 0.9)])
def test_evening_draws_only_the_lengths_of_axes_together_and_less_among_many(axes, expected):
    inputs = Inputs(np.zeros((1, axes)), np.zeros((1, 0), np.int16), np.ones(axes, bool))
    lengths, rest = [-1.0, 1.0] * (axes // 2), [7.0] * (3 + axes)
    assert evened(lengths + rest, inputs, 0.4) == pytest.approx([expected * length for length in lengths] + rest)


@pytest.mark.parametrize("gain", [-40.0, -3.0, 0.0, 2.0, 100.0])
def test_the_expected_improvement_is_its_integral(gain):
    peak = norm.logpdf(min(gain, 0), scale=2)
    area = quad(lambda won: won * np.exp(norm.logpdf(won, gain, 2) - peak), 0, max(gain, 0) + 20, epsabs=0)[0]
    assert log_expected_improvement(np.array([gain]), np.array([2.0]))[0] == pytest.approx(np.log(area) + peak)
