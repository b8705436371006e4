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


def pruned_study(name, factor=1.0, sittings=1, **settings):
    def objective(trial):
        loss = mixed_loss(trial.params)
        for epoch in range(1, 10):
            trial.report(factor * (loss + 1) * (1 + 3 / epoch), epoch)
            if trial.should_prune():
                raise descant.TrialPruned
        return factor * (loss + 1)

    for _ in range(sittings):
        study = descant.create_study(name, MIXED, seed=5, max_trials=24, pruner={"type": "asha"}, **settings)
        study.optimize(objective, n_trials=24 // sittings)
    return study


def test_both_hold_under_pruning(tmp_path):
    steady = pruned_study("steady", url="sqlite://")
    assert steady.info.counts.pruned > 5
    assert tried(pruned_study("up", -1024, url="sqlite://", direction="maximize")) == tried(steady)
    assert tried(pruned_study("resumed", sittings=3, url=f"sqlite:///{tmp_path}/s.db")) == tried(steady)
