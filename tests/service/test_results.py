import math

import pytest

from descant.errors import AlreadyFinished, InvalidRequest, LeaseLost, TrialNotFound
from descant_server.engine.engine import Engine
from tests.support.driving import LINE, create


@pytest.mark.parametrize("value", [0.1 + 0.2, 0.12345678901234566, 1e-300, -0.5e308, 1e16, 5e-324])
def test_a_value_comes_back_with_the_same_bits(backend, value):
    study = create(backend, {"x": {"type": "float", "low": -1e308 / 2, "high": 1e20}})
    study.add({"params": {"x": value}})
    study.tell(study.take(), value=value, metrics={"val/loss": value})
    trial, best = study.trial(0), study.info.best
    assert [trial.value, trial.params["x"], trial.metrics["val/loss"], best.value, best.params["x"]] == [value] * 5


@pytest.mark.parametrize(
    ("value", "word"), [(math.nan, "NaN"), (None, "NaN"), ("Infinity", "Infinity"), (-math.inf, "-Infinity")]
)
def test_a_value_that_is_not_finite_fails_the_trial_and_the_search_goes_on(backend, value, word):
    study = create(backend, method="coordinate-ds")
    trial = study.take()
    told = study.tell(trial, value=value)
    assert (told.state, told.value, study.info.best) == ("failed", None, None)
    assert word in told.error
    assert study.tell(trial, value=value) == told
    study.tell(study.take(), value=3)
    assert study.info.best.number == 1


def test_the_same_result_is_accepted_again_and_another_is_not(backend):
    study = create(backend)
    trial = study.take()
    assert study.tell(trial, value=0.5) == study.tell(trial, value=0.5)
    for other in ({"value": 0.4}, {"error": "no"}, {"pruned": True}):
        with pytest.raises(AlreadyFinished):
            study.tell(trial, **other)
    assert (study.info.counts.complete, study.info.best.value) == (1, 0.5)


def test_a_result_needs_the_trials_own_lease(backend):
    study = create(backend)
    first, second = study.ask(count=2).trials
    with pytest.raises(LeaseLost):
        study.tell(first, lease=second.lease, value=1)
    with pytest.raises(TrialNotFound, match="0 to 1"):
        study.trial(2**70)
    assert study.info.counts.running == 2


def test_bad_metrics_and_overlong_errors_are_trimmed(backend):
    study = create(backend)
    first, second = study.ask(count=2).trials
    metrics = {"text": "x", "nan": math.nan, "nul\0": 1, "": 2} | {f"m{index}": index for index in range(200)}
    told = study.tell(first, value=1, metrics=metrics)
    assert (told.value, len(told.metrics), told.metrics["nul\ufffd"]) == (1, 100, 1)
    error = study.tell(second, error="start \0\ud800" + "é" * 10**5 + " the cause").error
    assert error.startswith("start")
    assert error.endswith("the cause")
    assert len(error.encode()) <= 8192


def test_attrs_are_merged_within_their_limit(backend):
    study = create(backend)
    trial = study.take()
    study.heartbeat(trial, attrs={"path": "/ckpt/0", "blob": "x" * 10_000})
    with pytest.raises(InvalidRequest, match="attrs"):
        study.heartbeat(trial, attrs={"more": "x" * 10_000})
    assert study.tell(trial, value=1, attrs={"blob": [True, 1]}).attrs == {"path": "/ckpt/0", "blob": [True, 1]}


def test_the_best_is_feasible_and_a_missing_constraint_is_not(backend):
    study = create(backend)
    study.tell(study.take(), value=0)
    assert study.info.best.value == 0
    study.tell(study.take(), value=1, constraints={"size": 0.1})
    assert study.info.best is None
    for value, size in ((2, math.nan), (3, math.inf), (5, -math.inf), (4, 0)):
        study.tell(study.take(), value=value, constraints={"size": size})
    assert study.info.best.value == 4


def test_invalidating_a_misspelt_constraint_forgets_it(backend):
    study = create(backend)
    study.tell(study.take(), value=1, constraints={"size": -1})
    study.tell(study.take(), value=0, constraints={"sise": -1})
    assert study.info.best is None
    study.invalidate(1)
    assert study.info.best.number == 0


def test_failures_in_a_row_pause_the_study_and_are_retried_at_no_charge(backend):
    study = create(backend, max_failures=2, max_trials=4)
    study.tell(study.take(), error="early")
    study.tell(study.take(), value=1)
    for _ in range(2):
        study.tell(study.take(), error="Traceback\nMemoryError: out of memory")
    answer = study.ask()
    assert (study.status, answer.reason, answer.paused_by) == (("paused", "failures"), "paused", "failures")
    assert "out of memory" in answer.detail
    assert "retry_failed" in answer.detail
    study.update(retry_failed=True, request_id="once")
    study.tell(study.take(), error="again")
    study.update(retry_failed=True, request_id="once")
    assert [trial.number for trial in study.run()] == [2, 3]
    assert (study.status, study.info.spent) == (("finished", "budget"), 4)


def test_repeats_share_seeds_and_the_best_is_a_mean(backend):
    study = create(backend, repeats=2, target=1.6)
    trials = study.ask(count=4).trials
    assert trials[0].params == trials[1].params != trials[2].params == trials[3].params
    assert trials[0].seed == trials[2].seed != trials[1].seed == trials[3].seed
    assert all(0 <= trial.seed < 2**31 for trial in trials)
    study.tell(trials[0], value=0)
    assert (study.info.best, study.status) == (None, ("active", None))
    for trial, value in zip(trials[1:], (4, 1, 2), strict=True):
        study.tell(trial, value=value)
    best = study.info.best
    assert (best.params, best.value, best.standard_error) == (trials[2].params, 1.5, pytest.approx(0.5))
    assert study.status == ("finished", "target")


def test_a_failed_repeat_rejects_its_point_and_spares_the_other_trainings(backend):
    study = create(backend, repeats=3)
    failed = study.tell(study.take(), error="crash")
    assert study.take().params != failed.params
    study.update(retry_failed=True)
    assert [trial.params for trial in study.run(most=3)] == [failed.params] * 3


def test_a_point_trained_again_takes_the_mean_at_its_tightest_tolerance(backend):
    study = create(backend, LINE, tolerance=1e-2)
    first = study.tell(study.take(), value=1)
    again = {"params": first.params, "repeat": True}
    study.add(again)
    study.tell(study.take(), value=2)
    assert study.info.best.value == 1.5
    study.add(again | {"tolerance": 1e-8})
    tight = study.take()
    assert (tight.tolerance, tight.seed, tight.near) == (1e-8, first.seed, 0)
    study.tell(tight, value=7)
    assert (study.info.best.number, study.info.best.value) == (2, 7)


def test_a_result_is_kept_when_the_search_fails(service, monkeypatch):
    study = create(service, method="coordinate-ds")
    trial = study.take()
    with monkeypatch.context() as patch:
        patch.setattr(Engine, "tell", lambda *_: [][0])
        assert study.tell(trial, value=0.25).state == "complete"
    assert study.info.best.value == 0.25
    assert study.take().origin == "poll"
    assert study.state.iterate.value == 0.25


def test_a_first_constraint_from_a_replaced_trial_unseats_the_best(service):
    study = create(service)
    for value in (0, 1):
        study.tell(study.take(), value=value)
    study.invalidate(1, retry=True)
    study.tell(study.take(), value=1, constraints={"size": -1})
    assert study.info.best.number == 2
