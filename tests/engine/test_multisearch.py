"""The poll with several objectives, and the sample of the front that it keeps."""

import numpy as np
import pytest

from descant_server.engine.comparison import dominates
from descant_server.engine.constants import FRONT_SAMPLE
from descant_server.engine.history import Fate, Observation
from tests.engine.checked import METHODS, MIXED, SOLVERS, CheckedStudy, cube, mixed_loss, work

TWO = (None, None)


def two_bowls(params):
    """The Pareto set is the line from (0.2, 0.3) to (0.8, 0.3)."""
    x, y = params.values()
    return (x - 0.2) ** 2 + (y - 0.3) ** 2, (x - 0.8) ** 2 + (y - 0.3) ** 2


def members(run):
    return run.engine.state.front.members


def true_front(run):
    losses = {point.outcome.losses for point in run.history.points if point.outcome and point.outcome.feasible}
    return {one for one in losses if not any(dominates(other, one) for other in losses)}


@pytest.mark.parametrize(("solver", "workers"), [("coordinate", 1), ("coordinate", 4), ("mesh", 1), ("halton", 1)])
def test_the_solvers_converge_along_the_whole_pareto_set(solver, workers):
    method, options = SOLVERS[solver]
    run = CheckedStudy(cube(2), method, options | {"min_step": 0.02, "patience": 2}, worst=TWO)
    work(run, two_bowls, 1500, workers, np.random.default_rng(0))
    assert run.engine.stop_reason(run.history) == "converged"
    xs, ys = np.array([list(run.history.points[member.id].params.values()) for member in members(run)]).T
    assert len(xs) == FRONT_SAMPLE
    assert np.median(np.abs(ys - 0.3)) < 0.015
    assert np.diff([0.2, *sorted(xs), 0.8]).max() < 0.06


def test_a_poll_succeeds_only_by_a_margin_and_then_keeps_its_step():
    def step_after(gain):
        run = CheckedStudy(cube(1), "coordinate-ds", {"decrease": 1.0}, worst=TWO)
        run.tell(run.ask(), (0, 0))
        run.tell(run.enqueue({"x0": 0.9}), (1, 1))
        run.tell(run.enqueue({"x0": 0.1}), (1, 1.5))
        run.tell(run.ask(), (1, 1))
        run.tell(run.ask(), (1, -gain))
        return [member.step for member in members(run)]

    assert step_after(0.02) == [0.125]  # the margin is 0.25² / 2
    assert max(step_after(0.04)) == 0.25


def test_the_poll_keeps_within_worst():
    run = CheckedStudy(cube(2), "coordinate-ds", {"min_step": 0.02}, worst=(0.02, None))
    assert run.minimise(two_bowls, 1000) == "converged"
    assert len(members(run)) > 5
    assert max(member.score.loss for member in members(run)) <= 0.02


@pytest.mark.parametrize("seed", range(6))
def test_the_sample_is_the_front_while_that_is_small(seed):
    random, objectives = np.random.default_rng(seed), 2 + seed % 3
    run = CheckedStudy(cube(2), "random", seed=seed, reload=True, worst=(None,) * objectives)

    def result():
        losses = tuple(random.integers(4, size=objectives).astype(float).tolist())
        return Observation(Fate.COMPLETE, losses, float(random.random() < 0.2))

    run.tell(run.ask(), (9.0,) * objectives)
    for _ in range(40):
        run.tell(run.ask(), result())
        if random.random() < 0.3 and (gone := members(run)[0].id):
            run.change(run.history.points[gone], Observation(Fate.LOST))
        assert sorted(member.score.losses for member in members(run)) == sorted(true_front(run))


def test_a_repeat_that_spoils_a_member_brings_back_what_it_hid():
    run = CheckedStudy(cube(1), "coordinate-ds", worst=TWO)
    for losses in [(1, 3), (3, 1), (0, 0)]:
        run.tell(point := run.ask(), losses)
    run.change(point, Observation(Fate.COMPLETE, (2.0, 3.5)))
    assert {member.score.losses for member in members(run)} == {(1, 3), (3, 1)}


def test_a_large_front_is_sampled_from_end_to_end():
    run = CheckedStudy(cube(1), "random", worst=TWO)
    run.minimise(lambda params: (params["x0"], -1e9 * params["x0"]), 400)
    ends = [pick(true_front(run))[0] for pick in (min, max)]
    for _ in range(2):
        xs = sorted(member.score.loss for member in members(run))
        assert (len(xs), [xs[0], xs[-1]]) == (FRONT_SAMPLE, ends)
        assert np.diff(xs).max() < 0.08
        members(run).clear()
        run.engine.rebuild(run.history)


@pytest.mark.parametrize("method", METHODS)
def test_the_unit_of_an_objective_does_not_matter(method):
    def tried(first, second):
        run = CheckedStudy(MIXED, method, seed=1, worst=(None, 40 * second))
        run.minimise(lambda params: (first * mixed_loss(params), second * params["layers"] * 16 / params["batch"]), 16)
        return run.tried()

    assert tried(1, 1) == tried(2.0**-30, 1) == tried(1, 2.0**40)
