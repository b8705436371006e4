"""What the demo tunes: support-vector regression on the diabetes data that ships with scikit-learn."""

from __future__ import annotations

import functools
from typing import Any, Final

from sklearn.datasets import load_diabetes
from sklearn.metrics import mean_squared_error
from sklearn.model_selection import cross_val_score, train_test_split
from sklearn.svm import SVR

import descant

SPACE: Final = {
    "C": descant.Float(0.1, 1e4, log=True),
    "gamma": descant.Float(1e-3, 30.0, log=True),
    "epsilon": descant.Float(0.1, 100.0, log=True),
    "kernel": descant.Categorical(["rbf", "poly"]),
    "degree": descant.Int(1, 3, when={"kernel": ["poly"]}),
}
TOLERANCE: Final = 1e-3  # SVR's own default, so that its defaults are trained just as far

_HELD_OUT_SHARE: Final = 0.25
_FOLDS: Final = 5


def objective(trial: descant.Trial) -> float:
    """The cross-validated squared error, with the solver run to the study's tolerance."""
    features, _, targets, _ = _split()
    model = SVR(**trial.params, tol=trial.tolerance)
    return -float(cross_val_score(model, features, targets, cv=_FOLDS, scoring="neg_mean_squared_error").mean())


def held_out_error(params: dict[str, Any]) -> float:
    """The squared error on patients that the tuning never saw."""
    features, held_out_features, targets, held_out_targets = _split()
    model = SVR(**params, tol=TOLERANCE).fit(features, targets)
    return float(mean_squared_error(held_out_targets, model.predict(held_out_features)))


@functools.cache
def _split() -> list[Any]:
    return list(train_test_split(*load_diabetes(return_X_y=True), test_size=_HELD_OUT_SHARE, random_state=0))
