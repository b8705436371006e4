"""Code that was written for Optuna either works, or is told the nearest thing."""

import pickle
import sys
from pathlib import Path

import optuna
import pytest
from optuna.study import StudyDirection
from optuna.trial import TrialState

import descant
from tests.sdk.helpers import new_study, square


def objective(trial):
    trial.set_user_attr("of", trial.study.study_name)
    trial.report(0.5, 3)
    if trial.number == 1:
        raise optuna.TrialPruned
    if trial.number == 3:
        trial.study.stop()
    return None if trial.number == 2 else square(trial)


@pytest.fixture(scope="module")
def study():
    study = new_study(direction=StudyDirection.MAXIMIZE)
    study.optimize(objective)
    return study


def test_an_objective_reaches_its_study_and_keeps_attrs(study):
    assert (study.reason, len(study.trials)) == ("stopped", 4)
    first = study.get_trial(0)
    assert (first.user_attrs, first.intermediate_values) == ({"of": study.name}, {3: 0.5})
    assert (first.study, first.duration) == (study, first.finished_at - first.started_at)


def test_an_objective_that_reports_can_be_run_again_on_the_best_trial(study):
    best = study.best_trial
    with pytest.raises(descant.LeaseLost):
        best.report(1.0, 9)
    assert best.suggest_float("x", -1, 1) == study.best_params["x"]
    best.report(1.0, 9)
    best.set_user_attr("again", True)
    assert not best.should_prune()
    assert (study.best_trial.user_attrs, study.best_trial.intermediate_values) == ({"of": study.name}, {3: 0.5})


def test_an_attribute_of_optunas_names_the_nearest_thing(study):
    with pytest.raises(AttributeError, match="Trial has no datetime_start; read started_at"):
        _ = study.best_trial.datetime_start
    with pytest.raises(AttributeError, match="'Study' object has no attribute 'best_parms'"):
        _ = study.best_parms


def test_states_and_directions_equal_optunas_and_their_own_words(study):
    states = [trial.state for trial in study.trials]
    assert states == ["complete", "pruned", "failed", "complete"]
    assert states == [TrialState.COMPLETE, TrialState.PRUNED, TrialState.FAIL, TrialState.COMPLETE]
    assert TrialState.COMPLETE != states[1] != TrialState.COMPLETE
    assert (study.direction, study.directions) == ("maximize", [StudyDirection.MAXIMIZE])
    assert type(pickle.loads(pickle.dumps(states[0]))) is str


def test_without_optuna_a_state_is_plain_text(study, monkeypatch):
    monkeypatch.delitem(sys.modules, "optuna")
    assert type(study.get_trial(0).state) is str


def test_trials_are_listed_by_optunas_states(study):
    found = study.get_trials(deepcopy=False, states=(TrialState.FAIL, TrialState.COMPLETE, "complete"))
    assert [trial.number for trial in found] == [0, 2, 3]
    assert study.get_trials(states=[]) == []


@pytest.mark.parametrize(
    ("call", "nearest"),
    [
        (lambda study: new_study(sampler=optuna.samplers.TPESampler()), "sampler: is called method"),
        (lambda study: new_study(pruner=optuna.pruners.MedianPruner()), 'MedianPruner; give "auto", "median"'),
        (lambda study: descant.load_study(study_name="a", storage="sqlite://"), "storage: is called url"),
        (lambda study: study.optimize(square, show_progress_bar=True), "is called progress"),
        (lambda study: study.optimize(square, gc_after_trial=True), "callbacks="),
        (lambda study: study.tell(0, state=TrialState.PRUNED), "pruned=True"),
        (lambda study: study.add_trial(optuna.trial.create_trial(value=1)), r"add_trial\(trial.params"),
        (lambda study: study.enqueue_trial({"x": 0}, skip_if_exists=True), "is the default"),
        (lambda study: new_study(directions=["minimize"] * 2).direction, "read directions"),
    ],
)
def test_what_has_no_equal_names_the_nearest_thing(study, call, nearest):
    with pytest.raises(descant.InvalidRequest, match=nearest):
        call(study)


def test_a_study_keeps_its_project_and_attrs(sqlite_url):
    study = new_study(sqlite_url, project="vision", attrs={"data": Path("v1")})
    new_study(sqlite_url)
    descant.load_study(study.id, url=sqlite_url).set_user_attr("owner", ("a", "b"))
    study.set_attr("rows", 5)
    assert study.user_attrs == {"data": "v1", "owner": ["a", "b"], "rows": 5}
    assert (study.project, study.created_by) == ("vision", None)
    assert [each.id for each in descant.list_studies(project="vision", url=sqlite_url)] == [study.id]
    with pytest.raises(descant.InvalidRequest, match="not JSON"):
        study.set_attr("model", object())
    study.update(attrs={"only": 1})
    assert study.attrs == {"only": 1}
