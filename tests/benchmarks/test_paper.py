import math

import numpy as np
import pytest

from benchmarks import error_sweep, tolerance
from benchmarks.paper import experiment, profiles
from benchmarks.paper.problems import PROBLEMS
from benchmarks.paper.solvers import Job, Trace


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)
def test_each_problem_has_its_listed_value_at_its_listed_point(problem):
    assert problem.value(problem.best_point, 1e-12) == pytest.approx(problem.best_value, rel=0, abs=1e-4)
    assert all(low <= entry <= high for entry, (low, high) in zip(problem.best_point, problem.box, strict=True))


def test_a_point_that_is_infeasible_at_either_level_has_no_value():
    assert PROBLEMS["Dempe1992b"].value([-1], 1e-3) == PROBLEMS["MuuQuy2003Ex1"].value([2.1], 1e-3) == math.inf


def test_profiles_count_ties_for_all_and_a_miss_for_none():
    records = {
        (0, "a"): [(1, 10), (4, 0.005)],
        (0, "b"): [(1, 10), (4, 0.009), (9, 0)],
        (1, "a"): [(1, 10), (2, 1)],
        (1, "b"): [(1, 10), (8, 0)],
    }
    traces = [Trace(Job("Dempe1992b", start, 1e-3, 10, name), row, 10, 0) for (start, name), row in records.items()]
    costs = profiles.costs(traces, ["a", "b"], 1e-3, 1e-3)
    assert costs.evaluations.tolist() == [[4, 4], [math.inf, 8]]
    assert costs.performance(1).tolist() == costs.performance(math.inf).tolist() == [0.5, 1]
    assert (costs.data(1.9).tolist(), costs.data(2).tolist()) == ([0, 0], [0.5, 0.5])


def test_a_slice_of_the_experiments_runs_and_resumes(tmp_path, capsys):
    runs = tmp_path / "runs.jsonl"
    arguments = ["--problems", "DeSilva1978", "--starts", "1", "--budget", "30", "--jobs", "1"]
    arguments += ["--runs", str(runs), "--images", str(tmp_path)]
    experiment.main(arguments)
    first = capsys.readouterr()
    runs.write_bytes(runs.read_bytes()[:-9])
    experiment.main(arguments)
    second = capsys.readouterr()
    assert "8/8 runs" in first.err
    assert "7 of 8 runs are already" in second.err
    assert first.out.partition("evaluations")[0] == second.out.partition("evaluations")[0]
    assert "nomad: 60 evaluations" in second.out
    assert len(list(tmp_path.glob("*-profiles.png"))) == 2


def test_the_error_sweep_stays_under_its_bound(tmp_path):
    derived = error_sweep.sweep(2, None)
    assert (derived["gradient_norm"] <= derived["certificate"]).all()
    assert (derived["certificate"] <= derived["bound"]).all()
    assert error_sweep.slope(derived["bound"]) == pytest.approx(0.5)
    assert "trainings saved by the derived floor: 0%" in error_sweep.report(derived, derived)


@pytest.mark.parametrize("name", tolerance.NAMES)
def test_the_projected_oracle_comes_within_its_tolerance(name):
    lower, problem = tolerance.LowerLevel(name), PROBLEMS[name]
    assert lower.true_value(problem.best_point) == pytest.approx(problem.best_value, rel=0, abs=1e-4)
    x = [0.6] * len(problem.box)
    (loose, few), (tight, many) = (lower.solve(x, np.ones(lower.size), level) for level in (1e-1, 1e-4))
    assert np.linalg.norm(loose - lower.exact(x)) <= 1e-1
    assert np.linalg.norm(tight - lower.exact(x)) <= 1e-4
    assert few < many


def test_a_tied_tolerance_reaches_the_same_value_with_fewer_gradients():
    instance = tolerance.Instance("MuuQuy2003Ex1", 0, "coordinate-ds", is_warm=False)
    tied, fixed = (tolerance.run(instance, 1e-12, is_tied)[-1] for is_tied in (True, False))
    assert tied.value == pytest.approx(fixed.value, rel=0, abs=1e-9)
    assert tied.gradients < 0.8 * fixed.gradients
