import pytest

from descant_server.engine.engine import Engine, Stop, Wait
from descant_server.engine.history import Fate, Observation
from tests.engine.checked import METHODS, MIXED, SOLVERS, CheckedStudy, bowl, cube, mixed_loss, named


@pytest.fixture
def converged():
    run = CheckedStudy(cube(2), "coordinate-ds", {"error_bound": 1e-4, "smoothness": 2}, reload=True)
    assert run.minimise(bowl, 60) == "converged"
    return run


@pytest.mark.parametrize(("method", "options"), SOLVERS.values(), ids=SOLVERS)
def test_a_rebuild_with_nothing_changed_changes_no_trial(method, options):
    steady, rebuilt = (CheckedStudy(MIXED, method, options) for _ in range(2))
    steady.minimise(mixed_loss, 60)
    for budget in range(1, 61):
        rebuilt.minimise(mixed_loss, budget)
        rebuilt.engine.rebuild(rebuilt.history)
    assert rebuilt.tried() == steady.tried()


def test_training_the_answer_again_keeps_convergence_and_the_certificate(converged):
    before = converged.view()
    answer = converged.point_at(before.iterate.params)
    converged.change(answer, Observation(Fate.COMPLETE, (answer.outcome.loss + 1e-4,)))
    after = converged.view()
    assert converged.ask() == Stop("converged")
    assert (after.iterate.value, after.step) == (answer.outcome.loss + 1e-4, before.step)
    assert (after.certificate.kind, after.certificate.params) == ("bound", answer.params)


def test_a_much_worse_second_result_does_not_restart_the_search_but_the_certificate_says_so(converged):
    converged.change(converged.point_at(converged.view().iterate.params), Observation(Fate.COMPLETE, (0.5,)))
    assert converged.ask() == Stop("converged")
    assert converged.view().certificate.kind == "refuted"


def test_invalidating_the_iterate_restarts_from_the_best_that_is_left(converged):
    answer = converged.point_at(converged.view().iterate.params)
    converged.change(answer, Observation(Fate.LOST))
    view = converged.view()
    assert view.iterate.value == min(point.outcome.loss for point in converged.history.points)
    assert view.certificate is None or view.certificate.params != answer.params
    assert converged.engine.nearest(answer.params, converged.history).id != answer.id
    assert converged.minimise(bowl, 100) == "converged"


def test_a_neighbour_that_is_out_again_voids_the_certificate_until_it_is_back(converged):
    neighbour, before = converged.history.points[-1], converged.view().certificate
    converged.change(neighbour, None)
    assert (converged.view().certificate, converged.ask()) == (None, Wait((neighbour.id,)))
    converged.tell(neighbour, neighbour.outcome)
    assert (converged.view().certificate, converged.ask()) == (before, Stop("converged"))


def test_the_certificate_does_not_use_an_invalid_neighbour(converged):
    before = converged.view().certificate
    converged.change(converged.history.points[-1], Observation(Fate.LOST))
    assert converged.view().certificate.stationarity > before.stationarity


def test_a_better_import_reopens_a_converged_search(converged):
    converged.change(converged.enqueue(named([0.9, 0.9])), Observation(Fate.COMPLETE, (-1.0,)))
    assert (converged.view().iterate.value, converged.view().step) == (-1, 0.25)
    assert converged.engine.stop_reason(converged.history) is None


def test_with_every_result_invalid_the_search_still_goes_on():
    run = CheckedStudy(cube(2), "coordinate-ds")
    run.minimise(bowl, 1)
    run.change(run.history.points[0], Observation(Fate.LOST))
    assert run.minimise(bowl, 80) == "converged"


@pytest.mark.parametrize("method", METHODS)
def test_a_new_space_keeps_the_history_that_fits(method):
    old = CheckedStudy(MIXED, method)
    old.minimise(mixed_loss, 20)
    old.ask()
    space = {
        "decay": {"type": "float", "low": 0, "high": 1, "default": 0.5},
        **MIXED,
        "lr": {**MIXED["lr"], "high": 1},
        "optimiser": {"type": "categorical", "choices": ["sgd", "adam", "lion"]},
    }
    new = CheckedStudy(space, method, reload=True)
    for point in reversed(old.history.points):
        if point.params["optimiser"] is not None:
            new.history.resolve(new.enqueue(new.setup.space.fit(point.params)), point.outcome)
    new.engine = Engine.loads(new.setup, old.engine.dumps())
    new.engine.rebuild(new.history)
    assert new.view().iterate.value == min(point.outcome.loss for point in new.history.points if point.outcome)
    for point in new.history.out(10):
        new.tell(point, mixed_loss(point.params))
    assert new.minimise(mixed_loss, 35) == "budget"
