"""Cheap trainings and budgets of cost and time, as a script meets them."""

from datetime import datetime, timedelta, timezone

import pytest

import descant
from tests.sdk.helpers import EPOCHS, new_study, square, states


def test_the_settings_are_taken_as_python_writes_them():
    noon = datetime(2099, 1, 1, 12, tzinfo=timezone(timedelta(hours=2)))
    study = new_study(cost_unit="usd", max_cost=5, deadline=noon, pruner="median")
    assert (study.info.deadline, study.info.pruner["type"]) == (noon, "median")
    study.update(max_cost=7, deadline=None)
    assert (study.info.max_cost, study.info.deadline) == (7, None)
    for change in (new_study, study.update):
        with pytest.raises(descant.InvalidRequest, match=r"deadline: has no time zone; .*astimezone"):
            change(deadline=datetime(2099, 1, 1))


def test_a_cost_is_told_in_any_of_three_ways_and_a_bad_one_costs_nothing_else(caplog):
    study = new_study(cost_unit="usd")
    trials = study.ask_batch(4)
    trials[0].cost = 1
    trials[1].set_cost(2)
    trials[3].cost = -1
    assert [trial.cost for trial in trials] == [1, 2, None, None]
    for trial, cost in zip(trials, [None, None, 6, "dear"], strict=True):
        study.tell(trial, 1.0, cost=cost)
    assert (states(study), [trial.cost for trial in trials[:3]]) == (["complete"] * 4, [1, 2, 6])
    assert caplog.text.count("a cost is left out") == 2


def test_the_data_frame_has_the_columns_that_the_study_uses():
    study = new_study(fidelity=EPOCHS)
    study.add_trial({"x": 0.0}, 1.0, fidelity=1, cost=3)
    for fidelity in (2, None):
        study.enqueue_trial({"x": 0.5}, fidelity=fidelity)
        study.optimize(lambda trial: trial.fidelity, n_trials=1)
    table = study.trials_dataframe()
    assert (list(table.fidelity), list(table.cost), table.continues[2]) == ([1, 2, 4], [3, 0.5, 0.5], 1)
    assert not {"fidelity", "continues"} & set(new_study().trials_dataframe())


@pytest.mark.parametrize(
    ("fidelity", "objective", "warnings"),
    [
        (EPOCHS, square, 1),
        (EPOCHS | {"cheapest": 3}, lambda trial: trial.tolerance or square(trial), 1),
        (EPOCHS, lambda trial: 1 / trial.fidelity, 0),
        ({"name": "tolerance", "cheapest": 3, "full": 0.1}, lambda trial: trial.tolerance, 0),
    ],
)
def test_a_script_that_ignores_the_fidelity_is_told_so_once(caplog, fidelity, objective, warnings):
    study = new_study(fidelity=fidelity, tolerance=None)
    for x in (0.1, 0.2):
        study.enqueue_trial({"x": x}, fidelity=3)
    study.optimize(objective, n_trials=2)
    assert caplog.text.count("never read trial.fidelity") == warnings


def test_one_trial_goes_out_until_a_cost_is_known():
    study = new_study(cost_unit="usd", max_cost=10)
    (first,) = study.ask_batch(8)
    assert (study.ask(timeout=0), study.wait_reason) == (None, "first_cost")
    with pytest.raises(descant.WouldBlock, match="No cost is known"):
        study.ask()
    study.tell(first, 1.0, cost=2)
    assert len(study.ask_batch(8)) == 4


def test_many_jobs_spend_a_budget_of_money_and_progress_shows_it(capsys):
    def objective(trial):
        trial.cost = 2
        return square(trial)

    study = new_study(cost_unit="usd", max_cost=11)
    study.optimize(objective, n_jobs=4, progress=True)
    assert (states(study), study.reason) == (["complete"] * 5, "budget")
    assert "5 trials, 10 of 11 usd spent, 1 left, best" in capsys.readouterr().err.splitlines()[-2]


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_at_the_deadline_the_trials_in_flight_end_and_no_more_begin(n_jobs):
    def objective(trial):
        study.update(deadline=datetime.now(timezone.utc) - timedelta(hours=1))
        return square(trial)

    study = new_study(deadline=datetime.now(timezone.utc) + timedelta(days=1))
    study.optimize(objective, n_jobs=n_jobs)
    assert (states(study), study.reason) == (["complete"] * n_jobs, "budget")
