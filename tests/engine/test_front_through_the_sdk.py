"""The search for a front, with what only the service adds: directions, repeats, rules and a space that grows."""

import math

import pytest

import descant
from tests.engine.test_fidelity import no_silent_fallback  # noqa: F401

SPACE = {"rate": descant.Float(1e-4, 1, log=True), "width": descant.Int(8, 64), "heads": descant.Int(1, 8)}


def error_and_size(rate, width, heads):
    return (math.log10(rate) + 2) ** 2 / 9 + 4 / width + 0.1 / heads, width * (4 + heads)


def study_of(space, **settings):
    return descant.create_study("front", space, url="sqlite://", seed=3, **settings)


@pytest.mark.parametrize(
    "settings", [{}, {"method": "coordinate-ds"}, {"fidelity": {"name": "epochs", "cheapest": 1, "full": 9}}], ids=str
)
def test_neither_the_unit_nor_the_sign_of_an_objective_changes_a_trial(settings):
    def trials(*factors):
        error, size = ({"direction": "minimize" if factor > 0 else "maximize"} for factor in factors)
        objectives = {"error": error, "size": size | {"worst": 400 * factors[1]}}
        study = study_of(SPACE, objectives=objectives, max_trials=12, **settings)
        while trial := study.ask():
            error, size = error_and_size(**trial.params)
            study.tell(trial, [factors[0] * (error + 1 / (trial.fidelity or 9)), factors[1] * size])
        return [(trial.params, trial.fidelity) for trial in study.trials]

    assert trials(1, 1) == trials(-(2.0**-40), 2.0**30) == trials(1, -1)


def test_the_model_proposes_within_the_rules_and_a_point_of_its_front_can_be_certified():
    def objective(trial):
        return error_and_size(**trial.params)

    objectives = {"error": "minimize", "size": "minimize"}
    study = study_of(SPACE, objectives=objectives, require=["width % heads == 0"], repeats=2, max_trials=36)
    study.optimize(objective)
    assert sum(abs(math.log10(trial.params["rate"]) + 2) < 0.3 for trial in study.trials[-12:]) >= 8
    picked = study.pick("error", within={"size": 200})
    assert study.certify(objective, picked.number).params == picked.params
    assert all(trial.params["width"] % trial.params["heads"] == 0 for trial in study.trials)


def test_a_space_may_grow_under_the_models():
    def objective(trial):
        heads = trial.suggest_int("heads", 1, 8) if trial.number >= 8 else 1
        return error_and_size(trial.suggest_float("rate", 1e-4, 1, log=True), trial.suggest_int("width", 8, 64), heads)

    study = study_of(None, directions=["minimize", "minimize"], max_trials=20)
    study.optimize(objective)
    assert len(study.best_trials) >= 7
    assert study.pick("value_0").values[0] < 0.13
