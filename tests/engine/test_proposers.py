"""The engine's side of the bargain with a proposer, tested with small ones that are easy to predict."""

from dataclasses import replace

import numpy as np
import pytest

from descant_server.engine.engine import Stop
from descant_server.engine.history import Point
from descant_server.engine.methods import METHODS
from descant_server.engine.proposers.proposer import Proposer
from tests.engine.checked import CheckedStudy, bowl, cube, named


class PollsAfterThreeMisses(Proposer):
    def wants_poll(self, context):
        return self.state.poll.misses >= 3

    def rank(self, candidates, context):
        return np.arange(len(candidates))[::-1]


class Singular(Proposer):
    def wants_poll(self, context):
        return False

    def propose(self, *arguments):
        return np.linalg.cholesky(np.zeros((2, 2)))

    rank = observe = rebuild = fit_job = propose


class Repetitive(PollsAfterThreeMisses):
    def propose(self, context):
        return context.centre


@pytest.fixture
def run_with(monkeypatch):
    def make(search, **options):
        monkeypatch.setitem(METHODS, "auto", replace(METHODS["auto"], proposer=search))
        return CheckedStudy(cube(2), "auto", {"initial_step": 0.25, **options}, reload=True)

    return make


def test_the_step_chooses_when_to_poll_and_in_which_order_and_fills_idle_workers(run_with):
    run = run_with(PollsAfterThreeMisses)
    run.minimise(lambda params: 0.0, 4)
    points = [run.ask() for _ in range(6)]
    assert run.origins == ["start", *["search"] * 3, *["poll"] * 4, *["search"] * 2]
    assert points[0].params == named([0.5, 0.25])


@pytest.mark.parametrize("stops", [False, True])
def test_searching_goes_on_after_convergence_unless_told_to_stop(run_with, stops):
    run = run_with(PollsAfterThreeMisses, stop_on_convergence=stops)
    assert run.minimise(bowl, 200) == ("converged" if stops else "budget")
    assert run.view().certificate.step == run.view().min_step


def test_a_numerical_failure_is_logged_and_the_study_goes_on_polling(run_with, caplog):
    run = run_with(Singular, stop_on_convergence=True)
    run.minimise(bowl, 10)
    run.engine.rebuild(run.history)
    run.minimise(bowl, 150)
    assert (run.ask(), set(run.origins)) == (Stop("converged"), {"start", "poll"})
    assert "not positive definite" in caplog.text


def test_a_known_point_is_never_handed_out_again(run_with):
    run = run_with(Repetitive)
    assert all(isinstance(run.ask(), Point) for _ in range(5))
