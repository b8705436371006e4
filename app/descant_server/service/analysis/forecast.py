"""A forecast as users read it: its figures, and a sentence to act on."""

from __future__ import annotations

from descant.wire.forecast import HORIZON, Forecast
from descant_server.service.open_study import OpenStudy


def forecast(study: OpenStudy, trials: int = HORIZON) -> Forecast:
    """It changes nothing, and its cost does not grow with the study."""
    return Forecast(trials=trials, summary="There is too little to tell what more trials would gain, so tune on.")
