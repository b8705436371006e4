"""A Gaussian process, given its results."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.special import erfcx, log_ndtr

from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.discrepancy import Discrepancy
from descant_server.engine.proposers.gp.encoding import Array, Inputs
from descant_server.engine.proposers.gp.kernel import Kernel, Prior, inverse_factor
from descant_server.engine.proposers.gp.targets import Target

_LEAST_VARIANCE = 1e-12
_SAME_POINT = 5e-11  # a squared distance


def _outwardness(inputs: Inputs) -> Array:
    """0 at the centre of the space and 1 in its corners, or beyond them, where a point of an earlier space may lie."""
    if inputs.outwardness is not None:
        return inputs.outwardness
    squares = np.minimum(np.square(2 * inputs.axes), 1.0)
    return np.asarray(squares @ inputs.bendable / (np.count_nonzero(inputs.bendable) or 1))


class Posterior:
    """Points with no value, such as those still out, are believed to return the mean that the others predict.

    That leaves the mean as it is and removes the doubt around them, so that the next proposal goes elsewhere.

    Training often fails at extreme settings. Where the results rise towards the walls, the model gets a term for that,
    or it would learn the same at each corner anew. Elsewhere it goes without, as the best point is often on a wall.

    `trend` is the variance, over the space, of a linear term.
    """

    def __init__(self, inputs: Inputs, target: Target, settings: list[float] | None, trend: float = 0.0) -> None:
        vector = np.array(settings) if settings else Prior(inputs).mean
        self.kernel = kernel = Kernel(vector[: inputs.kernel_settings], inputs.axes.shape[1])
        self._discrepancy = None if inputs.depths is None else Discrepancy(vector, inputs)
        self.target, self._slope_variance = target, 12 * trend / max(inputs.width, 1)
        order = np.argsort(~target.known, kind="stable")
        self._inputs = inputs[order]
        known = len(target.values)
        noise = self._noise(self._inputs)
        noise[:known] += kernel.roughness * target.roughness
        self._mean_outwardness = float(_outwardness(self._inputs[: known or None]).mean())  # the values are centred too
        self._places = kernel.places(self._inputs.axes)
        self._adapt(target.values, noise)
        expected = self._expected(self._inputs)
        values = target.values - expected[:known]
        covariance = self._covariance(self._inputs, kernel.squared_distances(self._inputs, self._inputs, self._places))
        self._whitening = inverse_factor(covariance, noise).T
        self._rise = self._rise_shown_by(values)
        if self._rise is not None:
            covariance += self._rise[:, None] * self._rise
            self._whitening = inverse_factor(covariance, noise).T
        self._surprises = values @ self._whitening[:known, :known]
        self._weights = self._whitening[:, :known] @ self._surprises
        self.means = (expected + covariance @ self._weights)[np.argsort(order)]  # at the inputs, in their order

    # The prior at full fidelity, which earlier studies may change

    def _adapt(self, values: Array, noise: Array) -> None:
        """Choose the prior, given the values and the noise at the first inputs."""

    def _expected(self, candidates: Inputs) -> Array:
        return np.zeros(len(candidates))

    def _shared(self, candidates: Inputs, squares: Array) -> Array:
        shared = self.kernel.covariance(squares)[0]
        if self._slope_variance:
            shared += candidates.axes @ (self._slope_variance * self._inputs.axes.T)
        return shared

    def _shared_variance(self, candidates: Inputs) -> Array:
        trend = self._slope_variance * np.vecdot(candidates.axes, candidates.axes)
        return np.asarray(trend + (self.kernel.signal + tuning.OFFSET_VARIANCE))

    # What follows from it

    def _noise(self, inputs: Inputs) -> Array:
        noise = np.full(len(inputs), self.kernel.noise)
        return (
            noise + self._discrepancy.noise * inputs.depths
            if self._discrepancy and inputs.depths is not None
            else noise
        )

    def _covariance(self, candidates: Inputs, squares: Array) -> Array:
        shared = self._shared(candidates, squares)
        return self._discrepancy.covariance(shared, candidates, self._inputs) if self._discrepancy else shared

    def _rise_at(self, inputs: Inputs) -> Array:
        return tuning.RISE_DEVIATION * (_outwardness(inputs) - self._mean_outwardness)

    def _rise_shown_by(self, values: Array) -> Array | None:
        rise, whitening = self._rise_at(self._inputs), self._whitening[: len(values), : len(values)]
        shape = rise[: len(values)] @ whitening
        return rise if shape @ (values @ whitening) > tuning.RISE_EVIDENCE * np.linalg.norm(shape) else None

    def _prior(self, candidates: Inputs, squares: Array) -> tuple[Array, Array]:
        """The covariance of candidates with the inputs, and their variance."""
        covariance = self._covariance(candidates, squares)
        variance = self._shared_variance(candidates)
        if self._discrepancy and candidates.depths is not None:
            variance = self._discrepancy.variance(variance, candidates.depths)
        if self._rise is not None:
            rise = self._rise_at(candidates)
            covariance += rise[:, None] * self._rise
            variance += rise**2
        return covariance, variance

    def _squares(self, candidates: Inputs) -> Array:
        return self.kernel.squared_distances(candidates, self._inputs, self._places)

    def predict(self, candidates: Inputs, known_too: bool = False) -> tuple[Array, Array]:
        """The mean and the deviation. Unless `known_too`, a candidate at an input's point has a deviation of 0."""
        squares = self._squares(candidates)
        is_new = known_too or squares.min(axis=1) > _SAME_POINT
        covariance, variance = self._prior(candidates, squares)
        whitened = covariance @ self._whitening
        variance -= np.vecdot(whitened, whitened)
        mean = self._expected(candidates) + covariance @ self._weights
        return mean, np.sqrt(np.maximum(variance, _LEAST_VARIANCE)) * is_new

    def predict_without(self, candidates: Inputs, last: int) -> tuple[Array, Array]:
        """The same, had the last few results not been seen."""
        covariance, variance = self._prior(candidates, self._squares(candidates))
        kept = len(self._surprises) - last
        whitened = covariance @ self._whitening[:, :kept]
        variance -= np.vecdot(whitened, whitened)
        mean = self._expected(candidates) + whitened @ self._surprises[:kept]
        return mean, np.sqrt(np.maximum(variance, _LEAST_VARIANCE))

    def shifts(self, candidates: Inputs) -> Array:
        """The deviation of the change that each one's result, at its depth, would make to its mean at full."""
        assert self._discrepancy and candidates.depths is not None
        covariance, variance = self._prior(candidates, self._squares(candidates))
        in_full = replace(candidates, depths=np.zeros(len(candidates)))
        cheap, full = covariance @ self._whitening, self._prior(in_full, self._squares(in_full))[0] @ self._whitening
        shared = self._discrepancy.slopes(candidates.depths) * self._shared_variance(candidates)
        shared += (0.0 if self._rise is None else self._rise_at(candidates) ** 2) - np.vecdot(cheap, full)
        variance = np.maximum(variance - np.vecdot(cheap, cheap), 0) + self._noise(candidates)
        return np.asarray(np.abs(shared) / np.sqrt(variance))


def log_expected_improvement(gain: Array, deviation: Array) -> Array:
    """Accurate also far below the best, where the improvement itself underflows."""
    score = np.maximum(gain / deviation, -1e4)
    near = np.minimum(score, 20.0)  # from here on the improvement is the gain
    factor = 1 / math.sqrt(2 * math.pi) + near / 2 * erfcx(-near / math.sqrt(2))
    return np.asarray(np.log(deviation * factor * np.maximum(score / 20.0, 1)) - near * near / 2)


def log_chance_below(limit: float, mean: Array, deviation: Array) -> Array:
    return np.asarray(log_ndtr((limit - mean) / deviation))
