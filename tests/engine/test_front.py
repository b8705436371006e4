"""`auto`'s search step with several objectives."""

import moocore
import numpy as np
import pytest

from descant.wire.outline import outline
from descant_server.engine.comparison import undominated
from descant_server.engine.earlier_studies import digest, weights
from descant_server.engine.fidelity import Fidelity
from descant_server.engine.history import Fate, Observation
from descant_server.engine.in_memory import MemoryStudy
from descant_server.engine.proposers.front.hypervolume import Floor, Gain
from tests.engine.checked import cube
from tests.engine.test_fidelity import no_silent_fallback  # noqa: F401

TWO, CORNER = (None, None), (0.4, 0.4)


def bowls(params):
    """The Pareto set is the line along x0 from 0.2 to 0.8, with all others at 0.3."""
    x, *rest = params.values()
    away = sum((y - 0.3) ** 2 for y in rest)
    return (x - 0.2) ** 2 + away, (x - 0.8) ** 2 + away


WHOLE = moocore.hypervolume([bowls({"x": x}) for x in np.linspace(0.2, 0.8, 500)], ref=CORNER)


def found(run):
    """The share of the hypervolume that the feasible results in full truly have."""
    points = [point for point in run.history.points if point.outcome and point.outcome.feasible]
    return moocore.hypervolume([bowls(point.params) for point in points], ref=CORNER) / WHOLE


@pytest.mark.parametrize("objectives", range(1, 7))
def test_the_expected_gain_is_that_of_sampled_results(objectives):
    random, corner = np.random.default_rng(objectives), np.full(objectives, 0.95)
    front, mean, deviation = random.random((6, objectives)), *random.uniform(0.2, 0.3, (2, objectives))
    front[0, 0], front[1] = front[2, 0], front[3]
    after = [
        moocore.hypervolume([*front, new], ref=corner) for new in random.normal(mean, deviation, (1500, objectives))
    ]
    gains = np.array(after) - moocore.hypervolume(front, ref=corner)
    expected = np.exp(Gain(front, corner, [Floor()] * objectives).log_expected(mean[:, None], deviation[:, None]))
    assert expected[0] == pytest.approx(gains.mean(), abs=3 * gains.std() / len(gains) ** 0.5)


@pytest.mark.parametrize("batch", [1, 8])
def test_it_finds_the_front_in_few_trials(batch):
    run = MemoryStudy(cube(4), worst=TWO, reload=True)
    run.minimise(bowls, 40, batch)
    assert found(run) > 0.9


def test_it_spends_little_beyond_worst():
    run = MemoryStudy(cube(2), worst=(0.04, None))
    run.minimise(bowls, 30)
    assert sum(point.score.loss > 0.045 for point in run.history.points[10:]) <= 2


@pytest.mark.parametrize("fate", [Fate.COMPLETE, Fate.FAILED])
def test_it_keeps_out_of_what_is_infeasible_or_crashes(fate):
    def result(params):
        excess = params["x0"] - 0.45
        broken = Observation(fate, bowls(params) * (fate is Fate.COMPLETE), excess, {"size": excess})
        return broken if excess > 0 else Observation(Fate.COMPLETE, bowls(params), 0.0, {"size": excess})

    run = MemoryStudy(cube(2), worst=TWO)
    run.minimise(result, 30)
    assert sum(point.outcome.feasible for point in run.history.points[10:]) >= 14
    assert found(run) > 0.66  # the limit leaves 0.76


def test_noise_and_diverged_runs_do_not_mislead_it():
    random, run = np.random.default_rng(0), MemoryStudy(cube(3), worst=TWO)
    run.minimise(lambda params: (1e30, 0.0) if params["x1"] > 0.8 else random.normal(bowls(params), 0.01), 40)
    assert found(run) > 0.85


def test_an_objective_that_never_changes_leaves_the_other_to_be_minimised():
    run = MemoryStudy(cube(2), worst=TWO)
    run.minimise(lambda params: (1.0, bowls(params)[1]), 20)
    assert min(point.score.others[0] for point in run.history.points) < 1e-3


def test_cheap_results_lead_to_a_better_front_for_the_same_cost():
    def train(params, level):
        first, second = bowls(params)
        return first + (1 / level if level else 0), second

    graded = MemoryStudy(cube(4), worst=TWO, fidelity=Fidelity(1, 27, resumes=True), max_cost=10)
    plain = MemoryStudy(cube(4), worst=TWO, max_cost=10)
    assert graded.spend(train) == plain.spend(train) == "budget"
    assert 1 - found(graded) < 0.75 * (1 - found(plain))


def test_an_earlier_study_teaches_each_objective():
    old = MemoryStudy(cube(4), "random", seed=1, worst=TWO)
    old.minimise(bowls, 50)
    earlier = digest("old", old.setup.space, old.history.points, None, "ab", "ab")
    warm, cold = (MemoryStudy(cube(4), worst=TWO, earlier=known) for known in ([earlier], []))
    for run in (warm, cold):
        run.minimise(bowls, 8)
    assert 1 - found(warm) < 0.75 * (1 - found(cold))
    assert weights(warm.engine, warm.history)["old"] > 0.5


def test_the_pruner_spares_what_makes_up_for_its_curve_in_another_objective():
    def curve(params, steps):
        return outline([(step, bowls(params)[0] + 0.1 / step) for step in range(1, steps + 1)])

    def is_stopped(params):
        point = run.enqueue(params)
        return any(run.should_prune(point, curve(params, steps)) for steps in range(1, 9))

    run = MemoryStudy(cube(2), worst=TWO, prunes=True)
    run.minimise(lambda params: Observation(Fate.COMPLETE, bowls(params), curve=curve(params, 9)), 16)
    assert is_stopped({"x0": 0.5, "x1": 0.9})
    assert not is_stopped({"x0": 0.79, "x1": 0.3})


def test_a_long_study_keeps_both_ends_of_its_front_in_the_model():
    run = MemoryStudy(cube(2), worst=TWO)
    for x0, x1 in np.random.default_rng(0).random((450, 2)).tolist():
        run.tell(point := run.enqueue({"x0": x0, "x1": x1}), bowls(point.params))
    front = undominated([point.score.losses for point in run.history.points])
    assert len(run.engine.state.model.points) <= 200
    assert set(front) <= set(run.engine.state.model.points)


def test_no_trials_go_to_beating_a_loss_that_is_zero_but_for_rounding():
    def arc(params):
        angle, radius = params["x0"] * np.pi / 2, 1 + sum((params[name] - 0.4) ** 2 for name in ("x1", "x2"))
        return radius * np.cos(angle), radius * np.sin(angle)

    run = MemoryStudy(cube(3), worst=TWO)
    run.minimise(arc, 36)
    assert sum(point.params["x0"] in (0, 1) for point in run.history.points[20:]) <= 4
