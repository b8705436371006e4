"""Find points that the history lacks, also when few are left."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Final, TypeVar

import numpy as np

from descant.wire.base import Params
from descant_server.engine.constants import LOOKUP_SIZE, RANDOM_BATCHES
from descant_server.engine.history import Fate, History, Observation, Point
from descant_server.engine.space.space import Space, Values

Tag = TypeVar("Tag")

BARRED: Final = -1  # the id of any point that breaks a rule


def look_up(
    space: Space, history: History, candidates: Iterable[tuple[Tag, Params]], batch: int = 1
) -> Iterator[tuple[Tag, Params, str, Point | None]]:
    """Each tagged candidate with its key and its point, if known. Batches grow, so stopping early is cheap.

    A point that breaks a rule is known, as lost: a poll rejects it at no cost, and nothing proposes it.
    """
    remaining = iter(candidates)
    while chunk := list(itertools.islice(remaining, batch)):
        keys = [space.key(params) for _, params in chunk]
        barred = {
            key: Point(BARRED, key, params, (Observation(Fate.LOST),))
            for (_, params), key in zip(chunk, keys, strict=True)
            if space.rules and not space.rules.allow(params)
        }
        known = history.find([key for key in keys if key not in barred]) | barred
        for (tag, params), key in zip(chunk, keys, strict=True):
            yield tag, params, key, known.get(key)
        batch = min(4 * batch, LOOKUP_SIZE)


def first_untried(
    space: Space, history: History, candidates: Iterable[tuple[Tag, Params]], batch: int = 1
) -> tuple[Tag, Params] | None:
    found = look_up(space, history, _allowed(space, candidates) if space.rules else candidates, batch)
    return next(((tag, params) for tag, params, _, point in found if point is None), None)


def _allowed(space: Space, candidates: Iterable[tuple[Tag, Params]]) -> Iterator[tuple[Tag, Params]]:
    """Those that keep the rules. It gives up after a long run of others, as a walk may have no end in sight."""
    run = 0
    for candidate in candidates:
        run = 0 if space.rules.allow(candidate[1]) else run + 1
        if not run:
            yield candidate
        elif run > space.rules.checks:
            return


def draw_untried(space: Space, history: History, around: Values, random: np.random.Generator) -> Params | None:
    """A random untried point, or None if a few dozen draws find only known ones."""
    for batch in RANDOM_BATCHES:
        draws = random.random((batch, len(space.parameters))).tolist()
        points = (space.active(space.from_shares(shares, around)) for shares in draws)
        # A draw breaks a rule only after a long search in vain, which is not worth repeating.
        if found := first_untried(space, history, enumerate(itertools.takewhile(space.rules.allow, points)), batch):
            return found[1]
    if not space.rules:
        return None
    nearby = (space.active(values) for values in space.rules.around(around, random))
    found = first_untried(space, history, enumerate(nearby))
    return found[1] if found else None


def walk(
    space: Space, sizes: Mapping[str, int], value_at: Callable[[str, int], object], first: Sequence[int] | None
) -> Iterator[tuple[list[int], Params]]:
    """Every combination of the active parameters once, as an odometer shows them, from the reading `first` on.

    Of those that break a rule, it skips many.
    """
    names = space.parents_first
    reading = list(first or [0] * len(names))
    while True:
        params = space.active({name: value_at(name, digit) for name, digit in zip(names, reading, strict=True)})
        yield reading, params
        # No wheel after the last that a broken rule names can mend it.
        broken = (rule for rule in space.rules.each if rule.breach(params))
        wheels = min((1 + max(map(names.index, rule.names)) for rule in broken), default=len(names))
        can_turn = (at for at in reversed(range(wheels)) if names[at] in params and reading[at] + 1 < sizes[names[at]])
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
