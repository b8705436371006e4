"""Real models that train in epochs, on scikit-learn's digits. Each yields its validation log loss after every epoch."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, Final, NamedTuple

import lightgbm
import numpy as np
from sklearn import config_context
from sklearn.datasets import load_digits
from sklearn.neural_network import MLPClassifier

import descant

EPOCHS: Final = 27
_TREES_AN_EPOCH: Final = 5


class Model(NamedTuple):
    space: dict[str, Any]
    train: Callable[[dict[str, Any]], Iterator[float]]


@cache
def _digits() -> tuple[np.ndarray, ...]:
    x, y = load_digits(return_X_y=True)
    train, valid = np.split(np.random.default_rng(0).permutation(len(y)), [900])
    return x[train] / 16, y[train], x[valid] / 16, y[valid]


def _network(params: dict[str, Any]) -> Iterator[float]:
    x, y, xv, yv = _digits()
    model = MLPClassifier(**params, random_state=np.random.RandomState(0))
    for _ in range(EPOCHS):
        with config_context(assume_finite=True, skip_parameter_validation=True):
            chances = model.partial_fit(x, y, classes=range(10)).predict_proba(xv)[np.arange(len(yv)), yv]
        yield float(-np.log(chances.clip(min=1e-15)).mean())


def _boosting(params: dict[str, Any]) -> Iterator[float]:
    """Tells odd digits from even ones."""
    x, y, xv, yv = _digits()
    fixed = {"objective": "binary", "bagging_freq": 1, "seed": 0, "num_threads": 1, "verbosity": -1}
    data = lightgbm.Dataset(x, y % 2, params=fixed | params)
    booster = lightgbm.Booster(fixed | params, data).add_valid(data.create_valid(xv, yv % 2), "valid")
    for _ in range(EPOCHS):
        for _ in range(_TREES_AN_EPOCH):
            booster.update()
        yield float(booster.eval_valid()[0][2])


MODELS: Final = {
    "network": Model(
        {
            "learning_rate_init": descant.Float(1e-5, 1.0, log=True),
            "alpha": descant.Float(1e-6, 10.0, log=True),
            "batch_size": descant.Int(32, 512, log=True),
            "hidden_layer_sizes": descant.Int(4, 128, log=True),
            "activation": descant.Categorical(["relu", "tanh", "logistic"]),
            "solver": descant.Categorical(["sgd", "adam"]),
            "momentum": descant.Float(0.0, 0.99, when={"solver": ["sgd"]}),
        },
        _network,
    ),
    "boosting": Model(
        {
            "learning_rate": descant.Float(1e-3, 1.0, log=True),
            "num_leaves": descant.Int(2, 64, log=True),
            "min_data_in_leaf": descant.Int(2, 200, log=True),
            "feature_fraction": descant.Float(0.1, 1.0),
            "bagging_fraction": descant.Float(0.3, 1.0),
            "lambda_l2": descant.Float(1e-3, 100.0, log=True),
        },
        _boosting,
    ),
}
