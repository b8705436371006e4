"""The method's guarantees, on functions whose gradient is known, with an error that is bounded but hostile."""

import itertools
import json
import math
import zlib
from pathlib import Path

import numpy as np
import pytest

from descant_server.engine.certificate.evidence import gather
from descant_server.engine.certificate.slopes import stationarity
from descant_server.engine.direct import directions
from descant_server.engine.direct.algorithm import Decision, DirectSearch
from descant_server.engine.direct.poll import frame_points
from descant_server.engine.in_memory import MemoryStudy
from tests.engine.checked import SOLVERS, CheckedStudy, bowl, cube, named, unbounded, view_of

TRACES = json.loads((Path(__file__).parents[1] / "data/coordinate_traces.json").read_text())["traces"]
each_solver = pytest.mark.parametrize(("method", "options"), SOLVERS.values(), ids=SOLVERS)
DECREASE = 1e-3


class Quadratic:
    """On the unit cube. The reported loss is off by up to `error`, in one of four ways."""

    def __init__(self, seed, inside=None, convex=True, error=None):
        self.seed, random = seed, np.random.default_rng(seed)
        self.size = int(random.integers(1, 5))
        self.smoothness = 10 ** random.uniform(-0.5, 1.3)
        self.error = 10 ** random.uniform(-7, -2) if error is None else error
        curvatures = self.smoothness * np.r_[1, random.uniform(0.2 if convex else -1, 1, self.size - 1)]
        self.convexity = curvatures.min()
        rotation = np.linalg.qr(random.normal(size=(self.size, self.size)))[0]
        self.hessian = rotation * curvatures @ rotation.T
        inside = random.random() < 0.5 if inside is None else inside
        self.minimiser = random.uniform(*((0.35, 0.65) if inside else (-0.5, 1.5)), self.size)
        self.start = random.random(self.size)
        self.declared = {"error_bound": self.error, "smoothness": self.smoothness}

    def gradient(self, params):
        return self.hessian @ (list(params.values()) - self.minimiser)

    def projected_gradient(self, params):
        here = np.array(list(params.values()))
        return np.linalg.norm(here - np.clip(here - self.gradient(params), 0, 1))

    def true(self, params):
        return float(self.gradient(params) @ (list(params.values()) - self.minimiser) / 2)

    def __call__(self, params):
        true, erratic = self.true(params), zlib.crc32(repr(params).encode()) / 2**31 - 1
        flattening = round(true / (2 * self.error)) * 2 - true / self.error if self.error else 0
        flattering_the_start = -1 if params == named(self.start) else 1
        return true + self.error * [erratic, math.copysign(1, erratic), flattening, flattering_the_start][self.seed % 4]

    def run(self, method="coordinate-ds", kind=CheckedStudy, space=cube, **options):
        return kind(space(self.size), method, options, named(self.start), self.seed)


@pytest.fixture
def verdicts(monkeypatch):
    """Every move and failed poll, as (frame, accepted point or None), also where known points settle it."""
    seen, take, fail = [], DirectSearch._go_on, DirectSearch._contract

    def taken(search, frame, point):
        if (decision := take(search, frame, point)) is Decision.MOVE:
            seen.append((frame, point))
        return decision

    def failed(search, frame, decision):
        seen.append((frame, None))
        fail(search, frame, decision)

    monkeypatch.setattr(DirectSearch, "_go_on", taken)
    monkeypatch.setattr(DirectSearch, "_contract", failed)
    return seen


def failed_polls(verdicts):
    return [frame for frame, point in verdicts if frame.kind == "poll" and point is None]


@pytest.mark.parametrize("reload", [False, True])
@pytest.mark.parametrize("trace", TRACES, ids=lambda trace: trace["name"])
def test_1_golden_traces(trace, reload):
    ranges = zip(named(trace["start"]), trace["low"], trace["high"], strict=True)
    space = {name: {"type": "float", "low": low, "high": high} for name, low, high in ranges}
    run = CheckedStudy(space, "coordinate-ds", trace["options"], named(trace["start"]), reload=reload)
    stop = run.minimise(lambda params: eval(trace["formula"], {"x": list(params.values()), "math": math}), 120)
    assert stop == trace["stop"]
    assert [list(params.values()) for params in run.tried()] == trace["points"]
    assert [point.outcome.loss for point in run.history.points] == pytest.approx(trace["values"], 1e-12, 1e-12)


@each_solver
def test_2_points_are_new_inside_the_box_and_repeatable(method, options):
    for seed in range(6):
        loss = Quadratic(seed)
        long, short = loss.run(method, **options), loss.run(method, **options)
        long.minimise(loss, 70)
        short.minimise(loss, 25)
        points = [tuple(params.values()) for params in long.tried()]
        assert len(set(points)) == len(points) <= 70
        assert all(0 <= entry <= 1 for point in points for entry in point)
        assert short.tried() == long.tried()[:25]


@each_solver
def test_3_each_accepted_point_makes_enough_progress(method, options, verdicts):
    decrease = {} if method == "mesh-ds" else {"decrease": 0.5}
    for seed in range(8):
        verdicts.clear()
        loss = Quadratic(seed)
        run = loss.run(method, **options, **decrease)
        run.minimise(loss, 100)
        accepted = [(frame, point) for frame, point in verdicts if point]
        iterates = [run.history.points[0], *(point for _, point in accepted)]
        for earlier, (frame, point) in zip(iterates, accepted, strict=False):
            assert point.outcome.loss < earlier.outcome.loss - decrease.get("decrease", 0) / 2 * frame.length**2
        true = np.array([loss.true(point.params) for point in iterates])
        assert (true <= np.minimum.accumulate(true) + 2 * loss.error + 1e-12).all()
        assert all(1e-3 <= frame.step <= frame.length <= 1 for frame, _ in verdicts)


@each_solver
@pytest.mark.parametrize("patience", [1, 3, 20])
def test_4_convergence_follows_exactly_so_many_failed_polls_at_the_floor(method, options, patience, verdicts):
    run = CheckedStudy(cube(2), method, {**options, "patience": patience, "min_step": 0.01})
    assert run.minimise(bowl, 1000) == "converged"
    at_the_floor = [point is None and frame.step == 0.01 for frame, point in verdicts if frame.kind == "poll"]
    runs = [len(list(group)) for failed, group in itertools.groupby(at_the_floor) if failed]
    assert at_the_floor[-1]
    assert runs[-1] == patience > max(runs[:-1], default=0)


@pytest.mark.parametrize("method", ["coordinate-ds", "mesh-ds"])
@pytest.mark.parametrize(("first", "floor", "shrink"), [(0.25, 1e-3, 0.5), (0.3, 0.3, 0.5), (1, 0.007, 0.8)])
def test_4_polls_on_a_constant_function(method, first, floor, shrink):
    run = CheckedStudy(cube(3), method, {"initial_step": first, "min_step": floor, "shrink": shrink})
    assert run.minimise(lambda params: 1.0, 1000) == "converged"
    assert run.view().iteration == math.ceil(math.log(first / floor) / math.log(1 / shrink)) + 1


@pytest.mark.parametrize(("expand", "extrapolate"), [(2, True), (1.1, True), (1.1, False)])
def test_5_successes_and_iterations_are_bounded(expand, extrapolate, verdicts):
    floor, decrease = 0.07, 8  # large, so that the bounds are within reach
    for seed in range(15):
        verdicts.clear()
        loss = Quadratic(seed, inside=True)
        run = loss.run(min_step=floor, decrease=decrease, expand=expand, extrapolate=extrapolate)
        assert run.minimise(loss, 10_000) == "converged"
        successes = 2 * (loss(named(loss.start)) + loss.error) / (decrease * floor**2)
        iterations = successes * (1 + math.ceil(math.log2(expand))) + math.ceil(math.log2(0.25 / floor)) + 1
        assert sum(point is not None for _, point in verdicts) <= successes
        assert run.view().iteration <= iterations
        assert len(run.history) <= 1 + 2 * loss.size * iterations + successes


def test_6_every_failed_poll_brackets_the_gradient(verdicts):
    for seed in range(40):
        verdicts.clear()
        loss = Quadratic(seed, convex=seed % 3 > 0)
        run = loss.run(kind=MemoryStudy, **loss.declared)
        assert run.minimise(loss, 5000) == "converged"
        for frame in failed_polls(verdicts):
            axes = gather(run.setup.space, run.history, frame.centre, frame.step).axes()
            for axis, slope in zip(axes, loss.gradient(frame.centre), strict=True):
                low, high = axis.slope(loss.smoothness, loss.error)
                assert low - 1e-9 <= slope <= high + 1e-9
            bound = (loss.smoothness + DECREASE) * frame.step / 2 + 2 * loss.error / frame.step
            sharp = stationarity(axes, loss.smoothness, loss.error)
            assert (
                loss.projected_gradient(frame.centre) - 1e-9 <= sharp <= math.sqrt(loss.size) * max(bound, frame.step)
            )


def test_6_no_bound_is_beaten_in_a_thousand_hostile_cases():
    ratios = []
    for seed in range(1000):
        loss = Quadratic(seed, convex=seed % 3 > 0)
        method = ["coordinate-ds", "random-ds", "mesh-ds"][seed // 12 % 3]
        run = loss.run(method, MemoryStudy, **loss.declared)
        if run.minimise(loss, 40) != "converged" or method != "coordinate-ds":
            best = min(run.history.points, key=lambda point: point.outcome.loss)
            for params in run.engine.certify(best).values():
                if not run.history.find([run.setup.space.key(params)]):
                    run.tell(run.enqueue(params), loss(params))
        certificate = view_of(run).certificate
        assert certificate.kind == "bound"
        assert loss.projected_gradient(certificate.params) <= certificate.stationarity + 1e-9
        ratios.append(loss.projected_gradient(certificate.params) / (certificate.stationarity + 1e-9))
    assert np.quantile(ratios, 0.9) > 0.9  # the bound is not safe merely by being huge


def test_7_the_best_floor_gives_the_best_bound():
    for seed in range(40):
        loss = Quadratic(seed, inside=True)
        run = loss.run(space=unbounded, **loss.declared)
        assert run.minimise(loss, 600) == "converged"
        answer, level = run.view().iterate.params, loss.size * (loss.smoothness + DECREASE) * loss.error
        assert np.linalg.norm(loss.gradient(answer)) <= 2 * math.sqrt(level)
        assert loss.true(answer) <= 2 * level / loss.convexity


def test_8_labels():
    for seed in range(10):
        loss = Quadratic(seed, inside=True, error=0.0)
        for options, kind in [
            (loss.declared, "bound"),
            ({"error_bound": 0, "smoothness": loss.smoothness / 100}, "refuted"),
            ({"error_bound": 0}, "estimate"),
            ({"smoothness": loss.smoothness}, "estimate"),
            ({}, "estimate"),
        ]:
            run = loss.run(kind=MemoryStudy, **options)
            run.minimise(loss, 1000)
            certificate = view_of(run).certificate
            assert (certificate.kind, certificate.stationarity is None) == (kind, kind == "refuted")


@pytest.mark.parametrize("size", [1, 2, 3, 5, 10])
def test_9_mesh_directions(size):
    for iteration, ratio in itertools.product(range(40), [1, 1.49, 1.5, 2, 4, 10 / 3, 1000]):
        rows = directions.mesh(size, 0, iteration, ratio, False)
        assert np.allclose(rows * ratio, np.round(rows * ratio), rtol=0, atol=1e-9)
        assert np.linalg.matrix_rank(rows[:size]) == size
        assert (rows[:size] == -rows[size:]).all()
        lengths = np.linalg.norm(rows, axis=1)
        assert 2 / 3 <= lengths.min() <= lengths.max() <= 4 * math.sqrt(size) / 3 + 1e-12


def test_9_mesh_polls_lie_on_the_mesh_and_the_answer_meets_the_bound(verdicts):
    for seed in range(20):
        verdicts.clear()
        loss = Quadratic(seed, inside=True)
        run = loss.run("mesh-ds", space=unbounded, **loss.declared)
        assert run.minimise(loss, 1000) == "converged"
        for frame in failed_polls(verdicts):
            points = frame_points(frame, run.engine.direct.rule)
            moves = np.array([list(run.point_at(params).params.values()) for _, params in points])
            moves = (moves - list(frame.centre.values())) / min(frame.step, frame.step**2)
            assert np.allclose(moves, np.round(moves), rtol=0, atol=1e-4)
        basis = moves[: loss.size] / np.linalg.norm(moves[: loss.size], axis=1, keepdims=True)
        cosine = np.linalg.svd(basis)[1].min() / math.sqrt(loss.size)
        bound = 4 * math.sqrt(loss.size) / 3 * loss.smoothness * frame.step / 2 + 2 * loss.error / (2 / 3 * frame.step)
        assert np.linalg.norm(loss.gradient(run.view().iterate.params)) <= bound / cosine


def test_9_the_nonsmooth_mesh_keeps_refining_at_the_floor(verdicts):
    CheckedStudy(cube(3), "mesh-ds", {"nonsmooth": True, "min_step": 0.25}).minimise(lambda params: 0.0, 1000)
    assert [frame.mesh for frame in failed_polls(verdicts)] == [0.25**2 / 2**count for count in range(20)]


@each_solver
def test_10_only_changing_directions_leave_a_kink(method, options):
    run = CheckedStudy(unbounded(2), method, options, named([1, 1]))
    run.minimise(lambda params: max(map(abs, params.values())), 400)
    if method == "coordinate-ds":
        assert run.view().iterate.params == named([1, 1])
    else:
        assert run.view().iterate.value < 0.1


@each_solver
def test_10_failures_never_become_the_answer(method, options):
    for seed in range(5):
        loss = Quadratic(seed)
        run, edge = loss.run(method, **options), loss.start.sum() + 0.1
        run.minimise(lambda params, loss=loss, edge=edge: loss(params) if sum(params.values()) < edge else math.nan, 80)
        assert run.view().iterate.value <= loss(named(loss.start))


@each_solver
def test_11_powers_of_two_change_nothing(method, options):
    def trials(loss_factor, width):
        decrease = {} if method == "mesh-ds" else {"decrease": 0.1 * loss_factor}
        run = CheckedStudy(cube(3, -width, 2 * width), method, {**options, **decrease}, seed=5)
        run.minimise(lambda params: loss_factor * bowl({name: x / width for name, x in params.items()}), 120)
        return [[x / width for x in params.values()] for params in run.tried()]

    assert trials(1, 1) == trials(2.0**40, 1) == trials(2.0**-9, 2.0**7) == trials(1, 2.0**-30)
