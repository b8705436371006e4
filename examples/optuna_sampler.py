"""An ordinary Optuna study. Only the `sampler=` is new."""

import optuna
from sklearn.datasets import load_digits
from sklearn.model_selection import cross_val_score
from sklearn.svm import SVC

from descant.integrations.optuna import DescantSampler

images, digits = load_digits(n_class=5, return_X_y=True)


def objective(trial: optuna.Trial) -> float:
    model = SVC(
        C=trial.suggest_float("C", 1e-2, 1e2, log=True),
        gamma=trial.suggest_float("gamma", 1e-5, 1, log=True),
        kernel=trial.suggest_categorical("kernel", ["rbf", "poly"]),
    )
    if model.kernel == "poly":
        model.set_params(degree=trial.suggest_int("degree", 2, 5))
    return 1 - cross_val_score(model, images, digits, cv=3).mean()


study = optuna.create_study(sampler=DescantSampler(seed=0))
study.optimize(objective, n_trials=15)
print(f"best error {study.best_value:.4f} with {study.best_params}")
