"""A framework's search ends by itself, as its users expect, even in a study that would not."""

from __future__ import annotations

from typing import Final

from descant.support.plain import whole
from descant.wire.study import StudyInfo

_USUAL_TRIALS: Final = 20
_ENDS: Final = ("max_trials", "max_cost", "deadline", "target", "min_gain", "max_stale_trials")


def trials_to_run(study: StudyInfo, n_trials: int | None) -> int | None:
    """None for as many as the study gives."""
    if n_trials is not None:
        return whole("n_trials", n_trials, 0)
    return _USUAL_TRIALS if all(getattr(study, end) is None for end in _ENDS) else None
