"""What more trials are likely to gain."""

from __future__ import annotations

import logging
import math
import statistics
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Final

from descant.wire.forecast import HORIZON
from descant_server.engine.constants import StopReason
from descant_server.engine.engine import Engine
from descant_server.engine.forecast.front import front_growth
from descant_server.engine.forecast.rule import AT_MOST, LIKELY, gains
from descant_server.engine.forecast.sample import Sample, sample_of
from descant_server.engine.forecast.signs import survey
from descant_server.engine.history import History

logger = logging.getLogger(__name__)

FEWEST_RESULTS: Final = 10
_SLIGHT: Final = 0.01  # a share of the best value, or of a front's hypervolume, that few would train on for


@dataclass(frozen=True)
class Prospect:
    """Gains are in the first objective, and None while there is too little to say."""

    results: int = 0  # feasible and in full, among those that it goes by
    likely: float | None = None
    at_most: float | None = None
    noise: float | None = None  # the deviation of a point's loss from what those around it suggest
    at_bounds: Mapping[str, str] = field(default_factory=dict)
    ended: StopReason | None = None
    is_flat: bool = False  # all results are the same
    front_growth: float | None = None
    is_worth_little: bool = False


def foresee(engine: Engine, history: History, trials: int = HORIZON, repeats: int = 1) -> Prospect:
    """It changes nothing. A point takes `repeats` trials, and one more for each cheap fidelity that it passes."""
    sample, ended = sample_of(engine, history), engine.stop_reason(history)
    losses = [loss for loss in sample.losses if loss is not None]
    is_flat, is_over = len(set(losses)) == 1, bool(ended and losses)
    growth = front_growth(sample) if engine.setup.objectives > 1 else None
    is_settled = engine.setup.objectives == 1 or (growth is not None and growth < _SLIGHT)
    found = None
    if len(losses) >= FEWEST_RESULTS and not is_flat:
        try:
            found = survey(sample)
        except (ArithmeticError, ValueError) as error:
            logger.warning("no forecast could be made (%r)", error, exc_info=True)
    noise, at_bounds = (found.noise, found.at_bounds) if found else (None, {})
    if is_over or (is_flat and len(losses) >= HORIZON):
        return Prospect(len(losses), 0.0, 0.0, noise, at_bounds, ended, is_flat, growth, is_over or is_settled)
    if found is None:
        return Prospect(len(losses), is_flat=is_flat)
    points = trials / _trials_a_point(sample, repeats)
    likely, at_most = (
        min(gain * found.unit, sys.float_info.max) for gain in gains((LIKELY, AT_MOST), found.signs, found.room, points)
    )
    is_worth_little = is_settled and at_most <= _slight_gain(min(losses), math.exp(found.signs.opening) * found.unit)
    return Prospect(len(losses), likely, at_most, noise, at_bounds, None, False, growth, is_worth_little)


def _trials_a_point(sample: Sample, repeats: int) -> float:
    return statistics.mean(len(point.observations) + (repeats - 1) * bool(point.score) for point in sample.points)


def _slight_gain(best: float, gained: float) -> float:
    """Slight beside both the best value and what tuning has gained. A best near 0 would make nothing slight."""
    return _SLIGHT * min(gained, max(abs(best), _SLIGHT * gained))
