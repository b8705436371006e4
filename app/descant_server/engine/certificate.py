"""How close to stationary a point is, from a coordinate poll around it, in a figure and in a sentence."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from typing import Any, Final

from descant.wire.base import printable
from descant.wire.study import Certificate
from descant_server.engine import slopes
from descant_server.engine.constants import LOOKUP_SIZE
from descant_server.engine.history import History, Point
from descant_server.engine.loop import Loop
from descant_server.engine.parameters import Discrete, Real
from descant_server.engine.poll import Poll
from descant_server.engine.space import Space, Values
from descant_server.engine.state import beats
from descant_server.engine.untried import look_up

_REACH: Final = 0.01  # the summary speaks of moves of this share of a range


def _value(point: Point) -> float | None:
    """The loss, if it is usable: complete and feasible."""
    return point.outcome.value if point.outcome and point.outcome.feasible else None


def _finite(number: float | None) -> float | None:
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
            moved, value = real.to_unit(point.params[real.name]) - real.to_unit(here), _value(point)
            if moved and value is not None and math.isfinite(slope := (value - self.value) / moved):
                sides.append(slopes.Side(abs(moved), slope))
                magnitude = max(magnitude, abs(value))
        return slopes.Axis(*real.room(here), tuple(sides), magnitude)

    def better_by(self, margin: float) -> tuple[str, float] | None:
        """The parameter whose change lowers the loss most, and by how much, if that is more than `margin`."""
        moves = [(real.name, point) for real, pair in self.by_real for point in pair]
        moves += [(kind.name, point) for kind, point in self.by_discrete]
        values = ((value, name) for name, point in moves if (value := _value(point)) is not None)
        lowest, name = min(values, default=(math.inf, ""))
        return (name, self.value - lowest) if lowest < self.value - margin else None


def gather(space: Space, history: History, centre: Values, step: float) -> Evidence | None:
    """None unless the centre is feasible and each of its neighbours has an outcome."""
    key = space.key(space.active(centre))
    middle = history.find([key]).get(key)
    if middle is None or (value := _value(middle)) is None:
        return None
    poll, points = Poll.along_axes(space, centre), []
    for *_, point in look_up(space, history, poll.points(step), min(len(poll), LOOKUP_SIZE)):
        if point is None or point.outcome is None:
            return None
        points.append(point)
    by_real = [(real, (points[at], points[at + len(poll.reals)])) for at, real in enumerate(poll.reals)]
    moved = ((poll.discrete_moved(number), point) for number, point in enumerate(points) if point.key != key)
    return Evidence(middle, value, step, by_real, [(kind, point) for kind, point in moved if kind])


def certificate(loop: Loop, history: History) -> Certificate | None:
    """From the last failed poll or the requested one, whichever is complete; if both, from that at the better point."""
    state, polls = loop.state, []
    if state.requested is not None:
        polls.append(gather(loop.setup.space, history, state.requested, state.requested_step))
    if state.failed_poll is not None:
        polls.append(gather(loop.setup.space, history, state.failed_poll.centre, state.failed_poll.step))
    evidence = min(filter(None, polls), key=lambda poll: (poll.value, poll.step), default=None)
    return None if evidence is None else _certify(loop, evidence)


def _certify(loop: Loop, evidence: Evidence) -> Certificate:
    options, axes = loop.setup.options, evidence.axes()
    error, smoothness = options.error_bound or 0.0, options.smoothness
    kind = "estimate" if options.error_bound is None or smoothness is None else "bound"
    figure = gain = None
    if smoothness is None:
        smoothness = _finite(max((axis.curvature for axis in axes if axis.curvature is not None), default=None))
    elif any(axis.contradicts(smoothness, error) for axis in axes):
        kind = "refuted"
    if axes and smoothness is not None and kind != "refuted":
        figure = _finite(slopes.stationarity(axes, smoothness, error))
        gain = _finite(slopes.largest_gain(axes, smoothness, error, _REACH))
    return Certificate(
        kind=kind,
        stationarity=figure,
        params=evidence.centre.params,
        step=evidence.step,
        summary=_summary(loop, evidence, kind, gain),
        neighbours=[_neighbour(evidence, kind, point, error) for kind, point in evidence.by_discrete],
    )


def _neighbour(evidence: Evidence, kind: Discrete, point: Point, error: float) -> dict[str, Any]:
    here, there, value = evidence.centre.params[kind.name], point.params[kind.name], _value(point)
    return {
        "parameter": kind.name,
        "value": there,
        "levels_away": abs(kind.level(there) - kind.level(here)) if kind.ordered else None,
        "worse_by_at_least": None if value is None else _finite(value - evidence.value - 2 * error),
    }


def _summary(loop: Loop, evidence: Evidence, kind: str, gain: float | None) -> str:
    if kind == "refuted":
        return (
            "The losses around this point bend or jump more than the declared smoothness and error_bound allow, "
            "so nothing is certified: declare larger values, or train to a tighter tolerance."
        )
    margin = loop.clear_margin(evidence.step)
    if better := evidence.better_by(margin):
        change = f"changing {printable(better[0])} gave a better result, by {better[1]:.2g}"
        return f"This point is not yet a local best: {change}, so tune on if that much matters."
    findings = [finding for finding in (_about_reals(evidence, kind, gain), _about_discretes(evidence)) if finding]
    if not findings:
        return "No parameter can be changed at this point, so there is nothing to tune."
    found = ", and ".join(findings)
    if beats(loop.score, [0.0, evidence.value], margin):
        return f"At an earlier point {found}; the search has since found a better one, so call certify to check that."
    return f"At this point {found}; {_advice(evidence, gain)}."


def _advice(evidence: Evidence, gain: float | None) -> str:
    if not evidence.by_real:
        return "only changing several parameters at once, or by more, could still help"
    at_limit = (real.name for real, _ in evidence.by_real if 0 in real.room(evidence.centre.params[real.name]))
    widen = next((f"widen the range of {printable(name)}, which is at its limit" for name in at_limit), None)
    if gain is None:
        return widen or "look into the neighbouring trials that gave no usable value"
    return "if that is too little to matter, stop tuning near it" + (f", or {widen}" if widen else "")


def _about_reals(evidence: Evidence, kind: str, gain: float | None) -> str | None:
    if not evidence.by_real:
        return None
    if gain is None:
        return "no step in a continuous parameter was clearly better, but too few could be measured to give a slope"
    amount = f"at most {_rounded_up(gain)}" if kind == "bound" else f"an estimated {gain:.2g} at most"
    return f"moving each continuous parameter by up to {_REACH:.0%} of its range improves the result by {amount}"


def _about_discretes(evidence: Evidence) -> str | None:
    if not (polled := len(evidence.by_discrete)):
        return None
    silent = sum(_value(point) is None for _, point in evidence.by_discrete)
    counted = f"{polled} tried, {silent} with no usable value" if silent else f"{polled} tried"
    return f"no neighbouring level or other choice is clearly better ({counted})"


def _rounded_up(number: float) -> str:
    """Two digits, and never less than `number`."""
    return f"{Context(prec=2, rounding=ROUND_CEILING).create_decimal(number):g}"
