"""How close to stationary a point is, from a coordinate poll around it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Final, Literal, NamedTuple

from descant_server.engine.certificate import slopes
from descant_server.engine.constants import LOOKUP_SIZE
from descant_server.engine.direct.poll import Poll
from descant_server.engine.history import History, Point
from descant_server.engine.options import Options
from descant_server.engine.space.parameters import Discrete, Real
from descant_server.engine.space.space import Space, Values
from descant_server.engine.space.untried import look_up
from descant_server.engine.state import State

REACH: Final = 0.01  # the gain is that of moves of this share of a range


class Verdict(NamedTuple):
    kind: Literal["bound", "estimate", "refuted"]
    stationarity: float | None = None
    gain: float | None = None


def usable_loss(point: Point) -> float | None:
    """The loss, if it is usable: complete and feasible."""
    return point.outcome.loss if point.outcome and point.outcome.feasible else None


def finite(number: float | None) -> float | None:
    return number if number is not None and math.isfinite(number) else None


@dataclass(frozen=True)
class Evidence:
    """A complete coordinate poll around a feasible point."""

    centre: Point
    value: float
    step: float
    by_real: list[tuple[Real, tuple[Point, Point]]]
    by_discrete: list[tuple[Discrete, Point]]

    def axes(self) -> list[slopes.Axis]:
        return [self._axis(real, neighbours) for real, neighbours in self.by_real]

    def _axis(self, real: Real, neighbours: tuple[Point, Point]) -> slopes.Axis:
        here, sides, magnitude = self.centre.params[real.name], [], abs(self.value)
        for point in neighbours:
            moved, value = real.to_unit(point.params[real.name]) - real.to_unit(here), usable_loss(point)
            if moved and value is not None and math.isfinite(slope := (value - self.value) / moved):
                sides.append(slopes.Side(abs(moved), slope))
                magnitude = max(magnitude, abs(value))
        return slopes.Axis(*real.room(here), tuple(sides), magnitude)

    def moves(self) -> list[tuple[str, Point]]:
        """Each neighbour, with the parameter that was changed."""
        moves = [(real.name, point) for real, pair in self.by_real for point in pair]
        return moves + [(kind.name, point) for kind, point in self.by_discrete]

    def better_by(self, margin: float) -> tuple[str, float] | None:
        """The parameter whose change lowers the loss most, and by how much, if that is more than `margin`."""
        values = ((value, name) for name, point in self.moves() if (value := usable_loss(point)) is not None)
        lowest, name = min(values, default=(math.inf, ""))
        return (name, self.value - lowest) if lowest < self.value - margin else None


def gather(space: Space, history: History, centre: Values, step: float) -> Evidence | None:
    """None unless the centre is feasible and each of its neighbours has an outcome."""
    key = space.key(space.active(centre))
    middle = history.find([key]).get(key)
    if middle is None or (value := usable_loss(middle)) is None:
        return None
    poll, points = Poll.along_axes(space, centre), []
    for *_, point in look_up(space, history, poll.points(step), min(len(poll), LOOKUP_SIZE)):
        if point is None or point.outcome is None:
            return None
        points.append(point)
    by_real = [(real, (points[at], points[at + len(poll.reals)])) for at, real in enumerate(poll.reals)]
    moved = ((poll.discrete_moved(number), point) for number, point in enumerate(points) if point.key != key)
    return Evidence(middle, value, step, by_real, [(kind, point) for kind, point in moved if kind])


def best_evidence(space: Space, state: State, history: History) -> Evidence | None:
    """The requested poll or the last failed one, whichever is complete; if both, that at the better point."""
    polls = (poll for poll in (state.requested, state.poll.failed_poll) if poll)
    gathered = filter(None, (gather(space, history, poll.centre, poll.step) for poll in polls))
    return min(gathered, key=lambda evidence: (evidence.value, evidence.step), default=None)


def judge(evidence: Evidence, options: Options) -> Verdict:
    axes, error, smoothness = evidence.axes(), options.error_bound or 0.0, options.smoothness
    kind: Literal["bound", "estimate"] = "estimate" if options.error_bound is None or smoothness is None else "bound"
    if smoothness is None:
        smoothness = finite(max((axis.curvature for axis in axes if axis.curvature is not None), default=None))
    elif any(axis.contradicts(smoothness, error) for axis in axes):
        return Verdict("refuted")
    if not axes or smoothness is None:
        return Verdict(kind)
    figures = slopes.stationarity(axes, smoothness, error), slopes.largest_gain(axes, smoothness, error, REACH)
    return Verdict(kind, *map(finite, figures))
