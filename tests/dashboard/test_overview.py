import io
import json
import random

import pytest

from descant.wire.parsing import parse
from descant.wire.study import UpdateStudy
from descant.wire.trial import Ask, Invalidate, Release
from descant_server.dashboard.figures import progress_plots
from descant_server.service.analysis.sampling import spread
from tests.dashboard.studies import UNIT, add, add_values, create, lease, tell, train


def new_bests(values, sign=1):
    """By the definition, from trial numbers and their values."""
    found = []
    for number, value in sorted(values.items()):
        if not found or sign * value < sign * found[-1][1]:
            found.append((number, value))
    return found


def kept_bests(backend, study):
    kept = backend.get_overview(study).new_bests
    return list(zip(kept.trials, kept.values, strict=True))


@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_new_bests_follow_results_in_any_order_and_invalidation(stored, direction, sign):
    study, draws, values = create(stored, {"x": UNIT}, direction=direction), random.Random(2), {}
    trials = stored.ask(study, Ask(count=24)).trials
    draws.shuffle(trials)
    for trial in trials:
        value, excess = sign * (draws.randrange(8) - trial.number // 3), draws.choice([0, 0, 0, 1])
        tell(stored, study, trial, value=value, constraints={"size": excess})
        values |= {} if excess else {trial.number: value}
        assert kept_bests(stored, study) == new_bests(values, sign)
    for number, _ in new_bests(values, sign)[-2:]:
        stored.invalidate(study, number, Invalidate())
        del values[number]
        assert kept_bests(stored, study) == new_bests(values, sign)


def test_new_bests_follow_a_new_space_and_a_new_constraint(service):
    study = create(service, {"x": UNIT})
    add(service, study, ({"params": {"x": x}, "value": 1 - x} for x in (0.25, 0.5, 0.75)))
    service.update_study(study, parse(UpdateStudy, {"space": {"x": UNIT | {"high": 0.6}}}))
    assert kept_bests(service, study) == [(0, 0.75), (1, 0.5)]
    assert service.get_overview(study).trials[2].params is None
    add(service, study, [{"params": {"x": 0}, "value": 9, "constraints": {"size": 0}}])
    assert kept_bests(service, study) == [(3, 9)]
    assert [trial.feasible for trial in service.get_overview(study).trials] == [False, False, False, True]


def test_thinning_keeps_every_new_best_and_says_so(service):
    study, draws = create(service, {"x": UNIT}), random.Random(0)
    values = {number: draws.random() - number / 9 for number in range(4_000)}
    rows = [{"params": {"x": number / 5_000}, "value": value} for number, value in values.items()]
    rows[1_234], _ = {"params": {"x": 1}, "error": "a rare failure"}, values.pop(1_234)
    service.import_history(study, io.BytesIO("\n".join(map(json.dumps, rows)).encode()))
    overview = service.get_overview(study)
    history = progress_plots(overview)["history"]
    line = history.figure["data"][0]
    assert len(new_bests(values)) > 1_000
    assert list(zip(line["x"], line["y"], strict=True))[:-1] == new_bests(values)
    assert len(overview.trials) < 2_200
    assert {1_234, 3_999, overview.study.best.number} <= {trial.number for trial in overview.trials}
    assert f"Thinned to {len(overview.trials):,} of 4,000 trials" in history.note


def test_a_sample_is_even_and_steady():
    assert spread(0, 10) == []
    assert spread(10, 10) == list(range(10))
    numbers = spread(100_000, 1_000)
    assert 500 < len(numbers) <= 1_000
    assert {number % 4 for number in numbers} == {0, 1, 2, 3}
    assert spread(110_000, 1_000)[: len(numbers)] == numbers


def test_leases_curves_and_workers(backend):
    study = create(backend, {"x": UNIT})
    first = lease(backend, study, "a")
    backend.release(study, first.number, Release(lease=first.lease))
    tell(backend, study, lease(backend, study, "b"), error="boom")
    backend.update_study(study, UpdateStudy(retry_failed=True))
    tell(backend, study, lease(backend, study, "b"), [3, 2], value=1)
    backend.ask(study, Ask(worker="c", count=2))
    overview = backend.get_overview(study)
    assert [(span.trial, span.worker, span.outcome) for span in overview.leases] == [
        (0, "a", "released"),
        (0, "b", "failed"),
        (0, "b", "complete"),
        (1, "c", "running"),
        (2, "c", "running"),
    ]
    assert [(curve.trial, curve.steps, curve.values) for curve in overview.curves] == [(0, [0, 1], [3, 2])]
    assert overview.workers == 1


def test_a_long_curve_is_thinned_to_its_end(stored):
    study = create(stored, {"x": UNIT})
    interim = [{"step": step, "value": -step} for step in range(1_001)]
    add(stored, study, [{"params": {"x": 0}, "value": 0, "interim": interim}])
    add_values(stored, study, range(1, 400))
    (curve,) = stored.get_overview(study).curves
    assert (curve.steps[0], curve.steps[-1]) == (0, 1_000)
    assert 50 < len(curve.steps) <= 101


def test_steps_and_new_bests_survive_an_export(service):
    study = create(service, {"x": UNIT}, method="coordinate-ds")
    train(service, study, lambda params: (params["x"] - 0.31) ** 2, 10)
    copy = service.import_study(io.BytesIO(b"".join(service.export_study(study))), name="copy").study.id
    original, copied = service.get_overview(study), service.get_overview(copy)
    assert original.trials[0].step == original.study.options["initial_step"] > original.trials[-1].step
    assert (copied.trials, copied.new_bests) == (original.trials, original.new_bests)
