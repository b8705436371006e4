"""Tasks whose training can be cut short: to fewer epochs, which can be continued, or less data, which cannot."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from benchmarks.arena import surrogates
from benchmarks.arena.task import Params, Space, choice, real, whole

Curve = Callable[[int], float]  # one point's loss, by fidelity


@dataclass(frozen=True)
class Graded:
    space: Space
    full: int  # fidelities are the whole numbers from 1 to this
    resumes: bool
    curve: Callable[[Params], Curve]
    seconds: Callable[[Params], float] | None = None  # of a full training


def _remembered(epochs: Iterator[float]) -> Curve:
    losses: list[float] = []

    def curve(epoch: int) -> float:
        while len(losses) < epoch:
            losses.append(next(epochs))
        return losses[epoch - 1]

    return curve


@cache
def _digits(instance: str) -> tuple[np.ndarray, ...]:
    from sklearn.datasets import load_digits

    x, y = load_digits(return_X_y=True)
    train, valid = np.split(np.random.default_rng(int(instance)).permutation(len(y)), [800])
    x = (x / 16).astype(np.float32)
    return x[train], y[train], x[valid], y[valid]


def network(instance: str) -> Graded:
    """One hidden layer, really trained with momentum on scikit-learn's digits. It can diverge."""
    x, y, xv, yv = _digits(instance)
    space = {
        "rate": real(1e-4, 3.0, log=True),
        "momentum": real(0.0, 0.99),
        "decay": real(1e-6, 1.0, log=True),
        "batch": whole(32, 512, log=True),
        "units": whole(4, 128, log=True),
        "dropout": real(0.0, 0.8),
        "activation": choice("relu", "tanh"),
    }

    def epochs(p: Params) -> Iterator[float]:
        random, is_relu = np.random.default_rng(0), p["activation"] == "relu"
        shapes = (64, p["units"]), (1, p["units"]), (p["units"], 10), (1, 10)
        weights = [
            (random.normal(size=shape) * (shape[0] > 1) / np.sqrt(shape[0])).astype(np.float32) for shape in shapes
        ]
        speeds = [np.zeros_like(weight) for weight in weights]

        def forward(rows: np.ndarray, kept: Any) -> tuple[np.ndarray, np.ndarray]:
            hidden = rows @ weights[0] + weights[1]
            hidden = np.maximum(hidden, 0) if is_relu else np.tanh(hidden)
            scores = (hidden * kept) @ weights[2] + weights[3]
            chances = np.exp(scores - scores.max(1, keepdims=True))
            return hidden, chances / chances.sum(1, keepdims=True)

        while True:
            for rows in np.array_split(random.permutation(len(y)), -(-len(y) // p["batch"])):
                kept = (random.random((len(rows), p["units"]), np.float32) >= p["dropout"]) / np.float32(
                    1 - p["dropout"]
                )
                hidden, errors = forward(x[rows], kept)
                errors[np.arange(len(rows)), y[rows]] -= 1
                back = errors @ weights[2].T * kept * (hidden > 0 if is_relu else 1 - hidden**2)
                slopes = x[rows].T @ back, back.sum(0), (hidden * kept).T @ errors, errors.sum(0)
                for weight, speed, slope in zip(weights, speeds, slopes, strict=True):
                    speed *= p["momentum"]
                    speed -= p["rate"] * (slope / len(rows) + p["decay"] * weight)
                    weight += speed
            chances = np.nan_to_num(forward(xv, 1.0)[1][np.arange(len(yv)), yv])
            yield float(-np.log(chances.clip(min=1e-7)).mean())

    return Graded(space, 27, True, lambda params: _remembered(epochs(params)))


def boosting(instance: str) -> Graded:
    """LightGBM, three trees an epoch. Its early losses mislead: the best settings start slowly."""
    import lightgbm

    x, y, xv, yv = _digits(instance)
    space = {
        "learning_rate": real(3e-3, 1.0, log=True),
        "num_leaves": whole(2, 32, log=True),
        "min_data_in_leaf": whole(2, 200, log=True),
        "feature_fraction": real(0.1, 1.0),
        "bagging_fraction": real(0.3, 1.0),
        "lambda_l2": real(1e-3, 100.0, log=True),
    }

    def epochs(params: Params) -> Iterator[float]:
        settings = {"objective": "binary", "bagging_freq": 1, "seed": 0, "num_threads": 1, "verbosity": -1, **params}
        data = lightgbm.Dataset(x, y % 2, params=settings)
        booster = lightgbm.Booster(settings, data).add_valid(data.create_valid(xv, yv % 2), "valid")
        while True:
            for _ in range(3):
                booster.update()
            yield float(booster.eval_valid()[0][2])

    return Graded(space, 27, True, lambda params: _remembered(epochs(params)))


TRAINED = {"network": network, "boosting": boosting}


def load(name: str) -> Graded:
    family, instance = name.split(":")
    if family in TRAINED:
        return TRAINED[family](instance)
    cut, full = getattr(surrogates, family), 52 if family == "mlp" else 27
    task = cut(instance)

    def curve(params: Params) -> Curve:
        return lambda level: float(cut(instance, level / full).loss(params))

    return Graded(task.space, full, family == "mlp", curve, task.seconds)
