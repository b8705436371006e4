"""Fit a quadratic to nearby results, and find its lowest point in a ball."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final, NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from descant_server.engine.proposers.gp.encoding import Array

# How large a third derivative may be, beside a second. The likeliest is taken.
_CUBIC_SHARES: Final = (0.003, 0.03, 0.3)
_QUARTIC_SHARE: Final = 0.3
_ROUGH_SHARE: Final = 0.3  # of the remainder, which no polynomial explains
_JITTER: Final = 1e-11
_RIDGE: Final = 1e-8
_TINY: Final = 1e-300
_SHIFTS: Final = np.logspace(-9, 0, 200)[:, None]


class Quadratic(NamedTuple):
    """The change in the loss for a step from the centre."""

    gradient: Array
    hessian: Array
    doubt: Array  # the gradient's covariance

    def fall(self, step: Array) -> float:
        return -float(self.gradient @ step + step @ self.hessian @ step / 2)

    def lowest(self, gradient: Array | None = None) -> Array:
        """The best step of length at most 1."""
        curvatures, axes = np.linalg.eigh(self.hessian)
        slopes = axes.T @ (self.gradient if gradient is None else gradient)
        if curvatures[0] > 0 and np.linalg.norm(slopes / curvatures) <= 1:
            return np.asarray(-axes @ (slopes / curvatures))
        steps = -slopes / (curvatures - min(curvatures[0], 0) + np.linalg.norm(slopes) * _SHIFTS + _TINY)
        return np.asarray(axes @ steps[np.argmax((steps * steps).sum(axis=1) <= 1)])

    def least_known(self) -> Array:
        """The direction in which the slope is most in doubt, pointing downhill."""
        direction = np.linalg.eigh(self.doubt)[1][:, -1]
        return np.asarray(-direction if self.gradient @ direction > 0 else direction)

    def within(self, basis: Array) -> Quadratic:
        """For steps along orthonormal columns."""
        return Quadratic(basis.T @ self.gradient, basis.T @ self.hessian @ basis, basis.T @ self.doubt @ basis)


def fit(steps: Array, rises: Array) -> Quadratic:
    """From at least two more steps than dimensions.

    The slope and a round bowl are free. Any other curvature, and Taylor's remainder, are a Gaussian process with a
    polynomial kernel. So few points give the roundest quadratic through them, and far ones count for little.
    """
    return min(_fits(steps, rises), key=lambda found: found[0])[1]


def _fits(steps: Array, rises: Array) -> Iterator[tuple[float, Quadratic]]:
    """Each with its negative log likelihood."""
    products, (count, size) = steps @ steps.T, steps.shape
    lengths, squares, spare = np.diag(products), products * products, count - size - 1
    columns = np.column_stack([steps, lengths, rises])
    for share in np.square(_CUBIC_SHARES):
        kernel = squares * (1 + share * products + _QUARTIC_SHARE * share * share * squares)
        rough = _ROUGH_SHARE * share * lengths**3 * (1 + share * lengths)
        kernel[np.diag_indices(count)] += rough + _JITTER * (np.diag(kernel) + _RIDGE)
        weights = np.diag(kernel) ** -0.5  # the distances span many decades
        factor = cholesky(kernel * weights * weights[:, None], lower=True)
        whitened = solve_triangular(factor, columns * weights[:, None], lower=True)
        free, targets = whitened[:, :-1], whitened[:, -1]
        information = free.T @ free + _RIDGE * np.eye(size + 1)
        inverse = np.linalg.inv(information)
        terms = np.linalg.solve(information, free.T @ targets)
        residuals = targets - free @ terms
        variance = residuals @ residuals / spare + _TINY
        volume = 2 * np.log(np.diag(factor) / weights).sum() + np.linalg.slogdet(information)[1]
        multipliers = solve_triangular(factor, residuals, lower=True, trans="T") * weights
        hessian = 2 * (steps.T * multipliers) @ steps + 2 * terms[-1] * np.eye(size)
        yield spare * np.log(variance) + volume, Quadratic(terms[:-1], hessian, variance * inverse[:size, :size])
