"""A Gaussian process, given its results."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import erfcx, log_ndtr

from descant_server.engine.model import tuning
from descant_server.engine.model.encoding import Array, Inputs
from descant_server.engine.model.kernel import Kernel, Prior, bowl, inverse_factor
from descant_server.engine.model.targets import Target

_LEAST_VARIANCE = 1e-12
_SAME_POINT = 5e-11  # a squared distance


class Posterior:
    """Points with no value, such as those still out, are believed to return the mean that the others predict.

    That leaves the mean as it is and removes the doubt around them, so that the next proposal goes elsewhere.
    """

    def __init__(self, inputs: Inputs, target: Target, settings: list[float] | None) -> None:
        self.kernel = kernel = Kernel(np.array(settings) if settings else Prior(inputs).mean, inputs.axes.shape[1])
        order = np.argsort(~target.known, kind="stable")
        self._inputs = Inputs(inputs.axes[order], inputs.choices[order], inputs.bendable)
        known = len(target.values)
        noise = np.full(len(inputs), kernel.noise)
        noise[:known] += kernel.roughness * target.roughness
        self._places = kernel.places(self._inputs.axes)
        covariance, _ = kernel.covariance(kernel.squared_distances(self._inputs, self._inputs, self._places))
        self._trend = bowl(self._inputs)
        self._mean_trend = self._trend[:known].mean()  # the values are centred too
        self._trend -= self._mean_trend
        covariance += self._trend[:, None] * self._trend
        self._whitening = inverse_factor(covariance, noise).T
        self._weights = self._whitening[:, :known] @ (target.values @ self._whitening[:known, :known])
        self.means = (covariance @ self._weights)[np.argsort(order)]  # at the inputs, in their order

    def predict(self, candidates: Inputs) -> tuple[Array, Array]:
        """The mean and the deviation. A candidate that is one of the inputs has a deviation of 0."""
        squares = self.kernel.squared_distances(candidates, self._inputs, self._places)
        is_new = squares.min(axis=1) > _SAME_POINT
        covariance, _ = self.kernel.covariance(squares)
        trend = bowl(candidates) - self._mean_trend
        covariance += trend[:, None] * self._trend
        whitened = covariance @ self._whitening
        variance = self.kernel.signal + tuning.OFFSET_VARIANCE + trend**2 - np.einsum("ij,ij->i", whitened, whitened)
        return covariance @ self._weights, np.sqrt(np.maximum(variance, _LEAST_VARIANCE)) * is_new


def log_expected_improvement(gain: Array, deviation: Array) -> Array:
    """Accurate also far below the best, where the improvement itself underflows."""
    score = np.maximum(gain / deviation, -1e4)
    near = np.minimum(score, 20.0)  # from here on the improvement is the gain
    factor = 1 / math.sqrt(2 * math.pi) + near / 2 * erfcx(-near / math.sqrt(2))
    return np.asarray(np.log(deviation * factor * np.maximum(score / 20.0, 1)) - near * near / 2)


def log_chance_below(limit: float, mean: Array, deviation: Array) -> Array:
    return np.asarray(log_ndtr((limit - mean) / deviation))
