"""Prune LightGBM: a callback reports the validation loss every few rounds, and ends trainings that trail."""

import lightgbm
from sklearn.datasets import load_breast_cancer
from sklearn.model_selection import train_test_split

import descant
from descant.integrations.lightgbm import DescantCallback

x_train, x_valid, y_train, y_valid = train_test_split(*load_breast_cancer(return_X_y=True), random_state=0)

space = {
    "learning_rate": descant.Float(1e-3, 0.5, log=True),
    "num_leaves": descant.Int(2, 64, log=True),
    "min_data_in_leaf": descant.Int(2, 100, log=True),
    "feature_fraction": descant.Float(0.2, 1),
}


def objective(trial: descant.Trial) -> float:
    settings = {**trial.params, "objective": "binary", "seed": trial.seed, "num_threads": 1, "verbosity": -1}
    train, valid = lightgbm.Dataset(x_train, y_train), lightgbm.Dataset(x_valid, y_valid)
    prune = DescantCallback(trial, "binary_logloss", every=10)  # each report is a request
    booster = lightgbm.train(settings, train, num_boost_round=60, valid_sets=[valid], callbacks=[prune])
    return booster.best_score["valid_0"]["binary_logloss"]


pruner = {"type": "median", "startup_trials": 4, "warmup_steps": 20}
study = descant.create_study("lightgbm", space, max_trials=20, pruner=pruner, seed=0)
study.optimize(objective)
print(f"best error {study.best_value:.4f} (log loss) with {study.best_params}; {study.info.counts.pruned} pruned")
