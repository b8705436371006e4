"""The points that follow the start while there is no model: Latin hypercubes, each twice as large as the last."""

from __future__ import annotations

import numpy as np

from descant_server.engine.proposers.gp import tuning
from descant_server.engine.randomness import Stream, generator
from descant_server.engine.space.parameters import Discrete, Parameter, UnboundedReal
from descant_server.engine.space.space import Space


def opening_shares(space: Space, seed: int, number: int, random: np.random.Generator, is_graded: bool) -> list[float]:
    """For the study's point of this number, a draw from [0, 1] for each parameter."""
    size, position = tuning.OPENING_POINTS - 1, max(number - 1, 0)
    while position >= size and size < tuning.MOST_PENDING:
        position, size = position - size, 2 * size
    cube = generator(seed, Stream.OPENING, number - position % size).random((size, len(space.parameters)))
    strata = np.argsort(cube, axis=0)[position % size]
    shares: list[float] = ((strata + random.random(len(strata))) / size).tolist()
    if is_graded or number >= tuning.OPENING_POINTS:
        return shares
    return [_stretched(kind, share) for kind, share in zip(space.parameters.values(), shares, strict=True)]


def _stretched(kind: Parameter, share: float) -> float:
    if isinstance(kind, UnboundedReal) or (isinstance(kind, Discrete) and not kind.ordered):
        return share
    return min(max(0.5 + tuning.OPENING_STRETCH * (share - 0.5), 0.0), 1.0)
