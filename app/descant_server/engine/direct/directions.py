"""A poll's directions. Each set follows from the study's seed and the iteration, so none is stored."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from typing import Final

import numpy as np

from descant_server.engine.options import unit_vectors
from descant_server.engine.randomness import Stream, generator
from descant_server.engine.space.parameters import normal_quantile

Directions = np.ndarray  # one row each; never changed, since they are cached

_CACHED_POLLS: Final = 16
# A prime above every base in use. Taking each such point keeps high dimensions from moving in step.
_HALTON_LEAP: Final = 1229


def _both_ways(rows: np.ndarray) -> Directions:
    return np.concatenate([rows, -rows])


def coordinate(size: int, seed: int = 0, iteration: int = 0) -> Directions:
    return _both_ways(np.eye(size))


def single(size: int, seed: int, iteration: int) -> Directions:
    normals = generator(seed, Stream.DIRECTIONS, iteration).standard_normal((1, size))
    return normals / np.linalg.norm(normals)


@lru_cache(_CACHED_POLLS)
def pair(size: int, seed: int, iteration: int) -> Directions:
    return _both_ways(single(size, seed, iteration))


@cache
def _halton_bases() -> list[int]:
    return [n for n in range(2, _HALTON_LEAP) if all(n % factor for factor in range(2, math.isqrt(n) + 1))]


def _radical_inverse(index: int, base: int) -> float:
    share, weight = 0.0, 1.0
    while index:
        index, digit = divmod(index, base)
        weight /= base
        share += digit * weight
    return share


def halton(size: int, seed: int, iteration: int) -> Directions:
    """A pair from the Halton sequence, shifted by the seed and taken to the sphere through normal quantiles."""
    shifts = generator(seed, Stream.DIRECTIONS, 0).random(size)
    shares = [_radical_inverse(iteration * _HALTON_LEAP, base) for base in _halton_bases()[:size]]
    return _both_ways(unit_vectors([[normal_quantile(share) for share in (shares + shifts) % 1]]))


def listed(vectors: list[list[float]], active: list[bool]) -> Directions:
    """The user's vectors, cut down to the active reals. They still span those positively."""
    rows = unit_vectors(np.array(vectors, dtype=float)[:, active])
    return np.asarray(rows[rows.any(axis=1)])


@lru_cache(_CACHED_POLLS)
def mesh(size: int, seed: int, iteration: int, ratio: float, nonsmooth: bool) -> Directions:
    """A Householder basis and its negative, rounded to a mesh that is `ratio` times finer than the step."""
    axis = single(size, seed, iteration)
    basis = np.eye(size) - 2 * axis.T * axis
    scaled = ratio * (basis if nonsmooth else basis / np.abs(basis).max(axis=1, keepdims=True))
    whole = np.sign(scaled) * np.floor(np.abs(scaled) + 0.5)
    # Rounding changes the basis by at most size / 2 in norm, too little to make a longer one singular.
    if ratio <= size and np.linalg.matrix_rank(whole) < size:
        whole = math.floor(ratio + 0.5) * np.eye(size)
    return _both_ways(whole / ratio)


NAMED: Final[Mapping[str, Callable[[int, int, int], Directions]]] = {
    "coordinate": coordinate,
    "pair": pair,
    "single": single,
    "halton": halton,
}
