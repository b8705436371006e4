"""The bounds that keep the best point from getting better."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Final

from descant.wire.base import Params
from descant_server.engine.proposers.gp.encoding import Array
from descant_server.engine.space.extras import RealWithExtras, SteppedWithExtras
from descant_server.engine.space.parameters import Discrete, Parameter, Real
from descant_server.engine.space.space import Space

_NEAR: Final = 0.05  # of a range
_INWARDS: Final = 0.2


def pressed_bounds(
    space: Space, best: Params, expected: Callable[[Sequence[Params]], Array], least_rise: float
) -> dict[str, str]:
    """Steepest first. Being at a bound is not enough: a search leaves parameters that do not matter there too."""
    found = []
    for name, value in best.items():
        kind = space.parameters[name]
        for side, outwards, room in zip(("low", "high"), (-1, 1), _room(kind, value), strict=False):
            if room <= _NEAR:
                ends = kind.moved(value, outwards * _INWARDS), value, kind.moved(value, -outwards * _INWARDS)
                at_bound, here, inside = expected([best | {name: end} for end in ends]).tolist()
                if at_bound <= here + least_rise / 10 and inside - at_bound > least_rise:
                    found.append((at_bound - inside, name, side))
    return {name: side for _, name, side in sorted(found)}


def _room(kind: Parameter, value: object) -> tuple[float, ...]:
    """Nothing for choices, a switch, or a range with values beyond its ends."""
    if isinstance(kind, RealWithExtras | SteppedWithExtras):
        return ()
    if isinstance(kind, Discrete):
        return (unit := kind.to_unit(value), 1 - unit) if kind.ordered and kind.count > 2 else ()
    return kind.room(value) if isinstance(kind, Real) and isinstance(value, float | int) else ()
