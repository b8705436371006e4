"""Train a smooth model to a known distance from its exact solution, so that a study can declare its `error_bound`.

The weights may be a float, or an array of any library that has `-`, `*`, `/` and `.sum()`, such as NumPy or PyTorch.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

__all__ = ["Solution", "solve", "step_bound"]

Weights = TypeVar("Weights")


@dataclass(frozen=True)
class Solution(Generic[Weights]):
    """What training reached."""

    weights: Weights
    distance: float  # the most that `weights` can be from the exact minimiser
    reached: bool  # whether that is within the tolerance
    gradient_norm: float
    steps: int


def solve(
    gradient: Callable[[Weights], Weights],
    start: Weights,
    *,
    smoothness: float,
    convexity: float,
    tolerance: float,
    max_steps: int | None = None,
) -> Solution[Weights]:
    """Run gradient descent on an unconstrained training loss until it is provably within `tolerance` of the minimiser.

    Args:
        gradient: The training loss's gradient at given weights.
        start: Where to begin, such as the weights of `trial.near`. It is not changed.
        smoothness: A Lipschitz constant of `gradient`. The step size is its inverse.
        convexity: A constant `c` with `c · distance to the minimiser ≤ norm of the gradient` everywhere, such as the
            modulus of strong convexity. For ridge regression the smallest penalty will do.
        tolerance: The distance to reach. If the validation loss changes by at most `K` for each unit that the weights
            move, then `K · tolerance` is the study's `error_bound`.
        max_steps: By default `step_bound`, which is enough for a strongly convex loss.

    Returns:
        The iterate with the smallest gradient. Check `reached`: it is false if the steps ran out, as they do when the
        tolerance is below rounding error or the constants are wrong.
    """
    _check(smoothness, convexity, tolerance)
    if max_steps is not None and max_steps < 0:
        raise ValueError(f"max_steps must be at least 0, not {max_steps}")
    weights: Any = start
    slope: Any = gradient(weights)
    best, least = weights, _norm(slope)
    if not math.isfinite(least):
        raise ValueError("the gradient at start is not finite; check the data and the start")
    if max_steps is None:
        max_steps = step_bound(least, smoothness=smoothness, convexity=convexity, tolerance=tolerance)
    steps = 0
    while least / convexity > tolerance and steps < max_steps:
        weights = weights - slope / smoothness
        slope, steps = gradient(weights), steps + 1
        if not math.isfinite(norm := _norm(slope)):
            raise ValueError(f"gradient descent diverged, so smoothness ({smoothness}) is too small; raise it")
        if norm < least:
            best, least = weights, norm
    return Solution(best, least / convexity, least / convexity <= tolerance, least, steps)


def step_bound(gradient_norm: float, *, smoothness: float, convexity: float, tolerance: float) -> int:
    """The most steps that `solve` takes on a strongly convex loss, from a start with this gradient norm."""
    _check(smoothness, convexity, tolerance)
    if gradient_norm / convexity <= tolerance:
        return 0
    return (
        math.ceil(smoothness / convexity * (math.log(gradient_norm) - math.log(convexity) - math.log(tolerance))) or 1
    )


def _check(smoothness: float, convexity: float, tolerance: float | None) -> None:
    if tolerance is None:
        raise ValueError("tolerance is None; to use trial.tolerance, give the study a tolerance")
    for name, number in (("smoothness", smoothness), ("convexity", convexity), ("tolerance", tolerance)):
        if not 0 < number < math.inf:
            raise ValueError(f"{name} must be a finite number above 0, not {number}")
    if convexity > smoothness:
        raise ValueError(f"convexity ({convexity}) cannot exceed smoothness ({smoothness}); they may be swapped")


def _norm(vector: Any) -> float:
    return math.sqrt(float((vector * vector).sum())) if hasattr(vector, "sum") else abs(float(vector))
