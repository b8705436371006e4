"""A Gaussian process, given its results."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import erfcx, log_ndtr

from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import Array, Inputs
from descant_server.engine.proposers.gp.kernel import Kernel, Prior, inverse_factor
from descant_server.engine.proposers.gp.targets import Target

_LEAST_VARIANCE = 1e-12
_SAME_POINT = 5e-11  # a squared distance


def _outwardness(inputs: Inputs) -> Array:
    """0 at the centre of the space and 1 in its corners, or beyond them, where a point of an earlier space may lie."""
    squares = np.minimum(np.square(2 * inputs.axes), 1.0)
    return np.asarray(squares @ inputs.bendable / (np.count_nonzero(inputs.bendable) or 1))


class Posterior:
    """Points with no value, such as those still out, are believed to return the mean that the others predict.

    That leaves the mean as it is and removes the doubt around them, so that the next proposal goes elsewhere.

    Training often fails at extreme settings. Where the results rise towards the walls, the model gets a term for that,
    or it would learn the same at each corner anew. Elsewhere it goes without, as the best point is often on a wall.
    """

    def __init__(self, inputs: Inputs, target: Target, settings: list[float] | None) -> None:
        self.kernel = kernel = Kernel(np.array(settings) if settings else Prior(inputs).mean, inputs.axes.shape[1])
        order = np.argsort(~target.known, kind="stable")
        self._inputs = Inputs(inputs.axes[order], inputs.choices[order], inputs.bendable)
        known = len(target.values)
        noise = np.full(len(inputs), kernel.noise)
        noise[:known] += kernel.roughness * target.roughness
        self._mean_outwardness = float(_outwardness(self._inputs[:known]).mean())  # the values are centred too
        self._places = kernel.places(self._inputs.axes)
        covariance, _ = kernel.covariance(kernel.squared_distances(self._inputs, self._inputs, self._places))
        self._whitening = inverse_factor(covariance, noise).T
        self._rise = self._rise_shown_by(target.values)
        if self._rise is not None:
            covariance += self._rise[:, None] * self._rise
            self._whitening = inverse_factor(covariance, noise).T
        self._weights = self._whitening[:, :known] @ (target.values @ self._whitening[:known, :known])
        self.means = (covariance @ self._weights)[np.argsort(order)]  # at the inputs, in their order

    def _rise_at(self, inputs: Inputs) -> Array:
        return tuning.RISE_DEVIATION * (_outwardness(inputs) - self._mean_outwardness)

    def _rise_shown_by(self, values: Array) -> Array | None:
        rise, whitening = self._rise_at(self._inputs), self._whitening[: len(values), : len(values)]
        shape = rise[: len(values)] @ whitening
        return rise if shape @ (values @ whitening) > tuning.RISE_EVIDENCE * np.linalg.norm(shape) else None

    def predict(self, candidates: Inputs) -> tuple[Array, Array]:
        """The mean and the deviation. A candidate that is one of the inputs has a deviation of 0."""
        squares = self.kernel.squared_distances(candidates, self._inputs, self._places)
        is_new = squares.min(axis=1) > _SAME_POINT
        covariance, _ = self.kernel.covariance(squares)
        variance = np.full(len(candidates), self.kernel.signal + tuning.OFFSET_VARIANCE)
        if self._rise is not None:
            rise = self._rise_at(candidates)
            covariance += rise[:, None] * self._rise
            variance += rise**2
        whitened = covariance @ self._whitening
        variance -= np.einsum("ij,ij->i", whitened, whitened)
        return covariance @ self._weights, np.sqrt(np.maximum(variance, _LEAST_VARIANCE)) * is_new


def log_expected_improvement(gain: Array, deviation: Array) -> Array:
    """Accurate also far below the best, where the improvement itself underflows."""
    score = np.maximum(gain / deviation, -1e4)
    near = np.minimum(score, 20.0)  # from here on the improvement is the gain
    factor = 1 / math.sqrt(2 * math.pi) + near / 2 * erfcx(-near / math.sqrt(2))
    return np.asarray(np.log(deviation * factor * np.maximum(score / 20.0, 1)) - near * near / 2)


def log_chance_below(limit: float, mean: Array, deviation: Array) -> Array:
    return np.asarray(log_ndtr((limit - mean) / deviation))
