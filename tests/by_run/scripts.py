"""Objectives as Optuna's users write them. Nothing here knows of descant."""

import math

import numpy as np
import optuna
from sklearn.datasets import load_iris
from sklearn.linear_model import SGDClassifier
from sklearn.model_selection import train_test_split
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

TRAIN_X, TEST_X, TRAIN_Y, TEST_Y = train_test_split(*load_iris(return_X_y=True), random_state=0)


def parabola(trial):
    x = trial.suggest_float("x", -10, 10)
    return (x - 2) ** 2 + trial.suggest_categorical("shift", [-1, 0, 1])


def layers_in_a_loop(trial):
    size = 0
    for layer in range(trial.suggest_int("n_layers", 1, 3)):
        units = trial.suggest_int(f"n_units_l{layer}", 4, 128, log=True)
        size += units * (1 - trial.suggest_float(f"dropout_l{layer}", 0.2, 0.5))
    return abs(math.log(size / 60))


def choice_of_model(trial):
    if trial.suggest_categorical("classifier", ["svc", "tree"]) == "svc":
        model = SVC(C=trial.suggest_float("svc_c", 1e-10, 1e10, log=True))
    else:
        model = DecisionTreeClassifier(max_depth=trial.suggest_int("depth", 1, 32, log=True), random_state=0)
    return model.fit(TRAIN_X, TRAIN_Y).score(TEST_X, TEST_Y)


def nested_branches(trial):
    booster = trial.suggest_categorical("booster", ["linear", "tree", "dart"])
    params = {"lambda": trial.suggest_float("lambda", 1e-8, 1.0, log=True)}
    if booster in ("tree", "dart"):
        params["depth"] = trial.suggest_int("max_depth", 3, 9, step=2)
    if booster == "dart":
        params["rate_drop"] = trial.suggest_float("rate_drop", 1e-8, 1.0, log=True)
    return params["lambda"] + 1 / params.get("depth", 1) + params.get("rate_drop", 0.1)


def dependent_ranges(trial):
    depth = trial.suggest_int("max_depth", 2, 8)
    leaves = trial.suggest_int("num_leaves", 2, 2**depth)
    low = trial.suggest_float("min_lr", 1e-5, 1e-2, log=True)
    high = trial.suggest_float("max_lr", low, 1.0, log=True)
    assert leaves <= 2**depth
    assert low <= high
    return abs(leaves - 40) / 40 + abs(math.log10(high / low) - 2)


def weights_that_sum_to_one(trial):
    left, weights = 1.0, []
    for member in range(3):
        weights.append(trial.suggest_float(f"w{member}", 0.0, left))
        left -= weights[-1]
    assert left >= 0
    return float(np.square(np.array([*weights, left]) - 0.25).sum())


def user_attributes(trial):
    depth = trial.suggest_int("depth", np.int64(1), np.int64(12))
    model = DecisionTreeClassifier(max_depth=depth, min_samples_leaf=trial.suggest_int("leaf", 1, 9), random_state=0)
    trial.set_user_attr("leaves", int(model.fit(TRAIN_X, TRAIN_Y).get_n_leaves()))
    trial.study.set_user_attr("data", "iris")
    return 1 - model.score(TEST_X, TEST_Y) + trial.user_attrs["leaves"] / 1000


def pruning(trial):
    model = SGDClassifier(alpha=trial.suggest_float("alpha", 1e-5, 100, log=True), random_state=0)
    for step in range(3):
        accuracy = model.partial_fit(TRAIN_X, TRAIN_Y, classes=[0, 1, 2]).score(TEST_X, TEST_Y)
        trial.report(accuracy, step)
        if trial.should_prune():
            raise optuna.TrialPruned
    return accuracy


def pruned_before_the_last_name(trial):
    batch = trial.suggest_categorical("batch", [16, 32, 64, 128])
    if batch * trial.suggest_int("width", 32, 256, step=32) > 16_000:
        raise optuna.exceptions.TrialPruned("it would not fit")
    return abs(trial.suggest_float("dropout", 0.0, 0.5, step=0.1) - 0.2) + 1 / batch


def two_objectives(trial):
    x, y = trial.suggest_float("x", 0, 5), trial.suggest_float("y", 0, 3)
    return 4 * x**2 + 4 * y**2, -((x - 5) ** 2) - (y - 5) ** 2


class WithData:
    """A callable with state, helpers that take the trial, and a name that is asked for twice."""

    def __init__(self, centre):
        self.centre = centre

    def optimiser(self, trial):
        name = trial.suggest_categorical("optimizer", ("Adam", "SGD"))
        momentum = trial.suggest_float("momentum", 0.0, 1.0) if name == "SGD" else 0.9
        return trial.suggest_float("lr", 1e-5, 1e-1, log=True) / (1.01 - momentum)

    def __call__(self, trial):
        rate = self.optimiser(trial)
        assert trial.suggest_float("lr", 1e-5, 1e-1, log=True) == trial.params["lr"]
        return abs(math.log(rate / self.centre))


def switches_and_none(trial):
    weight = trial.suggest_categorical("class_weight", [None, "balanced"])
    features = [name for name in "abc" if trial.suggest_categorical(f"use_{name}", [True, False])]
    noise = trial.suggest_float("noise", 0, 1)
    if noise > 0.5:  # a condition on a real number
        noise *= trial.suggest_float("damping", 0, 1)
    return (weight is None) + abs(len(features) - 2) + noise * trial.suggest_float("fixed", 1.0, 1.0)


def failing_sometimes(trial):
    rate = trial.suggest_float("lr", 1e-4, 10, log=True)
    if rate > 1:
        raise FloatingPointError("diverged")
    return float("nan") if rate < 2e-4 else (rate - 0.1) ** 2


# Each with the directions of its study.
SCRIPTS = {
    "parabola": (parabola, ["minimize"]),
    "layers in a loop": (layers_in_a_loop, ["minimize"]),
    "choice of model": (choice_of_model, ["maximize"]),
    "nested branches": (nested_branches, ["minimize"]),
    "dependent ranges": (dependent_ranges, ["minimize"]),
    "weights that sum to one": (weights_that_sum_to_one, ["minimize"]),
    "user attributes": (user_attributes, ["minimize"]),
    "pruning": (pruning, ["maximize"]),
    "pruned before the last name": (pruned_before_the_last_name, ["minimize"]),
    "two objectives": (two_objectives, ["minimize", "maximize"]),
    "a class with data": (WithData(0.01), ["minimize"]),
    "switches and none": (switches_and_none, ["minimize"]),
    "failing sometimes": (failing_sometimes, ["minimize"]),
}
