"""The plain SDK: tune a support vector machine. Start it again, or on other machines, and it joins the same study."""

from sklearn.datasets import load_digits
from sklearn.model_selection import cross_val_score
from sklearn.svm import SVC

import descant

images, digits = load_digits(n_class=5, return_X_y=True)

space = {
    "C": descant.Float(1e-2, 1e2, log=True),
    "gamma": descant.Float(1e-5, 1, log=True),
    "kernel": descant.Categorical(["rbf", "poly"]),
    "degree": descant.Int(2, 5, when={"kernel": ["poly"]}),
}


def objective(trial: descant.Trial) -> float:
    return 1 - cross_val_score(SVC(**trial.params), images, digits, cv=3).mean()


study = descant.create_study("svm", space, max_trials=15, seed=0)
study.optimize(objective)
print(f"best error {study.best_value:.4f} with {study.best_params}")
