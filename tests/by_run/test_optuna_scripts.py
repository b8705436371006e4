"""Each script runs under Optuna and under descant. Only the line that creates the study differs."""

import optuna
import pytest
from optuna.trial import TrialState

import descant
from tests.by_run.scripts import SCRIPTS

TRIALS = 12


def with_optuna(directions):
    sampler, pruner = optuna.samplers.TPESampler(seed=0), optuna.pruners.MedianPruner(n_startup_trials=1)
    return optuna.create_study(directions=directions, sampler=sampler, pruner=pruner)


def with_descant(directions):
    pruner = {"type": "median", "startup_trials": 1}
    return descant.create_study(directions=directions, seed=0, pruner=pruner, url="sqlite://")


@pytest.mark.parametrize("create", [with_optuna, with_descant])
@pytest.mark.parametrize("script", SCRIPTS)
def test_a_script_runs_unchanged(script, create):
    objective, directions = SCRIPTS[script]
    study = create(directions)
    study.optimize(objective, n_trials=TRIALS, catch=(FloatingPointError,))

    complete = study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
    assert len(study.trials) == TRIALS
    assert len(complete) >= TRIALS // 3
    assert any(trial.state == TrialState.PRUNED for trial in study.trials) == script.startswith("prun")
    assert {f"params_{name}" for name in complete[0].params} <= set(study.trials_dataframe().columns)
    if len(directions) == 1:
        best = (min if directions == ["minimize"] else max)(complete, key=lambda trial: trial.value)
        assert (study.best_value, study.best_params) == (best.value, best.params)
    else:
        assert 1 < len(study.best_trials) <= TRIALS
    if script == "user attributes":
        assert study.user_attrs == {"data": "iris"}
        assert study.best_trial.user_attrs["leaves"] > 1
    elif script != "pruning":  # the stored values are those that were trained with, and there are no others
        for trial in complete + study.best_trials:
            again = optuna.trial.FixedTrial(trial.params)
            assert objective(again) == (trial.values[0] if len(directions) == 1 else tuple(trial.values))
            assert again.params == trial.params


@pytest.mark.parametrize("create", [with_optuna, with_descant])
def test_enqueuing_asking_telling_and_training_the_best_again(create):
    objective, directions = SCRIPTS["nested branches"]
    study = create(directions)
    study.enqueue_trial({"booster": "dart", "max_depth": 9})
    for _ in range(4):
        trial = study.ask()
        study.tell(trial, objective(trial))
    assert study.trials[0].params.items() >= {"booster": "dart", "max_depth": 9}.items()
    assert objective(study.best_trial) == study.best_value
