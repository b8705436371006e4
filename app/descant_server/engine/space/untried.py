"""Find points that the history lacks, also when few are left."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np

from descant.wire.base import Params
from descant_server.engine.constants import LOOKUP_SIZE, RANDOM_BATCHES
from descant_server.engine.history import History, Point
from descant_server.engine.space.space import Space, Values

Tag = TypeVar("Tag")


def look_up(
    space: Space, history: History, candidates: Iterable[tuple[Tag, Params]], batch: int = 1
) -> Iterator[tuple[Tag, Params, str, Point | None]]:
    """Each tagged candidate with its key and its point, if known. Batches grow, so stopping early is cheap."""
    remaining = iter(candidates)
    while chunk := list(itertools.islice(remaining, batch)):
        keys = [space.key(params) for _, params in chunk]
        known = history.find(keys)
        for (tag, params), key in zip(chunk, keys, strict=True):
            yield tag, params, key, known.get(key)
        batch = min(4 * batch, LOOKUP_SIZE)


def first_untried(
    space: Space, history: History, candidates: Iterable[tuple[Tag, Params]], batch: int = 1
) -> tuple[Tag, Params] | None:
    found = look_up(space, history, candidates, batch)
    return next(((tag, params) for tag, params, _, point in found if point is None), None)


def draw_untried(space: Space, history: History, around: Values, random: np.random.Generator) -> Params | None:
    """A random untried point, or None if a few dozen draws find only known ones."""
    for batch in RANDOM_BATCHES:
        draws = random.random((batch, len(space.parameters))).tolist()
        points = (space.active(space.from_shares(shares, around)) for shares in draws)
        if found := first_untried(space, history, enumerate(points), batch):
            return found[1]
    return None


def walk(
    space: Space, sizes: Mapping[str, int], value_at: Callable[[str, int], object], first: Sequence[int] | None
) -> Iterator[tuple[list[int], Params]]:
    """Every combination of the active parameters once, as an odometer shows them, from the reading `first` on."""
    names = space.parents_first
    reading = list(first or [0] * len(names))
    while True:
        params = space.active({name: value_at(name, digit) for name, digit in zip(names, reading, strict=True)})
        yield reading, params
        can_turn = (
            at for at in reversed(range(len(names))) if names[at] in params and reading[at] + 1 < sizes[names[at]]
        )
        if (wheel := next(can_turn, None)) is None:
            return
        reading = [*reading[:wheel], reading[wheel] + 1] + [0] * (len(names) - wheel - 1)


def sweep_untried(
    space: Space, history: History, around: Values, random: np.random.Generator, first: Sequence[int] | None
) -> tuple[list[int], Params] | None:
    """The next untried point in a walk over all levels, with its reading. Reals are drawn at random.

    Resuming at that reading passes each known point only once in the life of a study.
    """

    def value_at(name: str, digit: int) -> object:
        if name in space.discretes:
            return space.discretes[name].value(digit)
        return space.reals[name].quantile(random.random(), around[name])

    sizes = dict.fromkeys(space.reals, 1) | {name: kind.count for name, kind in space.discretes.items()}
    return first_untried(space, history, walk(space, sizes, value_at, first))
