"""Formulas: many parameters of which few matter, constraints, and crashes."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from benchmarks.arena.task import Params, Space, Task, real

_HARTMANN_DEPTHS = np.array([1.0, 1.2, 3.0, 3.2])
_HARTMANN_SHARPNESS = np.array(
    [[10, 3, 17, 3.5, 1.7, 8], [0.05, 10, 17, 0.1, 8, 14], [3, 3.5, 1.7, 10, 17, 8], [17, 8, 0.05, 10, 0.1, 14]]
)
_HARTMANN_CENTRES = 1e-4 * np.array(
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
)
_HARTMANN_LEAST = -3.32237


def _cube(size: int) -> Space:
    return {f"x{index}": real(0.0, 1.0) for index in range(size)}


def _vector(params: Params) -> np.ndarray:
    return np.array(list(params.values()))


def _hidden(size: str, formula: Callable[[np.ndarray], float]) -> Task:
    """A formula of the first few coordinates, at shuffled places among `size` parameters. Its least value is 0."""
    places = np.random.default_rng(int(size)).permutation(int(size))
    return Task(_cube(int(size)), lambda params: float(formula(_vector(params)[places])))


def hartmann(size: str) -> Task:
    """Six parameters matter, and there are several basins."""

    def formula(x: np.ndarray) -> float:
        wells = np.exp(-(_HARTMANN_SHARPNESS * (x[:6] - _HARTMANN_CENTRES) ** 2).sum(axis=1))
        return float(-_HARTMANN_DEPTHS @ wells - _HARTMANN_LEAST)

    return _hidden(size, formula)


def branin(size: str) -> Task:
    """Two parameters matter, along a curved valley."""

    def formula(x: np.ndarray) -> float:
        a, b = 15 * x[0] - 5, 15 * x[1]
        valley = (b - 5.1 * a * a / (4 * math.pi**2) + 5 * a / math.pi - 6) ** 2
        return float(valley + 10 * (1 - 1 / (8 * math.pi)) * (math.cos(a) + 1))

    return _hidden(size, formula)


def fading(size: str) -> Task:
    """A bowl that flattens far out, in which each parameter matters 0.6 times as much as the one before."""
    best, weights = np.random.default_rng(1).uniform(0.05, 0.95, int(size)), 0.6 ** np.arange(int(size))
    return _hidden(size, lambda x: math.log1p(10 * weights @ (x - best) ** 2))


def slanted(size: str) -> Task:
    """A bowl whose bottom lies beyond a plane that is parallel to no axis."""
    normal = np.linspace(1, 2, int(size))
    return Task(
        _cube(int(size)),
        lambda params: float(((_vector(params) - 0.8) ** 2).sum()),
        (lambda params: float(normal @ (_vector(params) - 0.55)),),
    )


def island(size: str) -> Task:
    """A slope on which only a small ball, far from the centre, is feasible."""
    middle = np.resize([0.25, 0.7], int(size))
    return Task(
        _cube(int(size)),
        lambda params: float(_vector(params).sum()),
        (lambda params: float(np.linalg.norm(_vector(params) - middle)) - 0.2,),
    )


def cliff(size: str) -> Task:
    """`slanted`, except that beyond the plane training crashes and tells nothing."""
    task = slanted(size)
    return Task(task.space, lambda params: math.nan if task.constraints[0](params) > 0 else task.loss(params))
