import math
import re

import numpy as np
import pytest

from descant_server.engine.engine import Stop
from descant_server.engine.forecast.prospect import Prospect
from descant_server.engine.history import Fate, Observation
from descant_server.service.analysis.certificate import certificate as certificate_of
from tests.engine.checked import METHODS, MIXED, CheckedStudy, bowl, cube, mixed_loss, named, unbounded

EXACT = {"error_bound": 0, "smoothness": 2}


def certify(run, loss):
    best = min((point for point in run.history.points if point.outcome.feasible), key=lambda point: point.outcome.loss)
    poll = list(run.engine.certify(best).values())
    queued = [run.enqueue(params) for params in poll if not run.history.find([run.setup.space.key(params)])]
    for point in queued:
        run.tell(point, loss(point.params))
    assert list(run.engine.certify(best).values()) == poll
    certificate = run.view().certificate
    assert certificate.params == best.params
    assert certificate.summary.endswith(".")
    assert ". " not in certificate.summary
    return certificate


@pytest.mark.parametrize("method", METHODS)
def test_any_method_can_certify_its_best_point(method):
    run = CheckedStudy(cube(3), method, EXACT, reload=True)
    run.minimise(bowl, 3)
    assert run.view().certificate is None
    certificate = certify(run, bowl)
    here = list(certificate.params.values())
    projected = math.hypot(*(x - min(max(x - 2 * (x - 0.3 - at / 17), 0), 1) for at, x in enumerate(here)))
    assert (certificate.kind, certificate.step) == ("bound", run.view().min_step)
    assert certificate.stationarity == pytest.approx(projected, abs=2 * certificate.step)
    assert "not yet a local best" in certificate.summary


def test_certifying_never_restarts_a_search_that_had_stopped():
    run = CheckedStudy(cube(2), "random-ds", reload=True)
    assert run.minimise(bowl, 300) == "converged"
    for _ in range(2):
        certify(run, lambda params: -float(len(run.history)) - params["x0"])
        run.engine.rebuild(run.history)
        assert run.ask() == Stop("converged")


def test_the_summary_limits_the_true_gain_nearby():
    run = CheckedStudy(cube(2), "coordinate-ds", {**EXACT, "min_step": 0.125})
    run.minimise(bowl, 100)
    certificate = run.view().certificate
    promised = float(re.search(r"by at most (\S+);", certificate.summary)[1])
    x, y = certificate.params.values()
    gain = max(bowl(certificate.params) - bowl(named([x + a, y + b])) for a in (-0.01, 0.01) for b in (-0.01, 0.01))
    assert gain <= promised < 1.5 * gain


def test_a_certificate_for_an_earlier_iterate_says_so():
    run = CheckedStudy(cube(2), "coordinate-ds")
    run.minimise(lambda params: 1.0, 5)
    run.tell(run.ask(), 0.0)
    assert run.view().certificate.summary.startswith("At an earlier point")


def test_a_minimum_in_a_corner_is_stationary():
    run = CheckedStudy(cube(2), "coordinate-ds", EXACT)
    run.minimise(lambda params: params["x0"] - params["x1"], 100)
    assert (run.view().certificate.params, run.view().certificate.stationarity) == (named([0, 1]), 0)
    assert "widen the range of x0" in run.view().certificate.summary


@pytest.mark.parametrize(
    "unusable", [Observation(Fate.FAILED), Observation(Fate.PRUNED), Observation(Fate.COMPLETE, (0.0,), 1.0)]
)
@pytest.mark.parametrize(
    ("space", "declared", "figure"), [(cube, EXACT, 0.5), (cube, {}, None), (unbounded, EXACT, None)]
)
def test_neighbours_with_no_usable_value_prove_nothing(unusable, space, declared, figure):
    run = CheckedStudy(space(1), "coordinate-ds", declared, named([0.5]))
    run.minimise(lambda params: 1.0 if params["x0"] == 0.5 else unusable, 100)
    assert run.view().certificate.stationarity == figure
    assert "too few" in run.view().certificate.summary


def test_levels_and_choices_are_reported_beside_the_figure():
    run = CheckedStudy(MIXED, "coordinate-ds", {"error_bound": 1e-6, "smoothness": 8})
    assert run.minimise(mixed_loss, 200) == "converged"
    certificate = run.view().certificate
    assert (certificate.kind, len(certificate.neighbours)) == ("bound", 10)
    assert certificate.stationarity < 0.01
    batch = {"parameter": "batch", "value": 16, "levels_away": 1, "worse_by_at_least": pytest.approx(0.08 - 2e-6)}
    assert batch in certificate.neighbours


@pytest.mark.parametrize("method", ["coordinate-ds", "random-ds", "mesh-ds"])
def test_a_point_with_no_active_real_has_no_figure(method):
    space = {"n": {"type": "int", "low": 1, "high": 50}, "x": {**cube(1)["x0"], "when": {"n": [50]}}}
    run = CheckedStudy(space, method, EXACT)
    assert run.minimise(lambda params: abs(params["n"] - 7), 25) == "converged"
    certificate = run.view().certificate
    assert (certificate.params, certificate.stationarity) == ({"n": 7}, None)
    assert "no neighbouring level or other choice is clearly better (2 tried)" in certificate.summary


@pytest.mark.parametrize("method", METHODS)
def test_a_space_of_constants_has_nothing_to_tune(method):
    run = CheckedStudy({"n": MIXED["fixed"], **cube(1, 2, 2)}, method)
    assert run.minimise(lambda params: 1.0, 5) == "exhausted"
    assert run.tried() == [{"n": 4, "x0": 2}]
    assert "nothing to tune" in certify(run, None).summary


@pytest.mark.parametrize(
    ("method", "options", "level"),
    [("random-ds", {}, 1e-3 * 0.01 + 0.04), ("mesh-ds", {"nonsmooth": True}, 0.04), ("mesh-ds", {}, None)],
)
def test_nonsmooth_variants_report_their_goldstein_limit(method, options, level):
    goldstein = CheckedStudy(cube(2), method, {**options, "error_bound": 1e-4, "min_step": 0.01}).view().goldstein
    if level is None:
        assert goldstein is None
    else:
        assert (goldstein.radius, goldstein.level) == (0.01, pytest.approx(level))
        assert "a finite run does not prove" in goldstein.summary


def test_noise_is_not_read_as_slope():
    summaries = []
    for seed in range(20):
        random, run = np.random.default_rng(seed), CheckedStudy(cube(3), "random", seed=seed)

        def loss(params, random=random):
            return bowl(params) + 0.01 * random.normal()

        run.minimise(loss, 15)
        summaries.append(certify(run, loss).summary)
    assert all("within the noise" in summary and "stop" not in summary for summary in summaries)
    assert any("mere luck" in summary for summary in summaries)


@pytest.mark.parametrize("method", ["coordinate-ds", "random"])
@pytest.mark.parametrize("floor", [0.001, 0.01])
@pytest.mark.parametrize(
    "loss",
    [
        bowl,
        lambda params: abs(params["x0"] - 0.3) + 3 * abs(params["x1"] - 0.6),
        lambda params: 100 * (params["x1"] - params["x0"] ** 2) ** 2 + (0.8 - params["x0"]) ** 2,
        lambda params: params["x0"] - 2 * params["x1"],
        lambda params: 1000 * (params["x0"] - 0.3) ** 2 + params["x1"],
    ],
    ids=["bowl", "kink", "valley", "corner", "stiff"],
)
def test_an_exact_loss_is_not_read_as_noise(method, floor, loss):
    run = CheckedStudy(cube(2), method, {"min_step": floor})
    run.minimise(loss, 60)
    assert "noise" not in certify(run, loss).summary


def test_a_choice_that_is_better_beyond_the_noise_is_progress():
    space = cube(2) | {"kind": {"type": "categorical", "choices": ["a", "b"]}}
    random, run = np.random.default_rng(0), CheckedStudy(space, "random")

    def loss(params):
        return params["x0"] + 0.01 * random.normal() - (params["kind"] == "b")

    for x, y in random.random((8, 2)).tolist():
        point = run.enqueue({"x0": x, "x1": y, "kind": "a"})
        run.tell(point, loss(point.params))
    assert "changing kind gave a better result" in certify(run, loss).summary


@pytest.mark.parametrize(
    ("ahead", "stops"),
    [(Prospect(), False), (Prospect(at_most=0.3), False), (Prospect(at_most=1e-4, is_worth_little=True), True)],
)
def test_only_the_forecast_lets_a_certificate_advise_stopping(ahead, stops):
    run = CheckedStudy(cube(2), "coordinate-ds")
    run.minimise(bowl, 100)
    summary = certificate_of(run.engine, run.history, lambda: ahead).summary
    assert ("stop" in summary, "tune on" in summary) == (stops, not stops)
