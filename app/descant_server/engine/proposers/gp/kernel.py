"""The covariance between points, its settings, and their priors."""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import lapack

from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import Array, Inputs

_SLIGHTEST_BEND = 1e-4  # the formula of a bend divides by it


class Kernel:
    """Matérn 5/2 over bent axes and unordered choices.

    Its settings are one vector: the logarithms of a length for each axis and each choice, of the signal's variance,
    of the noise and of the roughness, and then a bend for each axis. A bend stretches one end of an axis
    exponentially, which finds the log scale that a range should have had.
    """

    def __init__(self, settings: Array, axes: int) -> None:
        lengths = len(settings) - axes - 3
        weights = 5 * np.exp(-2 * settings[:lengths])  # with the Matérn's own factor
        self.axis_weights, self.choice_weights = weights[:axes], weights[axes:]
        self.signal, self.noise, self.roughness = np.exp(settings[lengths : lengths + 3]).tolist()
        bends = settings[lengths + 3 :]
        self._bends = np.where(np.abs(bends) < _SLIGHTEST_BEND, _SLIGHTEST_BEND, bends)
        self._stretches = np.sqrt(self.axis_weights) / (2 * np.sinh(self._bends / 2))
        self._log_signal = settings[lengths]

    def places(self, axes: Array) -> Array:
        """The coordinates, bent and scaled, in which distance is Euclidean."""
        places = np.expm1(self._bends * axes)
        places *= self._stretches
        return places

    def bend_slopes(self, axes: Array, places: Array) -> Array:
        """The derivative of each coordinate of a place in its bend."""
        return np.asarray(axes * (places + self._stretches) - places / (2 * np.tanh(self._bends / 2)))

    def squared_distances(self, ones: Inputs, others: Inputs, other_places: Array) -> Array:
        places = other_places if ones is others else self.places(ones.axes)
        squares = places @ (-2 * other_places.T)
        squares += np.vecdot(places, places)[:, None]
        squares += np.vecdot(other_places, other_places)
        for column, weight in enumerate(self.choice_weights):
            squares += (ones.choices[:, column, None] != others.choices[:, column]) * weight
        return np.abs(squares, out=squares)

    def covariance(self, squares: Array) -> tuple[Array, Array]:
        """With -6 times its derivative in the squared distance. Overwrites `squares`: most of the time goes here."""
        decline = np.sqrt(squares)
        fading = self._log_signal - decline
        np.exp(fading, out=fading)
        decline += 1
        decline *= fading
        squares *= fading
        squares *= 1 / 3
        squares += decline
        squares += tuning.OFFSET_VARIANCE
        return squares, decline


def evened(settings: list[float], inputs: Inputs, share: float) -> list[float]:
    """The axes' lengths, drawn towards their mean. Less so among many parameters, of which few are likely to matter."""
    lengths = settings[: inputs.axes.shape[1]]
    mean, share = sum(lengths) / max(len(lengths), 1), share / _crowding(inputs)
    return [length + share * (mean - length) for length in lengths] + settings[len(lengths) :]


def _crowding(inputs: Inputs) -> float:
    return max(1.0, inputs.width / tuning.FEW_PARAMETERS)


class Prior:
    """Independent normals, with bounds, over a kernel's settings and those of any `Discrepancy`."""

    def __init__(self, inputs: Inputs, noisy: bool = False) -> None:
        noise = tuning.LOUD_NOISE_PRIOR if noisy else tuning.NOISE_PRIOR
        axes, choices = inputs.axes.shape[1], inputs.choices.shape[1]
        crowding = _crowding(inputs)
        length, spread = tuning.LENGTH_PRIOR
        spread += tuning.LENGTH_DEVIATION_GROWTH * math.log(crowding)
        choice = tuning.CHOICE_LENGTH_PRIOR if inputs.depths is None else tuning.GRADED_CHOICE_LENGTH_PRIOR
        lengths = [(length, spread)] * axes + [choice] * choices
        priors = [(median * math.sqrt(len(lengths)), deviation) for median, deviation in lengths]
        medians, deviations = np.array([*priors, tuning.SIGNAL_PRIOR, noise, tuning.ROUGHNESS_PRIOR]).T
        self.mean = np.concatenate([np.log(medians), np.zeros(axes)]) + inputs.lent
        self.deviation = np.concatenate([deviations, np.full(axes, tuning.BEND_DEVIATION / math.sqrt(crowding))])
        ranges = [tuning.LENGTH_RANGE] * len(lengths)
        ranges += [tuning.SIGNAL_RANGE, tuning.NOISE_RANGE, tuning.ROUGHNESS_RANGE]
        self.bounds = np.vstack([np.log(ranges), np.outer(inputs.bendable * tuning.SHARPEST_BEND, [-1, 1])])
        if inputs.depths is not None:
            own = np.array([*[tuning.DRIFT_LENGTH] * len(lengths), tuning.DRIFT, tuning.CHEAP_NOISE, tuning.LOST_SLOPE])
            self.mean, self.deviation = np.r_[self.mean, own[:, 0]], np.r_[self.deviation, own[:, 1]]
            self.bounds = np.vstack([self.bounds, own[:, 2:]])


def inverse_factor(covariance: Array, noise: Array) -> Array:
    """The inverse of the lower Cholesky factor of a covariance with this noise on its diagonal."""
    noisy = covariance.copy()
    noisy.flat[:: len(noise) + 1] += noise
    factor, failure = lapack.dpotrf(noisy.T, lower=True, overwrite_a=True)
    if failure or not np.isfinite(factor.diagonal()).all():
        raise np.linalg.LinAlgError("the covariance is not positive definite")
    return np.asarray(lapack.dtrtri(factor, lower=True, overwrite_c=True)[0])
