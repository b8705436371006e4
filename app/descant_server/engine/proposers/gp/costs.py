"""What a training will cost, where that depends on the point."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from descant.wire.base import Params
from descant_server.engine.fidelity import Fidelity
from descant_server.engine.history import Fate, Observation
from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import Array, Inputs, Window
from descant_server.engine.proposers.gp.readings import Reading, price_at


def full_cost(outcome: Observation | None, fidelity: Fidelity | None) -> float | None:
    """A complete training's cost over its plain price."""
    if outcome is None or outcome.fate is not Fate.COMPLETE or not 0 < (outcome.cost or 0) < math.inf:
        return None
    return (outcome.cost or 0) / (fidelity.price(outcome.fidelity) if fidelity else 1.0)


class Costs:
    """A ridge regression of the logarithm: costs multiply, and sizes and counts mostly have logarithmic ranges.

    The depth is an input too, as a cheap training may spend most of its time on starting up.
    """

    def __init__(self, readings: Sequence[Reading], costs: Sequence[float], window: Window) -> None:
        self._window, logs = window, np.log(costs)
        inputs = window.inputs(window.inside(window.encoding.rows([reading.point for reading in readings])))
        self._levels = [np.unique(levels) for levels in inputs.choices.T]
        depths = np.array([reading.depth for reading in readings])
        features = self._features(inputs, depths)
        self._centre = features.mean(axis=0)
        features -= self._centre
        gram = features.T @ features + tuning.COST_RIDGE * np.eye(len(self._centre))
        self._weights = np.linalg.solve(gram, features.T @ (logs - logs.mean()))
        logs -= logs.max()
        logs -= np.log(np.average(np.exp(logs), weights=[price_at(depth) for depth in depths]))
        self._mean, self._range = logs.mean() + (logs - features @ self._weights).var() / 2, (logs.min(), logs.max())

    def _features(self, inputs: Inputs, depths: Array | float) -> Array:
        chosen = (column[:, None] == levels for column, levels in zip(inputs.choices.T, self._levels, strict=True))
        return np.column_stack([inputs.axes, *(each / 2 for each in chosen), np.broadcast_to(depths, len(inputs))])

    def log_factors(self, inputs: Inputs, depth: float = 0.0) -> Array:
        """Of the plain price. Never beyond what was seen."""
        return np.asarray(
            np.clip(self._mean + (self._features(inputs, depth) - self._centre) @ self._weights, *self._range)
        )

    def factor(self, params: Params, depth: float = 0.0) -> float:
        return math.exp(self.log_factors(self._window.inputs(self._window.rows_of([params])), depth)[0])
