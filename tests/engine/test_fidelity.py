"""The search over points and fidelities: what it may propose, what it keeps back, and what it learns."""

import logging
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from descant_server.engine.engine import Engine, Stop, Wait
from descant_server.engine.fidelity import Fidelity
from descant_server.engine.history import Fate, Observation, Point
from descant_server.engine.in_memory import MemoryStudy, as_observation
from descant_server.engine.proposers.gp.encoding import Inputs, encoding_of
from descant_server.engine.proposers.gp.fitting import negative_log_posterior
from descant_server.engine.proposers.gp.kernel import Prior
from descant_server.engine.proposers.gp.patterns import are_mere_noise
from descant_server.engine.proposers.gp.readings import Reading
from descant_server.engine.proposers.gp.targets import Target, losses_of
from tests.engine.checked import METHODS, MIXED, bowl, cube, mixed_loss, named

EPOCHS, ROWS = Fidelity(1, 27, resumes=True), Fidelity(1, 27)
FIDELITIES = [EPOCHS, ROWS, Fidelity(1e-1, 1e-7), Fidelity(9, 10, True), Fidelity(1, 2), Fidelity(1e-9, 0.5, True)]
TINY = {"a": {"type": "int", "low": 0, "high": 2}, "b": {"type": "categorical", "choices": ["x", "y"]}}


@pytest.fixture(autouse=True)
def no_silent_fallback(caplog):
    yield
    assert [record.getMessage() for record in caplog.get_records("call") if record.levelno >= logging.WARNING] == []


def learning(params, level):
    return bowl(params) + (0 if level is None else 1 / level)


def best(run):
    return min(point.score for point in run.history.points if point.score)


def cheap_cost(run):
    return sum(trial.price for trial in run.proposals if trial.fidelity is not None)


def chaos(run, loss, random, workers):
    """Trials end in any order and way, while a user adds some. Checks each answer against the allowance."""
    out, fidelity = [], run.setup.fidelity
    while True:
        while len(out) < workers:
            allowance, answer = run.allowance, run.ask()
            if not isinstance(answer, Point):
                state = run.engine.dumps()
                assert (run.engine.ask(run.history, allowance), run.engine.dumps()) == (answer, state)
                assert isinstance(answer, Stop) or all(point.out for point in run.history.load(answer.point_ids))
                break
            trial = run.proposals[-1]
            assert allowance.fits(trial.price, trials=1 if trial.fidelity is None else 2)
            assert trial.continues in (None, *(seen.fidelity for seen in answer.observations if seen.resumable))
            assert trial.price == pytest.approx(fidelity.price(trial.fidelity, trial.continues))
            assert trial.price > 0
            out.append((answer, trial.fidelity))
        if not out:
            return answer
        point, level = out.pop(random.integers(len(out)))
        fate = random.choice(list(Fate), p=[0.85, 0.05, 0.05, 0.05])
        excess, resumable = random.random() - 0.8, fidelity.resumes and random.random() < 0.8
        value = loss(point.params) + random.normal() / 50
        seen = Observation(Fate.COMPLETE, (value,), max(excess, 0), {"size": excess}, resumable=resumable)
        run.tell(point, seen if fate == Fate.COMPLETE else Observation(Fate(fate)), level)
        if random.random() < 0.05:
            run.engine.rebuild(run.history)
        iterate, space = run.engine.state.poll.iterate, run.setup.space
        if iterate and iterate.score:
            [point] = run.history.find([space.key(space.active(iterate.values))]).values()
            assert point.score == iterate.score


@pytest.mark.parametrize("seed", range(12))
def test_any_events_stay_within_the_allowance(seed):
    random = np.random.default_rng(seed)
    space, loss = [(MIXED, mixed_loss), (TINY, lambda params: params["a"]), (cube(2), bowl)][random.integers(3)]
    limits = {"max_cost": random.uniform(1, 6), "max_trials": random.integers(2, 45)}
    run = MemoryStudy(space, seed=seed, fidelity=FIDELITIES[seed % len(FIDELITIES)], **limits)
    assert isinstance(chaos(run, loss, random, workers=random.choice([1, 3, 20])), Stop)
    assert run.spent <= run.max_cost + 1e-9
    assert any(point.outcome for point in run.history.points)


def test_reloading_at_every_step_changes_nothing():
    steady, reloaded = (MemoryStudy(MIXED, reload=reload, fidelity=EPOCHS, max_cost=5) for reload in (False, True))
    for run in (steady, reloaded):
        chaos(run, mixed_loss, np.random.default_rng(0), workers=3)
    assert (reloaded.proposals, reloaded.engine.dumps()) == (steady.proposals, steady.engine.dumps())


@pytest.mark.parametrize("fidelity", [EPOCHS, ROWS])
@pytest.mark.parametrize(
    ("limits", "batch"),
    [
        ({"max_cost": 1}, 5),
        ({"max_cost": 1.4}, 1),
        ({"max_cost": 2}, 50),
        ({"max_trials": 1}, 1),
        ({"max_trials": 6}, 9),
    ],
)
def test_a_budget_of_one_training_or_more_ends_with_the_best_candidate_in_full(fidelity, limits, batch):
    run = MemoryStudy(cube(2), fidelity=fidelity, **limits)
    assert run.spend(learning, batch) == "budget"
    assert run.proposals[-1].fidelity is None
    assert best(run).loss <= np.median([bowl(point.params) for point in run.history.points])


def test_less_than_one_training_buys_nothing_until_the_budget_is_raised():
    run = MemoryStudy(cube(2), fidelity=EPOCHS, max_cost=0.9)
    assert run.ask() == Stop("budget")
    run.max_cost = 9
    assert (run.ask().params, run.origins, run.proposals[0].price < 0.2) == (named([0.5, 0.5]), ["start"], True)


def test_the_last_training_waits_for_the_cheap_trials_that_are_out():
    run = MemoryStudy(cube(2), fidelity=ROWS, max_cost=1.5)
    *points, last = (run.ask() for _ in range(14))
    assert last == Wait(tuple(point.id for point in points))


def test_a_failed_full_training_is_followed_by_another():
    run, losses = MemoryStudy(cube(2), fidelity=EPOCHS, max_cost=6), iter([math.nan])
    run.spend(lambda params, level: learning(params, level) if level else next(losses, bowl(params)))
    assert best(run).loss < 0.01


def test_a_level_at_which_everything_crashes_is_given_up():
    run = MemoryStudy(cube(2), fidelity=ROWS, max_cost=6)
    run.spend(lambda params, level: math.nan if level and level < 6 else learning(params, level))
    assert sum(trial.price < 6 / 27 for trial in run.proposals) <= 2 * 6  # two of its rungs
    assert best(run).loss < 0.05


@pytest.mark.parametrize("method", METHODS)
def test_a_point_known_only_cheaply_is_still_trained_in_full(method):
    run = MemoryStudy(TINY, method, {} if method in ("auto", "random", "grid") else {"patience": None}, fidelity=EPOCHS)
    for a in range(3):
        for b in "xy":
            run.tell(run.enqueue({"a": a, "b": b}, 2), -a, 2)
    assert (run.engine.stop_reason(run.history), run.engine.state.poll.iterate) == (None, None)
    assert run.spend(lambda params, level: params["a"], batch=2) == "exhausted"
    assert all(point.outcome for point in run.history.points)
    assert all(trial.continues for trial in run.proposals)


def test_a_cheap_result_does_not_decide_a_poll():
    run = MemoryStudy(cube(1), "coordinate-ds", fidelity=EPOCHS)
    run.tell(run.ask(), 1.0)
    polled = run.ask()
    run.tell(run.enqueue(polled.params, 3), 0.0, 3)
    assert run.engine.state.poll.iterate.values == named([0.5])
    assert polled.key in run.engine.state.poll.frame.out


def test_cheap_results_that_tell_the_truth_beat_training_in_full():
    cheap, full = (MemoryStudy(cube(4), fidelity=fidelity, max_cost=7) for fidelity in (EPOCHS, None))
    for run in (cheap, full):
        run.spend(learning)
    assert best(cheap).loss < best(full).loss / 2


def test_a_slow_starter_survives():
    """Cheap results favour a large x0, and full ones a small one."""
    runs = [MemoryStudy(cube(2), fidelity=EPOCHS, max_cost=14, seed=seed) for seed in range(5)]
    for run in runs:
        run.spend(lambda params, level: bowl(params) + (0 if level is None else 8 * (1 - params["x0"]) / level))
    assert np.median([best(run).loss for run in runs]) < 0.02  # the best point of the last rung has 0.2


@pytest.mark.parametrize("unit", [0, 1000])
def test_a_useless_fidelity_is_soon_left_alone(unit):
    run, random = MemoryStudy(cube(2), fidelity=ROWS, max_cost=20), np.random.default_rng(0)
    run.spend(lambda params, level: bowl(params) if level is None else unit * random.random())
    assert cheap_cost(run) < 5
    assert best(run).loss < 0.005
    assert run.history.points[0].outcome  # the centre


@pytest.mark.parametrize("objectives", [1, 2])
def test_cheap_results_are_noise_only_if_no_objective_shows_a_pattern(objectives):
    random, encoding = np.random.default_rng(1), encoding_of(MemoryStudy(cube(3)).setup.space)
    points = [Point(at, str(at), named(row)) for at, row in enumerate(random.random((50, 3)))]

    def is_noise(loss, cheap=47):
        seen = [as_observation([*random.random(objectives - 1), loss(point.params)]) for point in points]
        return are_mere_noise(list(map(Reading, points, seen, [0, 0, 0, *[1] * cheap])), encoding)

    assert [is_noise(loss) for loss in (bowl, lambda _: random.random(), lambda _: 1.0)] == [False, True, True]
    assert not is_noise(lambda _: random.random(), cheap=12)


def test_the_opening_climbs_the_rungs_and_the_first_is_left_later():
    run = MemoryStudy(cube(3), fidelity=EPOCHS, max_cost=12)
    run.spend(lambda params, level: bowl(params) + (math.sin(9 * params["x0"]) / level if level else 0))
    levels = [trial.fidelity for trial in run.proposals]
    fulls = [at for at, level in enumerate(levels) if level is None]
    opening = levels[: fulls[0]]
    assert (opening, set(opening)) == (sorted(opening), {1, 3, 9})
    assert 1 not in levels[fulls[4] :]


def test_a_depth_is_aligned_on_the_points_that_went_further():
    """Cheap losses are 50 higher, and the last point, which has none, is better than they could have told."""
    losses, depths = [52, 53, 55, 58, 2, 3, 5, 1], np.array([1, 1, 1, 1, 0, 0, 0, 0])
    excess = losses_of(list(map(as_observation, losses)), depths, [0, 1, 2, 3, 0, 1, 2, 4]).excess
    assert excess / excess[0] == pytest.approx([1, 2, 4, 7, 1, 2, 4, 0])


def costed(params, level=None):
    return Observation(Fate.COMPLETE, (bowl({"x0": params["x0"]}),), cost=100 ** params["x1"])


def test_within_a_budget_cheap_points_come_first():
    def dearness(seed, max_cost):
        run = MemoryStudy(cube(2), seed=seed, max_cost=max_cost)
        run.minimise(costed, 14)
        return np.mean([trial.params["x1"] for trial in run.proposals[5:]])

    assert np.mean([dearness(seed, math.inf) - dearness(seed, 1000) for seed in range(16)]) > 0.03


def test_without_a_budget_costs_are_learned_but_change_no_trial():
    unlimited, plain = MemoryStudy(cube(2)), MemoryStudy(cube(2))
    unlimited.minimise(costed, 14)
    plain.minimise(lambda params: replace(costed(params), cost=None), 14)
    assert [trial.params for trial in unlimited.proposals] == [trial.params for trial in plain.proposals]
    prices, costs = np.log([(trial.price, costed(trial.params).cost) for trial in unlimited.proposals[5:]]).T
    assert np.corrcoef(prices, costs)[0, 1] > 0.9


def test_the_gradient_of_a_fit_with_cheap_results_is_exact():
    random = np.random.default_rng(0)
    axes, choices = random.random((20, 2)) - 0.5, random.integers(-1, 3, (20, 1), np.int16)
    inputs = Inputs(axes, choices, np.ones(2, bool), random.choice([0, 0.5, 1], 20))
    target, prior = Target(np.ones(20, bool), random.normal(size=20), random.random(20)), Prior(inputs)
    settings = prior.mean + random.normal(size=len(prior.mean)) / 2
    numeric = approx_fprime(settings, lambda at: negative_log_posterior(at, inputs, target, prior)[0], 1e-6)
    assert negative_log_posterior(settings, inputs, target, prior)[1] == pytest.approx(numeric, rel=1e-3, abs=1e-3)


def test_workers_are_kept_busy_in_a_space_too_small_for_the_opening():
    run = MemoryStudy(TINY, fidelity=EPOCHS)
    for point, trial in zip([run.ask() for _ in range(6)], run.proposals, strict=True):
        run.tell(point, point.params["a"], trial.fidelity)
    assert all(isinstance(run.ask(), Point) for _ in range(6))


@pytest.mark.parametrize("losses", [(-1e308, 1e308, 0.0), (5e-324, 0.0, 1e-310), (1.0, 1.0, 1.0)], ids=str)
def test_extreme_losses_and_costs_do_no_harm(losses):
    run, random = MemoryStudy(cube(2), fidelity=ROWS, max_trials=14), np.random.default_rng(0)
    costs = [0.0, 1e-300, 1.0, 1e300]
    run.spend(lambda *_: Observation(Fate.COMPLETE, (losses[random.integers(3)],), cost=costs[random.integers(4)]))
    assert all(0 < trial.price < math.inf for trial in run.proposals)
    assert len(run.proposals) == 14


def test_cheap_results_go_with_the_study_into_a_wider_space():
    narrow = MemoryStudy(cube(2, 0.0, 0.9), fidelity=EPOCHS, max_cost=2)
    narrow.spend(learning)
    run = MemoryStudy(cube(2), fidelity=EPOCHS, max_cost=3)
    for point in narrow.history.points:
        for seen in point.observations:
            run.history.resolve(run.enqueue(point.params, seen.fidelity), seen, seen.fidelity)
    run.engine = Engine.loads(run.setup, narrow.engine.dumps())
    run.engine.rebuild(run.history)
    assert len(run.engine.state.model.points) == len(narrow.history)
    run.spend(learning)
    assert best(run) <= best(narrow)
