"""How a cheap result departs from the full one: cheap = slope · full + offset + discrepancy + noise.

All four grow with the depth, and the fit finds how fast. That is how the model learns how far to trust cheap results.
"""

from __future__ import annotations

import numpy as np

from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import Array, Inputs
from descant_server.engine.proposers.gp.kernel import Kernel


class Discrepancy:
    """A second Gaussian process over the points, which drifts away from 0 with the depth as a random walk does.

    Its settings follow the kernel's in one vector: what it adds to the logarithms of the kernel's lengths and signal,
    then the logarithm of the noise at depth 1, and the slope that is lost there.
    """

    def __init__(self, settings: Array, inputs: Inputs) -> None:
        self._changed = inputs.width + 1
        shared, own = np.split(settings.copy(), [inputs.kernel_settings])
        shared[: self._changed] += own[: self._changed]
        self.kernel = Kernel(shared, inputs.axes.shape[1])
        self.noise, self._lost_slope = float(np.exp(own[-2])), float(own[-1])

    def slopes(self, depths: Array) -> Array:
        return np.asarray(1 - self._lost_slope * np.sqrt(depths))

    def covariance(self, shared: Array, ones: Inputs, others: Inputs) -> Array:
        """Between results at any depths, from the covariance that their points share at full. Overwrites that."""
        assert ones.depths is not None and others.depths is not None
        shared *= self.slopes(others.depths)
        if not ones.depths.any():
            return shared
        squares = self.kernel.squared_distances(ones, others, self.kernel.places(others.axes))
        drifts, offsets = couplings(ones.depths, others.depths)
        return np.asarray(
            self.slopes(ones.depths)[:, None] * shared + drifts * self.kernel.covariance(squares)[0] + offsets
        )

    def variance(self, shared: Array, depths: Array) -> Array:
        own = depths**tuning.DRIFT_POWER * (self.kernel.signal + tuning.OFFSET_VARIANCE)
        return np.asarray(self.slopes(depths) ** 2 * shared + own + tuning.LEVEL_VARIANCE * (depths > 0))


def doubted(settings: list[float]) -> list[float]:
    """The same settings, with a large discrepancy."""
    return [*settings[:-3], max(settings[-3], tuning.DOUBTED_DRIFT), *settings[-2:]]


def couplings(ones: Array, others: Array) -> tuple[Array, Array]:
    """For each pair of depths: how much of the discrepancy they share, and the covariance of their offsets."""
    drifts = np.minimum.outer(ones**tuning.DRIFT_POWER, others**tuning.DRIFT_POWER)
    return drifts, np.equal.outer(ones, others) * (tuning.LEVEL_VARIANCE * (others > 0))
