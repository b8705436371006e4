"""Losses on the unit cube whose least value is 0."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, NamedTuple

import numpy as np
from scipy.optimize import rosen

Loss = Callable[[np.ndarray], float]

_TURN: Final = np.linalg.qr(np.random.default_rng(5).normal(size=(8, 8)))[0]


class Task(NamedTuple):
    size: int
    loss: Loss
    trials: int


VALLEYS: Final = {
    "rosenbrock": Task(6, lambda x: float(rosen(4 * x - 2.1)), 1000),
    "ellipsoid": Task(8, lambda x: float(np.logspace(0, 4, 8) @ (_TURN @ (x - 0.37)) ** 2), 1000),
}
BBOB: Final = [f"f{function}-{size}" for size in (5, 10) for function in range(1, 25)]


def task_of(name: str, seed: int) -> Task:
    """Each seed has its own instance of a BBOB function."""
    if name in VALLEYS:
        return VALLEYS[name]
    import cocoex

    function, size = map(int, name[1:].split("-"))
    problem = cocoex.BareProblem("bbob", function, size, seed + 1)
    return Task(size, lambda x: float(problem(10 * x - 5) - problem.best_value()), 100 * size)
