"""The `auto` pruner."""

import math

import numpy as np
import pytest

from descant.wire.outline import outline
from descant_server.engine.fidelity import Fidelity
from descant_server.engine.history import Fate, Observation
from descant_server.engine.in_memory import MemoryStudy
from tests.engine.checked import bowl, cube, named
from tests.engine.test_fidelity import no_silent_fallback  # noqa: F401


def falling(params, share):
    return bowl(params) + 0.1 / share


def train(run, point, interim, steps):
    """Gives the share of the steps that were trained."""
    reports = []
    for count, step in enumerate(steps, 1):
        reports.append((step, interim(point.params, count / len(steps))))
        if count < len(steps) and run.should_prune(point, outline(reports)):
            run.tell(point, Observation(Fate.PRUNED, curve=outline(reports)))
            return count / len(steps)
    run.tell(point, Observation(Fate.COMPLETE, (bowl(point.params),), curve=outline(reports)))
    return 1.0


def tune(run, interim, trials, steps=range(1, 10)):
    return [train(run, run.ask(), interim, steps) for _ in range(trials)]


def best(run):
    return min(point.score.loss for point in run.history.points if point.score)


@pytest.mark.parametrize(
    ("unit", "steps"), [(1, range(1, 10)), (1e6, range(40)), (1e-6, range(500, 10_001, 500))], ids=str
)
def test_it_saves_steps_whatever_they_count_and_whatever_the_unit_of_the_curve(unit, steps):
    run = MemoryStudy(cube(3), prunes=True)
    shares = tune(run, lambda params, share: unit * falling(params, share), 25, steps)
    assert sum(shares) < 18
    assert best(run) < 0.01


@pytest.mark.parametrize("method", ["random", "grid", "coordinate-ds"])
def test_it_works_with_any_method_and_spares_the_best(method):
    run = MemoryStudy(cube(2), method, prunes=True)
    assert sum(tune(run, falling, 25)) < 18
    assert best(run) <= sorted(bowl(point.params) for point in run.history.points)[1]


def test_it_learns_to_ignore_curves_that_say_nothing():
    run, random = MemoryStudy(cube(2), prunes=True), np.random.default_rng(0)
    tune(run, lambda params, share: random.random(), 45)
    assert best(run) < 0.005


def test_reloading_changes_nothing():
    steady, reloaded = (MemoryStudy(cube(2), reload=reload, prunes=True) for reload in (False, True))
    assert tune(steady, falling, 10) == tune(reloaded, falling, 10)
    assert steady.engine.dumps() == reloaded.engine.dumps()


def test_most_reports_need_no_history_and_none_changes_the_state():
    run = MemoryStudy(cube(2), "random", prunes=True)
    tune(run, falling, 8, range(1, 101))
    point, curve = run.enqueue(named([1, 1])), [(step, 50.0) for step in range(1, 101)]
    state, load, loads = run.engine.dumps(), run.history.load, []
    run.history.load = lambda ids: loads.append(ids) or load(ids)
    assert any([run.should_prune(point, curve[:count]) for count in range(1, 100)])  # noqa: C419
    assert len(loads) <= 3
    assert run.engine.dumps() == state


def test_nothing_but_a_diverged_training_is_pruned_before_one_is_complete():
    run = MemoryStudy(cube(2), prunes=True)
    point = run.ask()
    assert [run.should_prune(point, [(1, 0.0), (2, loss)]) for loss in (1e9, math.nan)] == [False, True]


def test_a_certificate_is_not_pruned():
    run = MemoryStudy(cube(2), "random", prunes=True)
    tune(run, falling, 8)
    [leader] = run.history.load([run.engine.state.leaders[0].id])
    point = run.enqueue(next(iter(run.engine.certify(leader).values())))
    assert train(run, point, lambda params, share: 50.0, range(1, 10)) == 1


def test_with_a_fidelity_only_full_trainings_are_pruned():
    run = MemoryStudy(cube(2), "random", fidelity=Fidelity(1, 9), prunes=True)
    tune(run, falling, 8)
    cheap, full, curve = run.enqueue(named([1, 1]), 3), run.enqueue(named([1, 0.99])), [(1, 50.0)]
    assert [run.should_prune(point, curve) for point in (cheap, full)] == [False, True]
