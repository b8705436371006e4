"""Several objectives, and one objective against a metric."""

import json
import math
import re

import numpy as np
import pytest

import descant
from tests.sdk.helpers import EPOCHS, TRADE, new_study, states, trade

# accuracy, latency
RESULTS = [(0.7, 1.0), (0.9, 5.0), (0.8, 2.0), (0.75, 3.0)]


def with_results(url="sqlite://"):
    study = new_study(url, objectives=TRADE)
    for number, values in enumerate(RESULTS):
        study.add_trial({"x": number / 10}, values)
    return study


def numbers(trials):
    return [trial.number for trial in trials]


def test_the_front_is_listed_and_picked_from(url):
    study = with_results(url)
    assert [trial.values for trial in study.best_trials] == [[0.9, 5], [0.8, 2], [0.7, 1]]
    assert study.pick("accuracy", within={"latency": 2}).number == 2
    assert study.pick("latency", within={"accuracy": np.float32(0.85)}).number == 1
    assert (study.pick("latency").number, study.pick().number) == (0, 1)
    with pytest.raises(descant.NoBestTrial, match=r"the best latency is 1\); loosen"):
        study.pick("accuracy", within={"latency": 0.5})
    with pytest.raises(descant.InvalidRequest, match="did you mean latency"):
        study.pick("accuracy", within={"latancy": 2})


@pytest.mark.parametrize("name", ["best_params", "best_value", "best_trial"])
def test_there_is_no_one_best(name):
    study = with_results()
    assert study.best is None
    with pytest.raises(descant.NoBestTrial, match=r'best_trials.*pick\("accuracy", within={"latency"'):
        getattr(study, name)


def test_an_empty_study_has_an_empty_front():
    study = new_study(objectives=TRADE)
    assert study.best_trials == []
    with pytest.raises(descant.NoBestTrial, match="it has no trials"):
        study.pick("accuracy", within={"latency": 1})


@pytest.mark.parametrize(
    "result",
    [(0.5, 2), [np.float32(0.5), np.array([2])], np.array([0.5, 2]), {"latency": 2, "accuracy": 0.5}],
    ids=["tuple", "numpy-items", "array", "dict"],
)
def test_a_result_is_in_order_or_by_name(result):
    study = new_study(objectives=TRADE, max_trials=2)
    assert study.tell(study.ask(), values=result).values == [0.5, 2]
    study.optimize(lambda trial: result)
    assert [(trial.value, trial.values) for trial in study.trials] == [(None, [0.5, 2])] * 2


@pytest.mark.parametrize("result", [(0.5, math.nan), (math.inf, 1), (None, 1), None, math.nan])
def test_one_value_that_is_not_finite_fails_the_trial(result):
    study = new_study(objectives=TRADE, max_trials=1)
    study.optimize(lambda trial: result)
    assert (states(study), study.best_trials) == (["failed"], [])


@pytest.mark.parametrize(
    ("result", "cure"),
    [
        (0.5, "a tuple in that order"),
        ((1, 2, 3), "a tuple in that order"),
        ({"accuracy": 1}, 'add "latency"'),
        ({"accuracy": 1, "latency": 2, "size": 3}, 'give "size" to trial.set_metric'),
        ((1, "2"), "latency: must be a number"),
    ],
)
def test_a_result_of_another_shape_is_refused_and_the_lease_stays_good(result, cure):
    study = new_study(objectives=TRADE)
    trial = study.ask()
    with pytest.raises(descant.InvalidRequest, match=re.escape(cure)):
        study.tell(trial, result)
    assert study.tell(trial, (1, 2)).state == "complete"


def test_directions_name_the_objectives_and_one_of_them_is_a_direction():
    several, one = new_study(directions=["minimize", "maximize"]), new_study(directions=["maximize"])
    assert several.add_trial({"x": 0}, {"value_1": 2, "value_0": 1}).values == [1, 2]
    assert (one.add_trial({"x": 0}, (3,)).values, one.direction) == ([3], "maximize")
    assert one.best_trials == [one.best_trial]


def test_one_objective_has_a_front_against_a_metric():
    study = new_study(direction="maximize")
    for number, (accuracy, latency) in enumerate(RESULTS):
        study.add_trial({"x": number / 10}, accuracy, metrics={"latency": latency, "speed": 1 / latency})
    assert numbers(study.front("latency")) == numbers(study.front("speed", "maximize")) == [1, 2, 0]
    assert study.pick(within={"latency": 3}).number == 2
    assert study.pick("latency", within={"value": 0.85}).number == 1
    with pytest.raises(descant.InvalidRequest, match=r'^"latancy": .*did you mean latency'):
        study.pick(within={"latancy": 3})
    with pytest.raises(descant.InvalidRequest, match="against one metric"):
        study.pick(within={"latency": 3, "speed": 1})


def test_the_data_frame_has_each_objective_and_durations():
    study = new_study(objectives=TRADE, max_trials=2)
    study.optimize(lambda trial: trade(trial) if trial.number else None)
    frame = study.trials_dataframe()
    assert list(frame.columns[:4]) == ["number", "state", "values_accuracy", "values_latency"]
    assert math.isnan(frame.values_latency[0])
    assert [frame.values_accuracy[1], frame.values_latency[1]] == study.get_trial(1).values
    assert frame.duration[1] == study.get_trial(1).duration


@pytest.mark.parametrize("name", ["study.json", "trials.csv"])
def test_an_export_brings_the_front_back(name, tmp_path):
    study, copy = with_results(), new_study(objectives=dict(reversed(TRADE.items())))
    study.export(tmp_path / name)
    assert copy.import_trials(tmp_path / name).added == 4
    assert [trial.values for trial in copy.best_trials] == [[1, 0.7], [2, 0.8], [5, 0.9]]


def test_a_picked_trials_checkpoint_is_fetched(tmp_path):
    def objective(trial):
        (trial.checkpoint_dir / "model").write_text(json.dumps(trial.params))
        return trial.params["x"] - 1 / trial.fidelity, trial.params["x"]

    study = new_study(objectives=TRADE, fidelity=EPOCHS, checkpoints=tmp_path / "all", max_cost=3, method="auto")
    study.optimize(objective)
    with pytest.raises(descant.InvalidRequest, match=r"study\.pick"):
        study.fetch_checkpoint(tmp_path / "best")
    picked = study.pick("latency")
    assert picked.fidelity == EPOCHS["full"]
    assert json.loads((study.fetch_checkpoint(tmp_path / "best", picked.number) / "model").read_text()) == picked.params


def test_a_trial_of_the_front_is_certified():
    study = new_study(objectives=TRADE, max_trials=3)
    study.optimize(trade)
    assert study.certify(trade, study.pick("latency").number).summary
    assert [trial.origin for trial in study.trials[3:]] == ["poll"] * 2
