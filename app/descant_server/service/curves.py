"""The outline of a point's learning curve, from which the search judges pruned trials."""

from __future__ import annotations

from collections.abc import Sequence

from descant.wire.outline import outline
from descant_server.engine.history import Fate
from descant_server.service.lifecycle import State
from descant_server.store.interims import Interims
from descant_server.store.records import PointRecord, TrialRecord


def curve_of(point: PointRecord, trials: Sequence[TrialRecord], interims: Interims) -> list[list[float]] | None:
    """Steps with their values, for the trial that decided the point. None if it has none, or ended by diverging."""
    if point.fate == Fate.PRUNED:
        trial = next((trial for trial in trials if trial.state == State.PRUNED), None)
    else:
        trial = next((trial for trial in trials if trial.number == point.trial), None)
    if trial is None or trial.last_step is None:
        return None
    results = interims.of_trials([trial.number])
    if not results or results[-1].value is None:
        return None
    return outline([[result.step, result.value] for result in results if result.value is not None])
