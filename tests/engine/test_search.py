import json
import math
from collections import Counter

import numpy as np
import pytest

from descant.errors import StorageError
from descant_server.engine.engine import Engine, Stop, Wait
from descant_server.engine.history import Fate, Observation, Point
from descant_server.engine.in_memory import MemoryHistory, MemoryStudy
from tests.engine.checked import (
    METHODS,
    MIXED,
    MIXED_BEST,
    SOLVERS,
    CheckedStudy,
    bowl,
    cube,
    mixed_loss,
    named,
    unbounded,
    view_of,
    work,
)

each_solver = pytest.mark.parametrize(("method", "options"), SOLVERS.values(), ids=SOLVERS)
SMALL = {"n": {"type": "int", "low": 1, "high": 8}, "b": {"type": "categorical", "choices": ["a", "b"]}}


@each_solver
@pytest.mark.parametrize("workers", [1, 8])
def test_a_mixed_space_is_solved_cheaply_with_results_in_any_order(method, options, workers):
    run = CheckedStudy(MIXED, method, options, seed=1, reload=True)
    budget = 190 + 8 * workers if method == "coordinate-ds" else 450
    most_out = work(run, mixed_loss, budget, workers, np.random.default_rng(0))
    assert run.ask() == Stop("converged")
    assert most_out == workers
    assert run.view().iterate.params.items() >= MIXED_BEST.items()
    assert run.view().iterate.value < 1e-4


@pytest.mark.parametrize("method", METHODS)
def test_reloading_changes_nothing(method):
    def loss(params):
        return math.nan if params["layers"] > 20 else mixed_loss(params)

    steady, reloaded = (CheckedStudy(MIXED, method, seed=7, reload=reload) for reload in (False, True))
    for run in (steady, reloaded):
        work(run, loss, 40, 3, np.random.default_rng(0))
    assert len(steady.tried()) == 40
    assert steady.tried() == reloaded.tried()
    assert steady.engine.dumps() == reloaded.engine.dumps()


@pytest.mark.parametrize("method", ["random-ds", "mesh-ds", "random"])
def test_another_seed_gives_other_trials(method):
    one, other = CheckedStudy(cube(3), method, seed=1), CheckedStudy(cube(3), method, seed=2**53)
    assert one.minimise(bowl, 10) == other.minimise(bowl, 10) == "budget"
    assert one.tried() != other.tried()


@pytest.mark.parametrize("text", ["", "[]", "{}", "null", '{"version": 1}', '{"version": 1, "iterate": 3}'])
def test_a_damaged_state_is_an_error(text):
    with pytest.raises(StorageError, match="damaged"):
        Engine.loads(MemoryStudy(cube(1)).setup, text)


def test_a_newer_state_is_an_error():
    with pytest.raises(StorageError, match=r"version 99.*upgrade"):
        Engine.loads(MemoryStudy(cube(1)).setup, '{"version": 99}')


def started(**options):
    run = CheckedStudy(cube(2), "coordinate-ds", options, reload=True)
    start = run.ask()
    assert run.ask() == Wait((start.id,))
    assert run.view().frame.kind == "start"
    run.tell(start, 1.0)
    return run


def test_workers_share_a_poll_and_the_step_shrinks_only_when_all_of_it_is_rejected():
    run = started()
    poll = [run.ask() for _ in range(4)]
    assert run.ask() == Wait((1, 2, 3, 4))
    for point, result in zip(poll[1:], [2.0, Observation(Fate.PRUNED), Observation(Fate.LOST)], strict=True):
        run.tell(point, result)
    view = run.view()
    assert (view.step, [point.params for point in view.pending]) == (0.25, [poll[0].params])
    run.tell(poll[0], math.nan)
    assert (run.view().step, run.view().iteration) == (0.125, 1)


def test_the_first_success_ends_the_poll_and_a_late_result_is_a_search_point():
    run = started()
    first, second = run.ask(), run.ask()
    assert [point.status for point in run.view().frame.points] == ["out", "out", "unsent", "unsent"]
    run.tell(second, 0.5)
    assert (run.view().frame.kind, run.ask().params) == ("extrapolation", named([0.5, 1]))
    run.tell(first, 0.2)
    assert (run.view().frame.kind, run.view().frame.centre) == ("poll", first.params)


def test_a_point_that_is_already_out_is_adopted():
    run = started()
    own = run.enqueue(named([0.75, 0.5]))
    for _ in range(3):
        run.tell(run.ask(), 2.0)
    assert run.ask() == Wait((own.id,))


def test_a_result_that_was_stored_but_never_told_does_not_block_the_poll():
    run = started()
    for point in [run.ask() for _ in range(4)]:
        run.history.resolve(point, Observation(Fate.COMPLETE, (2.0,)))
    assert run.ask().params == named([0.625, 0.5])


def test_a_mixed_poll_goes_over_reals_then_levels_then_choices():
    space = {"k": {"type": "categorical", "choices": ["a", "b", "c"]}, "n": SMALL["n"], **cube(1)}
    run = CheckedStudy(space, "coordinate-ds", start={"k": "b", "n": 4})
    run.minimise(lambda params: 0.0, 7)
    assert [tuple(params.values()) for params in run.tried()[1:]] == [
        *[("b", 4, 0.75), ("b", 4, 0.25)],
        *[("b", 6, 0.5), ("b", 2, 0.5)],
        *[("a", 4, 0.5), ("c", 4, 0.5)],
    ]


def test_the_iterate_remembers_a_parameter_that_is_switched_off():
    run = CheckedStudy(MIXED, "coordinate-ds")
    run.tell(run.enqueue({"optimiser": "sgd", "momentum": 0.9}), 2.0)
    run.tell(run.enqueue({"optimiser": "adam", "lr": 0.01}), 1.0)
    assert [point.params.get("momentum") for point in run.view().pending[-2:]] == [0.9, None]


def test_listed_directions_are_normalised_and_cut_to_the_active_reals():
    run = CheckedStudy(cube(2), "coordinate-ds", {"directions": [[2, 0], [0, 1e-200], [-3, -4]]})
    run.minimise(lambda params: 0.0, 4)
    assert np.allclose([list(params.values()) for params in run.tried()[1:]], [[0.75, 0.5], [0.5, 0.75], [0.35, 0.3]])
    run = CheckedStudy(MIXED, "coordinate-ds", {"directions": [[1, 0], [0, 1], [-1, -1]]})
    assert run.minimise(mixed_loss, 200) == "converged"
    assert run.view().iterate.value < 1e-3


@pytest.mark.parametrize(("start", "origin"), [(None, "poll"), (named([0.1, 0.1]), "start")])
def test_past_results_move_the_iterate_and_replace_only_a_start_that_nobody_chose(start, origin):
    run = CheckedStudy(cube(2), "coordinate-ds", start=start)
    run.tell(run.enqueue(named([0.9, 0.9])), 2.0)
    run.tell(run.enqueue(named([0.2, 0.3])), 1.0)
    run.ask()
    assert (run.view().iterate.params, run.origins[-1]) == (named([0.2, 0.3]), origin)


def test_only_a_clearly_better_point_reopens_a_converged_search():
    def loss(params):
        return bowl(params) if params["x0"] < 0.8 else bowl(params) - 1

    run = CheckedStudy(cube(2), "coordinate-ds", {"error_bound": 1e-4, "initial_step": 0.125})
    assert run.minimise(loss, 60) == "converged"
    run.tell(run.enqueue(named([0.1, 0.1])), run.view().iterate.value - 1e-4)
    assert run.ask() == Stop("converged")
    run.tell(run.enqueue(named([0.95, 0.9])), loss(named([0.95, 0.9])))
    assert run.view().step == 0.125
    assert run.minimise(loss, 120) == "converged"
    assert run.view().iterate.value < -0.7


@each_solver
@pytest.mark.parametrize("bad", [Observation(Fate.FAILED), Observation(Fate.COMPLETE, (-5.0,), math.inf)])
def test_with_nothing_feasible_at_the_floor_the_search_goes_on_at_random(method, options, bad):
    run = CheckedStudy(cube(2), method, {**options, "min_step": 0.02}, named([0.9, 0.9]))
    assert run.minimise(lambda params: bowl(params) if max(params.values()) < 0.4 else bad, 400) == "converged"
    assert "search" in run.origins
    assert 0 <= run.view().iterate.value < 1e-3


def test_a_poll_follows_the_violation_out_of_an_infeasible_region():
    run = CheckedStudy(cube(2), "coordinate-ds")
    stop = run.minimise(lambda params: Observation(Fate.COMPLETE, (bowl(params),), max(0, 0.8 - params["x0"])), 80)
    assert (stop, set(run.origins)) == ("converged", {"start", "poll"})
    assert 0.8 <= run.view().iterate.params["x0"] < 0.802


@each_solver
@pytest.mark.parametrize("size", [1, 2])
def test_a_null_patience_never_stops(method, options, size):
    run = CheckedStudy(cube(size), method, {**options, "patience": None, "min_step": 0.05})
    assert run.minimise(bowl, 200) == "budget"


@each_solver
@pytest.mark.parametrize("extreme", [{"shrink": 1 - 1e-12}, {"patience": 2**53}, {"min_step": 0}])
def test_polls_of_known_points_do_not_go_on_for_ever(method, options, extreme):
    run = CheckedStudy(SMALL, method, {**options, **extreme})
    assert run.minimise(lambda params: abs(params["n"] - 3), 100) == "converged"
    assert run.view().iterate.value <= 1


def test_a_floor_of_zero_ends_at_the_precision_of_the_keys():
    run = CheckedStudy(cube(2), "coordinate-ds", {"min_step": 0, "error_bound": 0, "smoothness": 2})
    assert run.minimise(bowl, 400) == "converged"
    assert (run.view().min_step, run.view().certificate.kind) == (0, "bound")
    assert run.view().certificate.stationarity < 1e-10


@pytest.mark.parametrize("method", METHODS[:5])
@pytest.mark.parametrize("scale", [1e-300, 1, 1e300])
def test_a_loss_that_falls_for_ever_overflows_nothing(method, scale):
    def loss(params):
        far = min(abs(params["x0"]) / scale, 1e150)
        return -far * far

    run = CheckedStudy(unbounded(2, scale), method, {"expand": 10**9} if method.endswith("-ds") else {}, reload=True)
    run.minimise(loss, 150 if method.endswith("-ds") else 25)
    assert run.view().iterate.value < -1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("declared", [{}, {"error_bound": 1e308, "smoothness": 1e308}, {"smoothness": 1e-300}])
def test_losses_at_the_limit_of_floating_point(method, declared):
    run = CheckedStudy(cube(2), method, declared, reload=True)
    run.minimise(lambda params: 1.7e308 * math.sin(1e4 * bowl(params)), 25)
    best = min(run.history.points, key=lambda point: point.outcome.loss)
    for params in run.engine.certify(best).values():
        if not run.history.find([run.setup.space.key(params)]):
            run.tell(run.enqueue(params), 1.7e308)
    assert run.view().iterate.value < -1e307
    assert run.view().certificate.summary


@pytest.mark.parametrize("method", ["auto", "random", "grid"])
def test_a_finite_space_is_handed_out_whole_with_no_waiting(method):
    run = CheckedStudy(SMALL, method, reload=True)
    assert all(isinstance(run.ask(), Point) for _ in range(16))
    assert run.ask() == Stop("exhausted")


@pytest.mark.parametrize("method", ["auto", "random", "grid"])
def test_a_range_with_only_two_floats_is_exhausted(method):
    run = CheckedStudy(cube(1, 1.0, math.nextafter(1, 2)), method)
    assert run.minimise(bowl, 10) == "exhausted"
    assert len(run.history) <= 2


def test_a_rarely_active_real_is_found_once_the_rest_is_tried():
    space = {"n": {"type": "int", "low": 1, "high": 300}, "x": {**cube(1)["x0"], "when": {"n": [150]}}}
    run = MemoryStudy(space, "random")
    assert run.minimise(lambda params: 0.0, 330) == "budget"
    assert np.ptp([point.params["x"] for point in run.history.points if "x" in point.params]) > 0.5


def test_a_grid_halves_the_spacing_of_reals():
    run = CheckedStudy({**cube(1), "b": SMALL["b"]}, "grid")
    run.minimise(lambda params: 0.0, 18)
    assert [params["x0"] for params in run.tried()[::2]] == [0, 0.5, 1, 0.25, 0.75, 0.125, 0.375, 0.625, 0.875]


@pytest.mark.parametrize("log", [False, True])
def test_a_grid_spreads_over_a_long_range_first_and_then_covers_it(log):
    run = CheckedStudy({"n": {"type": "int", "low": 1, "high": 100, "log": log}}, "grid")
    assert run.minimise(lambda params: 0.0, 1000) == "exhausted"
    assert (run.tried()[2], len(run.history)) == ({"n": 100}, 100)


@pytest.mark.parametrize("method", ["random", "grid"])
def test_a_baseline_trains_a_start_only_if_given_one(method):
    plain, given = CheckedStudy(cube(2), method), CheckedStudy(cube(2), method, start={"x0": 0.1})
    plain.ask()
    assert (given.ask().params, given.origins, plain.origins) == (named([0.1, 0.5]), ["start"], ["search"])


def test_nearest_is_a_close_complete_point():
    run = CheckedStudy(cube(2), "random")
    assert run.engine.nearest(named([0.5, 0.5]), run.history) is None
    for x, value in [(0.1, 0.0), (0.8, 5.0), (0.9, math.nan)]:
        run.tell(run.enqueue(named([x, x])), value)
    assert run.engine.nearest(named([0.9, 0.9]), run.history).id == 1
    run.minimise(bowl, 100)
    assert run.engine.nearest(named([0.1, 0.1]), run.history).id == 0


class CountingHistory(MemoryHistory):
    def __init__(self):
        super().__init__()
        self.reads = Counter()

    def find(self, keys):
        keys = list(keys)
        self.reads.update(calls=1, rows=len(keys))
        return super().find(keys)

    def load(self, ids):
        points = super().load(ids)
        self.reads.update(calls=1, rows=len(points))
        return points

    def scan(self):
        self.reads.update(scans=1)
        return super().scan()


@pytest.mark.parametrize("method", METHODS)
def test_the_work_of_a_trial_does_not_grow_with_the_history(method):
    def reads(past):
        run, random = MemoryStudy(cube(3), method, reload=True), np.random.default_rng(0)
        run.history = CountingHistory()
        for vector in random.random((past, 3)):
            run.history.resolve(run.enqueue(named(vector)), Observation(Fate.COMPLETE, (bowl(named(vector)),)))
        run.engine.rebuild(run.history)
        assert run.history.reads["scans"] == 1
        run.history.reads.clear()
        run.minimise(bowl, past + 10)
        return run.history.reads + Counter(state=len(run.engine.dumps()))

    few, many = reads(500), reads(5000)
    assert "scans" not in many
    assert all(many[what] < 2 * few[what] for what in many)


def test_the_last_points_of_a_finite_space_cost_one_pass_in_all():
    run = MemoryStudy({"n": {"type": "int", "low": 0, "high": 4999}}, "random", reload=True)
    run.history = CountingHistory()
    for n in range(5000):
        if n % 500:
            run.enqueue({"n": n})
    assert run.minimise(lambda params: 0.0, 10_000) == "exhausted"
    assert run.history.reads["rows"] < 2 * 5000


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_state_stays_small_in_the_largest_space(method):
    choices = {"type": "categorical", "choices": list(range(1000))}
    run = MemoryStudy({**cube(190), **{f"c{index}": choices for index in range(10)}}, method)
    run.tell(run.ask(), 1.0)
    assert all(isinstance(run.ask(), Point) for _ in range(32))
    assert len(run.engine.dumps()) < 10_000
    assert len(json.dumps(view_of(run).model_dump())) < 10_000_000
