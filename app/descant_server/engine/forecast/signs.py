"""What a search's results show of the gain that is left. The weight of each sign is in `rule.py`."""

from __future__ import annotations

import math
import sys
from functools import lru_cache
from typing import Final, NamedTuple

import numpy as np

from descant_server.engine.forecast.bounds import pressed_bounds
from descant_server.engine.forecast.sample import Sample
from descant_server.engine.proposers.gp.encoding import Array, Window, encoding_of

_OPENING: Final = 10
_LEADERS: Final = 5
_LEAP: Final = 10.0  # the largest ratio between one excess over the best loss and the next
_MODELLED_BEST: Final = 60
_MODELLED_OTHERS: Final = 30
_SLIGHT: Final = 1e-3  # in units; it keeps any one sign from making the forecast zero
_PRESSURE: Final = 0.02  # in units


class Signs(NamedTuple):
    """None depends on the unit or the origin of the loss. All but the last are logarithms."""

    doubt: float  # a model's typical deviation near the leaders
    quartile: float  # how far the best quarter of the points reach above the best
    opening: float  # how far the median of the first few is
    tried: float  # how many points have a result
    parameters: float
    age: float  # of the leaders, as a share of the study


class Survey(NamedTuple):
    signs: Signs
    unit: float  # a typical excess over the best loss
    room: float  # in units: how far the loss can fall at all
    noise: float | None
    at_bounds: dict[str, str]


@lru_cache(maxsize=32)  # a page asks again and again
def survey(sample: Sample) -> Survey:
    """For a sample with several different losses."""
    from descant_server.engine.forecast.landscape import Landscape  # SciPy is slow to import
    from descant_server.engine.proposers.gp.threads import one_thread

    points = [point for point, loss in zip(sample.points, sample.losses, strict=True) if loss is not None]
    rejected = [point for point, loss in zip(sample.points, sample.losses, strict=True) if loss is None]
    with one_thread, np.errstate(all="ignore"):
        excess, unit = _excess(losses := np.array([loss for loss in sample.losses if loss is not None]))
        order = np.argsort(excess, kind="stable")
        others = order[_MODELLED_BEST:]
        modelled = np.r_[order[:_MODELLED_BEST], others[:: len(others) // _MODELLED_OTHERS + 1]]
        best, space = points[order[0]], sample.space
        centre = {name: kind.centre for name, kind in space.parameters.items()}
        window = Window(encoding_of(space), centre | best.params, centre | sample.points[0].params)
        model = Landscape(window, [points[at] for at in modelled], excess[modelled], rejected)
        quartile = excess[order[min(len(sample.points) // 4, len(order) - 1)]]
        sizes = model.doubt, quartile, np.median(excess[:_OPENING])
        counts = sample.tried, len(window.encoding.kinds)
        age = 1 - np.mean([points[at].id for at in order[:_LEADERS]]) / (sample.points[-1].id + 1)
        signs = Signs._make([*(math.log(size + _SLIGHT) for size in sizes), *map(math.log, counts), float(age)])
        at_bounds = pressed_bounds(space, best.params, model.expected, max(_PRESSURE, (model.noise or 0.0) / 2))
        room = _room(losses) / unit
    return Survey(signs, unit, room, model.noise and min(model.noise * unit, sys.float_info.max), at_bounds)


def _room(losses: Array) -> float:
    """Losses that have never been negative are taken for errors, and those from -1 to 0 for negated scores."""
    best = float(losses.min())
    return best if best >= 0 else best + 1 if best >= -1 and losses.max() <= 0 else math.inf


def _excess(losses: Array) -> tuple[Array, float]:
    """How far each is above the least, and the unit of that. A leap, as to the losses of diverged runs, is cut."""
    shrink = 2.0 if math.isinf(np.ptp(losses)) else 1.0
    levels, positions = np.unique(losses / shrink - losses.min() / shrink, return_inverse=True)
    for at in range(max(2, len(levels) // 3), len(levels)):  # nearer the least, ratios mean nothing
        levels[at:] *= min(1.0, _LEAP * (levels[at - 1] / levels[at]))
    excess = levels[positions] / levels[-1]
    typical = min(float(excess.mean()), 3 * float(np.median(excess[excess > 0])))
    return excess / typical, min(typical * float(levels[-1]) * shrink, sys.float_info.max)
