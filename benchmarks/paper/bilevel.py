"""A bilevel problem, and its value at a point when SciPy solves the lower level inexactly."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Final

import numpy as np
from scipy.optimize import minimize

Vector = Sequence[Any]  # of floats, or of complex numbers while a derivative is taken
Objective = Callable[[Vector, Vector], Any]
Constraints = Callable[[Vector, Vector], list[Any]]  # feasible where all are at most 0

FEASIBILITY: Final = 1e-6
_COMPLEX_STEP: Final = 1e-30


def _unconstrained(x: Vector, y: Vector) -> list[Any]:
    return []


def _derivative(function: Callable[[Vector, Vector], Any], x: Vector, y: list[float]) -> np.ndarray:
    """In `y`, by complex steps: exact to rounding, so that the tolerance is the only error."""
    nudged = ([*y[:at], complex(entry, _COMPLEX_STEP), *y[at + 1 :]] for at, entry in enumerate(y))
    return np.asarray(np.array([function(x, point) for point in nudged]).imag.T / _COMPLEX_STEP)


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Minimise `upper` over x subject to `upper_limits`, where y minimises `lower` subject to `lower_limits`."""

    name: str
    box: list[tuple[float, float]]  # supplies starts, and bounds nothing
    best_value: float
    best_point: list[float]
    upper: Objective
    upper_limits: Constraints = _unconstrained
    lower: Objective
    lower_limits: Constraints = _unconstrained
    y_bounds: list[tuple[float, float]]

    def respond(self, x: Vector, tolerance: float) -> list[float] | None:
        """The lower level's answer from a fixed start, or None if it is infeasible."""
        y: list[float] = [min(max(1.0, low), high) for low, high in self.y_bounds]
        limits = {
            "type": "ineq",
            "fun": lambda y: -np.array(self.lower_limits(x, y.tolist())).real,
            "jac": lambda y: -_derivative(self.lower_limits, x, y.tolist()),
        }
        problem: dict[str, Any] = {
            "fun": lambda y: self.lower(x, y.tolist()).real,
            "jac": lambda y: _derivative(self.lower, x, y.tolist()),
            "bounds": self.y_bounds,
            "constraints": [limits] if self.lower_limits(x, y) else [],
        }
        # SLSQP's one tolerance also governs feasibility, so a loose solve may have to go on.
        for accuracy in (tolerance, min(tolerance, FEASIBILITY) / 10):
            y = list(map(float, minimize(x0=y, method="SLSQP", options={"ftol": accuracy}, **problem).x))
            if all(limit.real <= FEASIBILITY for limit in self.lower_limits(x, y)):
                return y
        return None

    def value(self, x: Vector, tolerance: float) -> float:
        """The reported loss; infinite if either level is infeasible."""
        try:
            y = self.respond(x, tolerance)
            is_feasible = y is not None and all(limit <= FEASIBILITY for limit in self.upper_limits(x, y))
            return float(self.upper(x, y)) if y is not None and is_feasible else math.inf
        except OverflowError:
            return math.inf
