"""What is promised of `auto` also holds with the service and a database in between."""

import descant
from tests.engine.checked import MIXED, mixed_loss


def tried(study):
    return [trial.params for trial in study.trials]


def steady_study():
    study = descant.create_study("steady", MIXED, url="sqlite://", seed=5, max_trials=24)
    study.optimize(lambda trial: mixed_loss(trial.params))
    return study


def test_maximising_the_negated_and_scaled_loss_gives_the_same_trials():
    study = descant.create_study("up", MIXED, url="sqlite://", seed=5, max_trials=24, direction="maximize")
    study.optimize(lambda trial: -1024 * mixed_loss(trial.params))
    assert tried(study) == tried(steady_study())


def test_a_study_that_is_stopped_and_resumed_gives_the_same_trials(tmp_path):
    for _ in range(3):
        study = descant.create_study("resumed", MIXED, url=f"sqlite:///{tmp_path}/s.db", seed=5, max_trials=24)
        study.optimize(lambda trial: mixed_loss(trial.params), n_trials=8)
    assert tried(study) == tried(steady_study())
