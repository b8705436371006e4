"""Where pruned trainings would have ended, judged by how the best complete ones went on from the same step."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from descant_server.engine.history import Fate, Observation
from descant_server.engine.proposers.gp import tuning
from descant_server.engine.proposers.gp.encoding import Array


def forecasts(outcomes: Sequence[Observation | None]) -> Array:
    """A final loss for each pruned outcome. NaN for the others, and where there are no interim results to go by."""
    finals = np.full(len(outcomes), np.nan)
    curved = {at: outcome for at, outcome in enumerate(outcomes) if outcome and outcome.curve}
    stops = {at: outcome.curve[-1] for at, outcome in curved.items() if outcome.fate is Fate.PRUNED}
    guides = sorted((outcome for outcome in curved.values() if outcome.feasible), key=lambda outcome: outcome.loss)
    if stops and guides:
        steps, values = np.array(list(stops.values()), float).T
        finals[list(stops)] = _carried_on(steps, values, guides[: tuning.GUIDING_CURVES])
    return np.where(np.isfinite(finals), finals, np.nan)


def _carried_on(steps: Array, values: Array, guides: Sequence[Observation]) -> Array:
    """A lag behind the typical guide shrinks as much as that guide's own distance from a floor did."""
    then = np.median([np.interp(steps, *np.array(guide.curve, float).T) for guide in guides], axis=0)
    best, end = guides[0].loss, np.median([guide.loss for guide in guides])
    floor = best - tuning.FORECAST_FLOOR * (then - best)
    shrinkage = np.divide(end - floor, then - floor, out=np.ones_like(then), where=then > end)
    finals = end + shrinkage * (values - then)
    # One that was stopped while in the lead must not draw the search to where nothing ever finishes.
    return np.where(finals > best, finals, end if end > best else np.nan)
