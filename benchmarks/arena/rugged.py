"""Real models whose losses have plateaus and cliffs, on scikit-learn's digits. The instance seeds the split."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from sklearn import config_context
from sklearn.base import ClassifierMixin
from sklearn.datasets import load_digits
from sklearn.linear_model import SGDClassifier
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from benchmarks.arena.task import Params, Space, Task, choice, real, whole
from benchmarks.cost import tasks as graded


def _error_rate(space: Space, model: Callable[..., ClassifierMixin], instance: str, rows: int) -> Task:
    x, y = load_digits(return_X_y=True)
    train, valid, _ = np.split(np.random.default_rng(int(instance)).permutation(len(y)), [rows, rows + 500])

    def loss(params: Params) -> float:
        with config_context(assume_finite=True, skip_parameter_validation=True):
            return float(np.mean(model(**params, random_state=0).fit(x[train], y[train]).predict(x[valid]) != y[valid]))

    return Task(space, loss)


def svc(instance: str) -> Task:
    """Most of the space is at chance."""
    space = {
        "kernel": choice("sigmoid", "rbf", "poly"),
        "C": real(1e-4, 1e3, log=True),
        "gamma": real(1e-7, 10.0, log=True),
        "coef0": real(-1.0, 1.0, when={"kernel": ["sigmoid", "poly"]}),
        "degree": whole(2, 6, when={"kernel": ["poly"]}),
    }
    return _error_rate(space, lambda **params: SVC(**params, max_iter=2000), instance, 120)


def cart(instance: str) -> Task:
    space = {
        "max_depth": whole(1, 30),
        "min_samples_leaf": whole(1, 100, log=True),
        "max_features": real(0.02, 1.0),
        "min_impurity_decrease": real(1e-6, 0.3, log=True),
        "criterion": choice("gini", "entropy"),
        "splitter": choice("best", "random"),
    }
    return _error_rate(space, DecisionTreeClassifier, instance, 600)


def sgd(instance: str) -> Task:
    space = {
        "loss": choice("hinge", "log_loss", "modified_huber"),
        "learning_rate": choice("constant", "invscaling"),
        "eta0": real(1e-7, 10.0, log=True),
        "alpha": real(1e-7, 100.0, log=True),
        "l1_ratio": real(0.0, 1.0),
        "power_t": real(0.0, 1.0, when={"learning_rate": ["invscaling"]}),
    }
    fixed = {"penalty": "elasticnet", "max_iter": 4, "tol": None}
    return _error_rate(space, lambda **params: SGDClassifier(**params, **fixed), instance, 300)


def boosting(instance: str) -> Task:
    """The cost contest's, trained in full. Its best learning rates lie next to those that diverge."""
    task = graded.boosting(instance)
    return Task(task.space, lambda params: task.curve(params)(task.full))
