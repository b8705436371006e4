"""What `min_gain` asks of the forecast."""

from __future__ import annotations

from descant.wire.forecast import HORIZON
from descant_server.engine.engine import Engine
from descant_server.engine.history import History


def most_to_gain(engine: Engine, history: History) -> float | None:
    """The forecast's `at_most`, or None while there is too little to say. It changes nothing."""
    points = history.load(range(max(0, len(history) - 2 * HORIZON), len(history)))
    losses = [point.outcome.loss for point in points if point.outcome and point.outcome.feasible]
    if len(losses) < HORIZON:
        return None
    return sorted(losses)[len(losses) // 4] - min(losses)
