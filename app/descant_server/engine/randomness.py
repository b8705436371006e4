"""A study's randomness is a numbered series of generators, so a counter is all that needs saving."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    SEARCH = 0
    DIRECTIONS = 1
    OPENING = 2


def generator(seed: int, stream: Stream, number: int) -> np.random.Generator:
    return np.random.default_rng([int(stream), number, seed])
