"""What the demo tunes: support-vector regression on the diabetes data that ships with scikit-learn."""

from __future__ import annotations

import functools
from typing import Any, Final

from sklearn.datasets import load_diabetes
from sklearn.metrics import mean_squared_error
from sklearn.model_selection import KFold, train_test_split
from sklearn.svm import SVR

import descant

SPACE: Final = {
    "C": descant.Float(0.1, 1e4, log=True),
    "gamma": descant.Float(1e-3, 30.0, log=True),
    "epsilon": descant.Float(0.1, 100.0, log=True),
    "kernel": descant.Categorical(["rbf", "poly"]),
    "degree": descant.Int(1, 3, when={"kernel": ["poly"]}),
}
PATIENTS: Final = {"name": "patients", "cheapest": 66, "full": 264}  # in full, all that a fold leaves to train on
OBJECTIVES: Final = {"error": "minimize", "support_vectors": "minimize"}

_HELD_OUT_SHARE: Final = 0.25
_FOLDS: Final = 5


def error(trial: descant.Trial) -> float:
    """The cross-validated squared error, training on as many patients as the study says."""
    return error_and_size(trial)[0]


def error_and_size(trial: descant.Trial) -> tuple[float, float]:
    """A prediction's time and the model's size both grow with its support vectors."""
    features, _, targets, _ = _split()
    errors, sizes = [], []
    for train, valid in KFold(_FOLDS).split(features):
        rows = train[: trial.fidelity]
        model = SVR(**trial.params).fit(features[rows], targets[rows])
        errors.append(mean_squared_error(targets[valid], model.predict(features[valid])))
        sizes.append(len(model.support_))
    return sum(errors) / _FOLDS, sum(sizes) / _FOLDS


def held_out(params: dict[str, Any]) -> tuple[float, int]:
    """The squared error on patients that the tuning never saw, and the number of support vectors."""
    features, held_out_features, targets, held_out_targets = _split()
    model = SVR(**params).fit(features, targets)
    return float(mean_squared_error(held_out_targets, model.predict(held_out_features))), len(model.support_)


@functools.cache
def _split() -> list[Any]:
    return list(train_test_split(*load_diabetes(return_X_y=True), test_size=_HELD_OUT_SHARE, random_state=0))
