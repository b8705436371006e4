import math
import subprocess
import sys

import numpy as np
import pytest

from descant import oracle


@pytest.mark.parametrize("seed", range(20))
def test_12_ridge_regression_is_solved_within_every_step_bound(seed):
    random = np.random.default_rng(seed)
    features, targets, start = random.normal(size=(30, 8)), random.normal(size=30), random.normal(size=8)
    hessian = features.T @ features / 30 + 10 ** random.uniform(-2, 1) * np.eye(8)
    moment, tolerance = features.T @ targets / 30, 10 ** random.uniform(-8, -1)
    exact, (convexity, *_, smoothness) = np.linalg.solve(hessian, moment), np.linalg.eigvalsh(hessian)
    constants = {"smoothness": smoothness, "convexity": convexity, "tolerance": tolerance}
    gap, first = (start - exact) @ hessian @ (start - exact) / 2, np.linalg.norm(hessian @ start - moment)

    solution = oracle.solve(lambda weights: hessian @ weights - moment, start, **constants, max_steps=10**9)

    assert solution.reached
    assert np.linalg.norm(solution.weights - exact) <= solution.distance * (1 + 1e-6) <= tolerance * (1 + 1e-6)
    papers = 2 * smoothness * gap / (convexity * tolerance) ** 2
    strongly_convex = math.ceil(smoothness / convexity * math.log(first / (convexity * tolerance)))
    assert solution.steps <= min(papers, math.ceil((smoothness / convexity) ** 2 * math.log(papers)), strongly_convex)
    assert oracle.step_bound(first, **constants) == strongly_convex
    assert oracle.solve(lambda weights: hessian @ weights - moment, solution.weights, **constants).steps == 0


def test_running_out_of_steps_reports_what_was_reached():
    start = np.ones((2, 2))
    solution = oracle.solve(lambda weights: weights, start, smoothness=2, convexity=1, tolerance=1e-9, max_steps=3)
    assert (solution.reached, solution.steps, solution.distance) == (False, 3, 0.25)
    assert (start == 1).all()


def test_a_tolerance_below_rounding_error_ends():
    assert not oracle.solve(lambda w: w**3 + w - 3, 1.0, smoothness=20, convexity=1, tolerance=1e-300).reached


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"tolerance": None}, "give the study a tolerance"),
        ({"tolerance": 0}, "tolerance must be"),
        ({"smoothness": math.nan}, "smoothness must be"),
        ({"convexity": 200}, "swapped"),
        ({"max_steps": -1}, "max_steps"),
        ({"smoothness": 1, "max_steps": 1000}, "smoothness .* is too small"),
        ({"start": math.nan}, "at start"),
    ],
)
def test_bad_arguments_are_named(change, words):
    with pytest.raises(ValueError, match=words):
        oracle.solve(
            lambda w: 100 * w, **{"start": 1.0, "smoothness": 100, "convexity": 1, "tolerance": 1e-3, **change}
        )


def test_it_needs_no_numpy():
    check = "import sys, descant.oracle; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
