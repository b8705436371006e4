"""The direct searches solve loosely while the step is large, and converge and certify at full."""

import math
import zlib
from itertools import pairwise

import pytest

from descant.wire.space import parse_space
from descant_server.engine.direct.tightening import rungs
from descant_server.engine.engine import Engine, Stop, Wait
from descant_server.engine.fidelity import Fidelity
from descant_server.engine.history import Fate, Observation, Point
from descant_server.engine.in_memory import MemoryStudy
from descant_server.engine.methods import set_up
from descant_server.engine.space.space import Space
from tests.engine.checked import MIXED, MIXED_BEST, SOLVERS, bowl, cube, mixed_loss, view_of

TOLERANCE = Fidelity(1e-2, 1e-8)
RESUMING = Fidelity(1e-2, 1e-8, resumes=True)


def solve(params, level, loss=bowl):
    """Off by up to the tolerance, erratically but repeatably."""
    return loss(params) + (level or 1e-8) * (zlib.crc32(repr((params, level)).encode()) / 2**31 - 1)


def study(method="coordinate-ds", options=None, space=None, fidelity=TOLERANCE, **more):
    return MemoryStudy(space or cube(2), method, options, fidelity=fidelity, **more)


def step(run, count, train=solve):
    for _ in range(count):
        point, level = run.ask(), run.proposals[-1].fidelity
        run.tell(point, train(point.params, level), level)


def best(run):
    return min((point for point in run.history.points if point.score), key=lambda point: point.score)


def levels(run, origin):
    return [trial.fidelity or 0 for trial in run.proposals if trial.origin == origin]


@pytest.mark.parametrize(
    ("cheapest", "full", "expected"),
    [
        (1e-2, 1e-6, [1e-2, 1e-3, 1e-4, 1e-5]),
        (1, 1e-12, [1, 1e-2, 1e-4, 1e-6, 1e-8, 1e-10]),
        (0.3, 0.2, [0.3]),
        (126, 1, [126, 13]),
        (1e150, 1e-300, [1e150, 1e75, 1, 1e-75, 1e-150, 1e-225]),
    ],
)
def test_the_rungs_are_few_and_round(cheapest, full, expected):
    assert rungs(Fidelity(cheapest, full)) == expected


@pytest.mark.parametrize(("method", "options"), SOLVERS.values(), ids=SOLVERS)
def test_the_tolerance_follows_the_step_and_the_end_is_at_full(method, options):
    run, fixed = study(method, options, fidelity=RESUMING), study(method, options, fidelity=None)
    assert run.spend(solve) == fixed.spend(solve) == "converged"
    polled = levels(run, "poll")
    assert (polled[0], polled[-1]) == (1e-2, 0)
    assert polled == sorted(polled, reverse=True)
    assert len(set(polled)) > 3
    assert bowl(best(run).params) < 1e-5
    assert run.spent < (0.95 if options.get("directions") == "single" else 0.8) * fixed.spent


def test_the_certificate_holds_and_waits_for_full():
    run = study(options={"error_bound": 1e-8, "smoothness": 2})
    while run.engine.state.loose:
        assert view_of(run).certificate is None
        step(run, 1)
    assert run.spend(solve) == "converged"
    certificate = view_of(run).certificate
    assert certificate.kind == "bound"
    assert 2 * math.sqrt(bowl(certificate.params)) <= certificate.stationarity < 1e-3


def test_a_small_declared_error_keeps_the_tolerance_loose_for_longer():
    declared, plain = (study(options={"min_step": 1e-3, "error_bound": bound}) for bound in (1e-14, None))
    assert declared.spend(solve) == plain.spend(solve) == "converged"
    assert levels(declared, "poll").count(1e-2) > 2 * levels(plain, "poll").count(1e-2)


@pytest.mark.parametrize("fidelity", [TOLERANCE, RESUMING])
def test_a_tighter_solve_continues_the_looser_one_and_none_follows_a_tighter(fidelity):
    run, reached = study(fidelity=fidelity), {}
    run.spend(solve)
    for trial in run.proposals:
        assert (trial.fidelity or 0) < reached.get(trial.key, math.inf)
        assert trial.continues == (reached.get(trial.key) if fidelity.resumes else None)
        reached[trial.key] = trial.fidelity or 0
    assert len(reached) < len(run.proposals)


def test_a_solve_that_left_no_checkpoint_is_not_continued():
    run = study(fidelity=RESUMING)
    run.spend(lambda params, level: Observation(Fate.COMPLETE, (solve(params, level),)))
    assert {trial.continues for trial in run.proposals} == {None}


@pytest.mark.parametrize("method", ["coordinate-ds", "random-ds", "mesh-ds"])
def test_another_fidelity_changes_nothing(method):
    epochs, plain = study(method, fidelity=Fidelity(1, 81)), study(method, fidelity=None)
    assert epochs.spend(solve) == plain.spend(solve)
    assert epochs.proposals == plain.proposals


@pytest.mark.parametrize("workers", [1, 4])
@pytest.mark.parametrize("fidelity", [TOLERANCE, RESUMING])
@pytest.mark.parametrize("limit", ["max_cost", "max_trials"])
def test_any_budget_is_kept_and_ends_with_the_iterate_in_full(limit, fidelity, workers):
    for amount in range(1, 16):
        run = study(space=cube(3), fidelity=fidelity, **{limit: amount})
        assert run.spend(solve, workers) == "budget"
        assert amount - 1 < (run.spent if limit == "max_cost" else len(run.proposals)) <= amount + 1e-9
        assert bowl(best(run).params) < min(bowl(trial.params) for trial in run.proposals) + 2e-2


def test_a_raised_budget_goes_on_loosely():
    run = study(max_trials=5)
    assert run.spend(solve) == "budget"
    run.max_trials = math.inf
    step(run, 1)
    assert run.proposals[-1].fidelity == 1e-2
    assert run.spend(solve) == "converged"


def test_a_budget_below_one_full_solve_buys_nothing():
    assert study(max_cost=0.9).ask() == Stop("budget")


def test_full_results_come_regularly():
    run = study(space=cube(12))
    step(run, 250)
    in_full = [at for at, trial in enumerate(run.proposals) if trial.fidelity is None]
    assert run.engine.state.loose
    assert in_full[0] == 10
    assert all(later <= max(at + 12, 1.6 * at) for at, later in pairwise([*in_full, 250]))
    assert len(in_full) < 10


@pytest.mark.parametrize("works_from", [1e-4, 0])
def test_a_tolerance_that_always_fails_is_left_after_one_poll(works_from):
    run = study()
    assert (
        run.spend(lambda params, level: math.nan if (level or 0) > works_from else solve(params, level)) == "converged"
    )
    assert levels(run, "poll").count(1e-2) == 4
    assert bowl(best(run).params) < 1e-5


def test_an_iterate_that_fails_when_tightened_is_left():
    run, doomed = study(), []

    def train(params, level):
        if level != 1e-2 and not doomed:
            doomed.append(params)
        return math.nan if params in doomed else solve(params, level)

    assert run.spend(train) == "converged"
    assert bowl(best(run).params) < 1e-5


def test_loose_results_that_mislead_do_not_spoil_the_answer():
    run = study()
    assert run.spend(lambda params, level: -bowl(params) if level else bowl(params)) == "converged"
    assert bowl(best(run).params) < 1e-5


def test_a_mixed_space_is_solved():
    run = study(space=MIXED, start={"optimiser": "sgd", "nesterov": True})
    assert run.spend(lambda params, level: solve(params, level, mixed_loss), 4) == "converged"
    assert best(run).params.items() >= MIXED_BEST.items()


@pytest.mark.parametrize(("level", "counts"), [(None, True), (3e-5, True), (1e-2, True), (0.5, False)])
def test_a_users_result_counts_if_it_is_tight_enough(level, counts):
    run, own = study(), {"x0": 0.3, "x1": 0.36}
    step(run, 1)
    run.tell(run.enqueue(own, level), bowl(own), level)
    assert (view_of(run).iterate.params == own) is counts


def test_workers_wait_for_the_iterate_and_the_view_says_so():
    run = study()
    while view_of(run).fidelity == 1e-2:
        step(run, 1)
    point, view = run.ask(), view_of(run)
    assert run.ask() == Wait((point.id,))
    assert (view.frame.kind, view.iterate.params, view.iterate.value) == ("start", point.params, None)
    assert [waiting.status for waiting in view.pending] == ["out"]
    run.tell(point, 0.001, view.fidelity)
    view = view_of(run)
    assert (view.frame.kind, view.iterate.value, view.fidelity) == ("poll", 0.001, 1e-3)


def test_a_result_that_was_stored_but_never_told_is_taken_in():
    run = study()
    while isinstance(point := run.ask(), Point):
        run.history.resolve(point, Observation(Fate.COMPLETE, (bowl(point.params),)), run.proposals[-1].fidelity)
        if len(run.proposals) > 30:
            return
    pytest.fail(f"stuck at {point}")


@pytest.mark.parametrize("call", ["enter_wider_space", "rebuild"])
def test_a_wider_space_keeps_the_loose_iterate(call):
    run = study()
    step(run, 9)
    reached, old = view_of(run).iterate.params, run.setup.space
    assert reached != run.proposals[0].params
    run.setup = set_up(Space(parse_space(cube(2, -1)), old.keys), "coordinate-ds", {}, None, 0, TOLERANCE)
    run.engine = Engine.loads(run.setup, run.engine.dumps())
    getattr(run.engine, call)(run.history)
    assert view_of(run).iterate.params == reached
    assert run.spend(solve) == "converged"
    assert bowl(best(run).params) < 1e-5


@pytest.mark.parametrize("method", ["coordinate-ds", "random-ds", "mesh-ds"])
def test_reloading_changes_nothing(method):
    steady, reloaded = study(method), study(method, reload=True)
    assert steady.spend(solve, 3) == reloaded.spend(solve, 3) == "converged"
    assert steady.proposals == reloaded.proposals
