import pytest

from descant.errors import AlreadyFinished, Conflict, InvalidRequest
from tests.support.driving import LINE, MIXED, PLANE, bowl, create


def past(x, value, **more):
    return {"params": {"x": x}, "value": value, **more}


def test_history_spends_no_budget_and_moves_the_iterate(backend):
    study = create(backend, LINE, method="coordinate-ds", max_trials=1)
    added = study.add(past(0.1, 2), past(0.75, 1), {"params": {"x": 0.2}, "state": "pruned"}, past(0.3, None))
    assert [(trial.state, trial.origin) for trial in added] == [
        (state, "import") for state in ("complete", "complete", "pruned", "failed")
    ]
    assert (study.info.best.number, study.state.iterate.params) == (1, {"x": 0.75})
    assert [trial.params for trial in study.run()] == [{"x": 1.0}]


def test_adding_is_all_or_nothing_and_acts_once(backend):
    study = create(backend, LINE)
    with pytest.raises(InvalidRequest, match=r"trials\[1\]\.params\.x: 2 is above"):
        study.add(past(0.1, 1), past(2, 1))
    assert study.trials == []
    assert study.add(past(0.1, 1), request_id="r") == study.add(past(0.1, 1), request_id="r")
    with pytest.raises(Conflict, match="request_id"):
        study.add(past(0.1, 2), request_id="r")
    study.add(past(0.1, 3))
    assert (len(study.trials), study.info.best.value) == (2, 2)


def test_many_results_at_once(backend):
    study = create(backend, LINE, method="auto")
    study.add(*(past(index / 1500, abs(index - 700)) for index in range(1500)))
    assert study.info.best.number == 700
    assert study.state.iterate.params == {"x": 700 / 1500}
    assert study.take().number == 1500


def test_an_invalid_result_is_forgotten_and_its_point_is_not_trained_again(backend):
    study = create(backend, LINE, method="coordinate-ds")
    start = study.take()
    study.tell(start, value=-100)
    study.run(most=2)
    assert study.invalidate(0) == study.invalidate(0)
    assert study.info.best.value > 0
    assert study.state.iterate.value > 0
    with pytest.raises(AlreadyFinished):
        study.tell(start, value=1)
    assert start.params not in [trial.params for trial in study.run()]
    assert study.status == ("finished", "converged")
    assert study.info.best.params["x"] == pytest.approx(0.3, abs=2e-3)


def test_invalidating_with_retry_queues_the_point_once(backend):
    study = create(backend, max_trials=3)
    trial = study.take()
    for _ in range(2):
        study.invalidate(0, retry=True)
    assert study.heartbeat(trial).reason == "already_finished"
    again = study.take()
    assert (again.number, again.params, again.seed, len(study.trials)) == (1, trial.params, trial.seed, 2)
    study.tell(again, value=1)
    assert study.info.best.number == 1


def test_a_new_parameter_needs_a_default_which_past_trials_take(backend):
    study = create(backend, LINE, method="auto")
    done, out = study.run(most=3), study.take()
    with pytest.raises(InvalidRequest, match=r"space\.y\.default"):
        study.update(space=PLANE)
    study.update(space=LINE | {"y": PLANE["y"] | {"default": 0.25}})
    with pytest.raises(InvalidRequest, match=r"space\.y: cannot be removed"):
        study.update(space=LINE)
    study.update(space=PLANE)
    assert study.tell(out, value=-1).params == out.params
    assert study.info.best.params == out.params | {"y": 0.25}
    assert study.trial(0).params == done[0].params
    assert study.add({"params": done[1].params | {"y": 0.25}})[0].number == 1
    assert set(study.take().params) == {"x", "y"}


def test_trials_outside_a_new_space_are_ignored_until_it_holds_them_again(backend):
    study = create(backend, LINE, start={"x": 0.1}, method="coordinate-ds")
    study.add(past(0.1, 0), past(0.9, 5), {"params": {"x": 0.2}}, {"params": {"x": 0.3}})
    out = study.take()
    study.update(space={"x": {"type": "float", "low": 0.5, "high": 1}})
    study.tell(out, value=-1)
    assert study.info.best.value == 5
    assert all(trial.params["x"] >= 0.5 for trial in study.run(lambda params: 5 + bowl(params)))
    study.update(space=LINE)
    assert study.info.best.value == -1
    assert study.take().params == {"x": 0.3}


def test_a_new_condition_merges_points(backend):
    study = create(backend, MIXED)
    study.add(*({"params": {"lr": 0.01, "n": n, "b": "a"}, "value": n} for n in (1, 3)))
    study.update(space=MIXED | {"n": MIXED["n"] | {"when": {"b": ["b"]}}})
    assert (study.info.best.params, study.info.best.value) == ({"lr": 0.01, "b": "a"}, 2)


def test_a_wider_space_reopens_an_exhausted_study(backend):
    study = create(backend, {"n": {"type": "int", "low": 1, "high": 3}}, method="grid")
    assert len(study.run()) == 3
    assert study.update(space={"n": {"type": "int", "low": 1, "high": 5}}).status == "active"
    assert sorted(trial.params["n"] for trial in study.run()) == [4, 5]
