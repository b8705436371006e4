"""Long studies, where the local step takes turns, and wide ones, whose trials are spread."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

from descant_server.engine.history import Point
from descant_server.engine.in_memory import MemoryStudy
from descant_server.engine.proposers import turns
from tests.engine.checked import cube
from tests.engine.gp.problems import best_params, searched, vector
from tests.engine.test_any_events import SPACES, live_through

TURN = np.linalg.qr(np.random.default_rng(1).normal(size=(4, 4)))[0]


@pytest.fixture
def early(monkeypatch):
    monkeypatch.setattr(turns, "_FIRST_TURN", 12)


def valley(params, centre=0.37):
    return float(np.logspace(0, 4, 4) @ (TURN @ (vector(params)[:4] - centre)) ** 2)


def local_turns(run, loss, budget):
    """How many of the trials up to the budget the local step proposes."""
    taken = 0
    while len(run.history) < budget:
        point = run.ask()
        taken += bool((local := run.engine.state.model.local) and point.key in local.out)
        run.tell(point, loss(point.params))
    return taken


def test_a_turned_valley_is_followed_to_its_floor_and_then_left_alone():
    run = MemoryStudy(cube(4), seed=1, reload=True)
    assert local_turns(run, valley, 100) == 0
    assert valley(best_params(run)) > 1e-4
    assert local_turns(run, valley, 160) > 10
    assert valley(best_params(run)) < 1e-12


@pytest.mark.parametrize(
    ("more", "noise", "is_early"),
    [({}, 0, True), ({}, 0.03, False), ({"layers": {"type": "int", "low": 1, "high": 2}}, 0, False)],
)
def test_it_starts_early_only_on_an_exact_loss_of_reals(more, noise, is_early):
    random, run = np.random.default_rng(0), MemoryStudy(cube(5) | more, seed=1)

    def bowl(params):
        return sum((params[name] - 0.4) ** 2 for name in cube(5)) + noise * random.normal()

    assert local_turns(run, bowl, 30) == 0
    assert bool(local_turns(run, bowl, 50)) == is_early


@pytest.mark.parametrize("batch", [1, 8])
def test_a_floor_beyond_a_wall_is_found_on_the_wall(early, batch):
    from scipy.optimize import lsq_linear

    centre, matrix = np.array([-0.2, 0.4, 0.6, 0.5]), np.logspace(0, 2, 4)[:, None] * TURN
    lowest = lsq_linear(matrix, matrix @ centre, (0, 1), method="bvls").x
    run = searched(cube(4), lambda params: valley(params, centre), 70 + 10 * batch, batch)
    assert vector(best_params(run)) == pytest.approx(lowest, abs=1e-5)


def test_it_moves_only_the_reals_of_the_best_point(early):
    space = cube(4) | {"kind": {"type": "categorical", "choices": [0, 1]}}
    run = MemoryStudy(space, seed=2)
    moved = 0
    for _ in range(70):
        point = run.ask()
        if (local := run.engine.state.model.local) and point.key in local.out:
            moved += 1
            assert point.params["kind"] == best_params(run)["kind"]
        run.tell(point, valley(point.params) + 50 * point.params["kind"])
    assert moved > 5
    assert valley(best_params(run)) < 1e-6


def test_noise_is_not_chased(monkeypatch):
    monkeypatch.setattr(turns, "_FIRST_TURN", 40)
    random, run = np.random.default_rng(0), MemoryStudy(cube(2), seed=0)
    assert local_turns(run, lambda params: sum((vector(params) - 0.4) ** 2) + 0.03 * random.normal(), 100) <= 15


def test_the_unit_of_the_loss_does_not_matter(early):
    plain, scaled = (searched(cube(4), lambda params, by=by: by * valley(params), 35) for by in (1, 2.0**40))
    assert plain.engine.state.model.local.shape
    assert [point.params for point in plain.history.points] == [point.params for point in scaled.history.points]


def test_hundreds_of_trials_that_are_out_together_are_promising_and_no_twins():
    run = MemoryStudy(cube(4), seed=0)
    run.minimise(valley, 30)
    out = [run.ask().params for _ in range(200)]
    rows = np.array([*map(vector, out)])
    assert (cKDTree(rows).query(rows, 2, p=np.inf)[0][:, 1] < 0.02).mean() < 0.1
    anywhere = [valley(dict(enumerate(row))) for row in np.random.default_rng(0).random((200, 4))]
    assert np.median([*map(valley, out)]) < np.median(anywhere) / 3


@pytest.mark.parametrize("seed", range(2 * len(SPACES)))
def test_any_order_of_events(seed, monkeypatch):
    monkeypatch.setattr(turns, "_FIRST_TURN", 4)
    monkeypatch.setattr(turns, "_WIDE", 3)
    run = live_through(seed, [("auto", {})], events=100)
    assert isinstance(run.ask(), Point) or run.engine.stop_reason(run.history)
