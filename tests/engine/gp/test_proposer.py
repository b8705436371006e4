"""Workers, saved state, fits, failures and convergence."""

import itertools
import math

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from descant_server.engine.history import Fate, Observation
from descant_server.engine.in_memory import MemoryStudy
from descant_server.engine.proposers.gp import fitting, posterior, tuning
from descant_server.engine.proposers.gp.threads import one_thread
from tests.engine.checked import MIXED, CheckedStudy, bowl, cube, mixed_loss, named, work
from tests.engine.gp.problems import best_params, constrained, searched, vector


def with_history(space, points, loss):
    run = CheckedStudy(space)
    for params in points:
        run.history.resolve(run.enqueue(params), Observation(Fate.COMPLETE, (loss(params),)))
    run.engine.rebuild(run.history)
    return run


def test_trials_that_are_out_together_are_not_alike():
    run = searched(cube(4), bowl, 10)
    batch = [vector(run.ask().params) for _ in range(8)]
    assert min(np.linalg.norm(one - other) for one, other in itertools.combinations(batch, 2)) > 0.02


def test_eight_workers_never_idle_and_need_few_more_trials():
    run = CheckedStudy(cube(4))
    assert work(run, bowl, 56, 8, np.random.default_rng(0)) == 8
    assert len(run.history) == 56
    assert bowl(best_params(run)) < 1e-3


def test_more_workers_than_the_model_keeps_track_of_all_get_a_trial():
    run = searched(cube(2), bowl, 12)
    assert len({run.ask().key for _ in range(tuning.MOST_PENDING + 10)}) == tuning.MOST_PENDING + 10


def test_a_study_that_is_reloaded_at_every_step_gives_the_same_trials():
    def loss(params):
        return math.nan if params["batch"] == 128 else constrained(mixed_loss(params), size=params["layers"] - 9.0)

    steady, reloaded = (CheckedStudy(MIXED, seed=3, reload=reload) for reload in (False, True))
    for run in (steady, reloaded):
        work(run, loss, 36, 3, np.random.default_rng(0))
    assert steady.tried() == reloaded.tried()
    assert steady.engine.dumps() == reloaded.engine.dumps()


def test_a_long_history_is_used_at_a_bounded_cost(monkeypatch):
    points = [named(row) for row in np.random.default_rng(0).random((2500, 5))]
    run = with_history(cube(5), points, bowl)
    sizes, factor = [], posterior.inverse_factor
    monkeypatch.setattr(posterior, "inverse_factor", lambda *given: sizes.append(len(given[1])) or factor(*given))
    run.minimise(bowl, 2500 + 70)
    assert max(sizes) <= tuning.MOST_POINTS
    assert sizes[-1] < max(sizes)  # it has been thinned on the way
    assert bowl(best_params(run)) < min(map(bowl, points)) / 100
    assert len(run.engine.dumps()) < 4000
    assert run.engine.state.model.fitted_at == 2500


def test_the_largest_space_keeps_a_small_state():
    choices = {f"c{index}": {"type": "categorical", "choices": list(range(1000))} for index in range(20)}
    run = searched(cube(180) | choices, lambda params: params["x3"] + params["c0"] % 2, 12)
    assert run.engine.state.model.settings
    assert len(run.engine.dumps()) < 25_000


def test_a_fit_is_claimed_once_and_a_stale_one_is_ignored():
    run = searched(cube(2), bowl, 8)
    engine = run.engine
    older = engine.fit_job(run.history)
    assert engine.fit_job(run.history) is None
    run.tell(run.ask(), 0.7)
    newer = engine.fit_job(run.history).run()
    engine.apply_fit(newer)
    engine.apply_fit(older.run())
    assert engine.state.model.settings == newer.settings != older.run().settings

    engine.rebuild(run.history)
    engine.apply_fit(newer)
    assert engine.state.model.settings == {}


def test_a_result_told_again_replaces_the_first():
    run = searched(cube(2), bowl, 8)
    point = run.ask()
    run.tell(point, math.nan)
    run.history.resolve(point, None)
    run.tell(run.ask(), 1.0)
    run.tell(point, bowl(point.params))
    assert sorted(run.engine.state.model.points) == list(range(10))


def test_a_model_that_fails_numerically_leaves_the_study_polling(monkeypatch, caplog):
    def fail(*_):
        raise np.linalg.LinAlgError("the covariance is not positive definite")

    for module in (posterior, fitting):
        monkeypatch.setattr(module, "inverse_factor", fail)
    run = searched(cube(2), bowl, 40)
    assert run.origins.count("poll") >= 15
    assert bowl(best_params(run)) < 1e-3
    assert "goes on by polling" in caplog.text
    assert "not positive definite" in caplog.text
    caplog.clear()


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def test_the_users_blas_threads_change_no_trial_and_are_given_back():
    points = [named(row) for row in np.random.default_rng(0).random((190, 4))]

    def proposals(threads):
        with threadpool_limits(threads, "blas"):
            run = with_history(cube(4), points, bowl)
            run.minimise(bowl, 193)
            assert blas_threads() == {threads}
        return run.tried()

    assert proposals(2) == proposals(1)


def test_the_thread_limit_lasts_until_the_last_caller_leaves():
    with threadpool_limits(2, "blas"):
        with one_thread:
            with one_thread:
                assert blas_threads() == {1}
            assert blas_threads() == {1}
        assert blas_threads() == {2}


@pytest.mark.parametrize("seed", range(4))
def test_a_smooth_problem_converges_with_a_true_certificate(seed):
    """Each poll and each move is held to the theory, with the scaled decrease and the floor in use."""
    random, size, smoothness, error = np.random.default_rng(seed), 3, 4000.0, 1e-2 * (seed % 2)
    rotation = np.linalg.qr(random.normal(size=(size, size)))[0]
    hessian = rotation * np.geomspace(smoothness / 5, smoothness, size) @ rotation.T
    minimiser = random.uniform(-0.2, 1.2, size)

    def true_loss(params):
        return (vector(params) - minimiser) @ hessian @ (vector(params) - minimiser) / 2

    options = {"stop_on_convergence": True, "error_bound": error, "smoothness": smoothness}
    run, moves = CheckedStudy(cube(size), options=options, seed=seed), []
    while not (reason := run.engine.stop_reason(run.history)):
        assert len(run.history) < 90
        point, before = run.ask(), run.view()
        run.tell(point, true_loss(point.params) + error * random.choice([-1, 1]))
        view, scale = run.view(), run.engine.state.model.scale
        assert view.min_step <= view.step <= 1
        if scale and view.iterate.params != before.iterate.params:
            assert view.iterate.value < before.iterate.value - 1e-3 * scale / 2 * before.step**2
            assert all(true_loss(view.iterate.params) <= earlier + 2 * error for earlier in moves)
            moves.append(true_loss(view.iterate.params))
        if certificate := view.certificate:
            at = vector(certificate.params)
            projected = np.linalg.norm(at - np.clip(at - hessian @ (at - minimiser), 0, 1))
            bound = (smoothness + 1e-3 * scale) * certificate.step / 2 + 2 * error / certificate.step
            assert projected <= certificate.stationarity + 1e-9 <= math.sqrt(size) * bound

    assert (reason, certificate.kind, certificate.step) == ("converged", "bound", view.min_step)
    assert certificate.params == view.iterate.params
    shrinks = math.ceil(math.log(0.25 / view.min_step) / math.log(1 / 0.2))
    assert view.iteration <= len(moves) + 1 + shrinks + 1


def test_without_stop_on_convergence_the_search_goes_on_past_its_certificate():
    run = searched(cube(2), bowl, 200)
    assert len(run.history) == 200
    assert run.engine.state.poll.settled
    assert run.view().certificate.step == 0.01


def test_a_smaller_budget_gives_a_prefix_and_another_seed_other_trials():
    def tried(budget, seed):
        run = MemoryStudy(cube(2), seed=seed)
        run.minimise(bowl, budget)
        return [point.params for point in run.history.points]

    assert tried(14, 1)[:9] == tried(9, 1) != tried(9, 2)
