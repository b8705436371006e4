"""What `min_gain` asks of the forecast."""

from __future__ import annotations

from descant_server.engine.engine import Engine
from descant_server.engine.forecast.prospect import foresee
from descant_server.engine.history import History


def most_to_gain(engine: Engine, history: History, repeats: int = 1) -> float | None:
    """The forecast's `at_most`. None while there is too little to say, or if the search has its own reason to end."""
    return None if engine.stop_reason(history) else foresee(engine, history, repeats=repeats).at_most
