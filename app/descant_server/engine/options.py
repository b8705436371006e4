"""The options of the methods, their ranges and their defaults."""

from __future__ import annotations

from typing import Annotated, Any, Final

import numpy as np
from pydantic import Field, PlainValidator

from descant.wire.base import BadField, Count, Flag, NonNegative, Number, Positive, Request, shown
from descant_server.engine.constants import MOST_DIRECTIONS

DENSE_DIRECTIONS: Final = ("pair", "single", "halton")
# The paper's steps, for a space whose reals are all unbounded.
UNBOXED_DEFAULTS: Final = {"initial_step": 1.0, "min_step": 1e-6}

_SPAN_TOLERANCE: Final = 1e-9


def unit_vectors(vectors: Any) -> np.ndarray:
    """Each row at length 1, however large or small it is. A row of zeros stays so."""
    rows = np.array(vectors, dtype=float)
    largest = np.abs(rows).max(axis=1, keepdims=True)
    rows /= np.where(largest > 0, largest, 1)
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1))


def _spans_positively(vectors: list[list[float]]) -> bool:
    """They do if they span the space and some combination with positive weights gives zero."""
    from scipy.optimize import nnls  # slow to import, and rarely needed

    columns = unit_vectors(vectors).T
    if np.linalg.matrix_rank(columns) < len(columns):
        return False
    return bool(nnls(columns, -columns.sum(axis=1), maxiter=100 * len(vectors))[1] < _SPAN_TOLERANCE)


def _check_directions(value: Any) -> Any:
    names = ("coordinate", *DENSE_DIRECTIONS)
    if value in names:
        return value
    if not isinstance(value, list) or not 0 < len(value) <= MOST_DIRECTIONS:
        raise ValueError(f"must be {', '.join(names)} or a list of up to {MOST_DIRECTIONS} vectors, not {shown(value)}")
    for index, vector in enumerate(value):
        if not isinstance(vector, list) or not all(type(entry) in (int, float) for entry in vector) or not any(vector):
            raise BadField([index], f"must be a list of numbers that are not all 0, not {shown(vector)}")
        if len(vector) != len(value[0]):
            raise BadField([index], f"has {len(vector)} entries and the first has {len(value[0])}; make them alike")
    if not _spans_positively(value):
        raise ValueError("do not span the space positively, so some ways downhill are never tried; add more vectors")
    return value


class Options(Request):
    """Every option of every method. Steps are fractions of a range."""

    initial_step: Positive = 0.25
    min_step: NonNegative = 1e-3
    shrink: Annotated[Number, Field(gt=0, lt=1)] = 0.5
    expand: Annotated[Number, Field(ge=1)] = 2.0
    decrease: Positive = 1e-3
    extrapolate: Flag = True
    directions: Annotated[str | list[list[float]], PlainValidator(_check_directions)] = "coordinate"
    patience: Count | None = 1
    error_bound: NonNegative | None = None
    smoothness: Positive | None = None
    nonsmooth: Flag = False
    stop_on_convergence: Flag = True

    @property
    def is_dense(self) -> bool:
        """Whether this is a nonsmooth variant, whose polls fill the sphere over time."""
        return self.nonsmooth or self.directions in DENSE_DIRECTIONS
