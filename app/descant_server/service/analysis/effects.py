"""Estimate how much each parameter moves the value: fit a model to the trials, then vary one parameter at a time.

A parameter's effect is the variance of the prediction as it runs evenly over the part of its range that was tried,
averaged over the other parameters as the trials had them. So it includes its interactions.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import RidgeCV

from descant.wire.base import Params
from descant_server.engine.space.parameters import Discrete, Parameter
from descant_server.service.analysis.outliers import usual_range

Array = NDArray[np.float64]

_DRAWS: Final = 256
_MOST_CHOICES: Final = 16  # rarer choices share one code
_TREES: Final = 64
_MOST_FEATURES: Final = 120  # that a tree looks at for one split
_GOOD_FIT: Final = 0.9


class Effects(NamedTuple):
    sizes: dict[str, float]
    explained: float  # the share of the variance that the model predicts for trials that it has not seen


class _Block(NamedTuple):
    """One parameter's columns of the model's input."""

    active: NDArray[np.bool_]
    tried: Array
    draws: Array  # spread evenly, in random order


def estimate(parameters: Mapping[str, Parameter], points: Sequence[Params], values: Sequence[float]) -> Effects:
    """Each parameter must take two values among the points, and the values must differ."""
    random = np.random.default_rng(0)
    blocks = {name: _encode(parameter, points, random) for name, parameter in parameters.items()}
    inputs = np.hstack([block.tried for block in blocks.values()])
    low, high = usual_range(values)
    model, explained = _fit(inputs, (np.clip(values, low, high) - low) / (high - low))
    rows = np.resize(random.permutation(len(points)), _DRAWS)
    sizes, first = {}, 0
    for name, block in blocks.items():
        columns, varied = slice(first, first + block.tried.shape[1]), np.tile(inputs[rows], (2, 1))
        varied[:, columns] = np.vstack([block.draws, np.roll(block.draws, 1, axis=0)])
        one, other = np.split(model.predict(varied), 2)
        sizes[name], first = float(np.mean(block.active[rows] * (one - other) ** 2)), columns.stop
    return Effects(sizes, explained)


def _encode(parameter: Parameter, points: Sequence[Params], random: np.random.Generator) -> _Block:
    active = np.array([parameter.name in point for point in points])
    units = np.array([parameter.to_unit(point[parameter.name]) for point in points if parameter.name in point])
    shares = (random.permutation(_DRAWS) + 0.5) / _DRAWS
    levels = np.array([unit for unit, _ in Counter(units).most_common(_MOST_CHOICES)])
    unordered = isinstance(parameter, Discrete) and not parameter.ordered
    if unordered or (isinstance(parameter, Discrete) and parameter.count <= _MOST_CHOICES):
        draws = levels[(shares * len(levels)).astype(int)]
    else:
        draws = units.min() + shares * np.ptp(units)
    if unordered:
        codes = (np.concatenate([units, draws])[:, None] == levels).astype(float)
    else:
        centred = 2 * (np.concatenate([units, draws]) - units.min()) / np.ptp(units) - 1
        # Scaled down, so that the ridge's penalty prefers a line to a curve.
        codes = np.polynomial.legendre.legvander(centred, 3)[:, 1:] * [1, 0.7, 0.2]
    codes -= codes[: len(units)].mean(axis=0)
    tried = np.zeros((len(points), codes.shape[1]))
    tried[active] = codes[: len(units)]
    return _Block(active, tried, codes[len(units) :])


def _fit(inputs: Array, targets: Array) -> tuple[Any, float]:
    """A sum of curves needs far fewer trials than trees do; trees find the steps and interactions that it misses."""
    curves = RidgeCV(alphas=np.logspace(-5, 3, 9)).fit(inputs, targets)
    by_curves = float(1 + curves.best_score_ / targets.var())
    if by_curves >= _GOOD_FIT:
        return curves, by_curves
    features = min(inputs.shape[1], _MOST_FEATURES)
    trees = ExtraTreesRegressor(_TREES, max_features=features, bootstrap=True, oob_score=True, random_state=0)
    by_trees = float(trees.fit(inputs, targets).oob_score_)
    return (trees, by_trees) if by_trees > by_curves else (curves, by_curves)
