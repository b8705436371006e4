"""Lines 6 and 7 of Algorithm 1: the points of one poll in a mixed space, made on demand. `moved` clips them."""

from __future__ import annotations

import bisect
import itertools
from collections.abc import Callable, Iterable, Iterator

from descant.wire.base import Params
from descant_server.engine.direct import directions
from descant_server.engine.direct.step_rules import StepRule
from descant_server.engine.space.parameters import Discrete
from descant_server.engine.space.space import Space, Values
from descant_server.engine.state import Frame


class Poll:
    """Numbered moves from a centre: along directions over the active reals, up and down levels, to other choices."""

    def __init__(self, space: Space, centre: Values, make: Callable[[list[bool]], directions.Directions]) -> None:
        self._space, self._centre = space, centre
        params = space.active(centre)
        self.reals = [real for name, real in space.reals.items() if name in params]
        self._directions = make([name in params for name in space.reals]) if self.reals else ()
        movable = (kind for name, kind in space.discretes.items() if name in params and kind.count > 1)
        self._discretes = sorted(movable, key=lambda kind: not kind.ordered)
        moves = (2 if kind.ordered else kind.count - 1 for kind in self._discretes)
        self._firsts = list(itertools.accumulate(moves, initial=len(self._directions)))

    @classmethod
    def along_axes(cls, space: Space, centre: Values) -> Poll:
        return cls(space, centre, lambda active: directions.coordinate(sum(active)))

    def __len__(self) -> int:
        return self._firsts[-1]

    def discrete_moved(self, number: int) -> Discrete | None:
        """The parameter that a move changes, unless the move is over the reals."""
        at = bisect.bisect_right(self._firsts, number) - 1
        return self._discretes[at] if at >= 0 else None

    def point(self, number: int, length: float) -> Params:
        values = self._centre.copy()
        if (kind := self.discrete_moved(number)) is None:
            for real, share in zip(self.reals, self._directions[number].tolist(), strict=True):
                if share:
                    values[real.name] = real.moved(values[real.name], length * share)
        else:
            move = number - self._firsts[self._discretes.index(kind)]
            if kind.ordered:
                values[kind.name] = kind.moved(values[kind.name], -length if move else length)
            else:
                values[kind.name] = kind.value(move + (move >= kind.level(values[kind.name])))
        return self._space.active(values)

    def points(self, length: float, numbers: Iterable[int] | None = None) -> Iterator[tuple[int, Params]]:
        for number in range(len(self)) if numbers is None else numbers:
            yield number, self.point(number, length)


def point_count(frame: Frame, rule: StepRule) -> int:
    return len(_poll_of(frame, rule)) if frame.kind == "poll" else 1


def frame_points(frame: Frame, rule: StepRule, first: int = 0) -> Iterator[tuple[int, Params]]:
    """A frame's points with their numbers, in the order in which they are tried."""
    poll = _poll_of(frame, rule)
    rest = range(max(first, len(frame.order)), len(poll)) if frame.kind == "poll" else ()
    return poll.points(frame.length, itertools.chain(frame.order[first:], rest))


def _poll_of(frame: Frame, rule: StepRule) -> Poll:
    return Poll(rule.setup.space, frame.centre, lambda active: rule.directions(frame, active))
