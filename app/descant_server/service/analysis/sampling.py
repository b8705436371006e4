"""Choose the trials that stand for a large study."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Final

from descant_server.engine.comparison import violation
from descant_server.service.lifecycle import TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.store.records import TrialRecord, TrialSummary

_MOST_VALUES: Final = 60_000  # of parameters, in one sample
_EVERY_TRIAL_UP_TO: Final = 100
_GROWTH: Final = 1.05
_GOLDEN: Final = 0.6180339887498949


def spread(total: int, limit: int) -> list[int]:
    """At most `limit` numbers below `total`: one from each of equal stretches.

    The place in a stretch varies, so that repeats and grids are not met at one phase. As `total` grows, the numbers
    stay the same until it has doubled, so a live plot does not flicker.
    """
    stride = 1 << ((max(total, 1) - 1) // limit).bit_length()
    numbers = (first + int(stride * (index * _GOLDEN % 1)) for index, first in enumerate(range(0, total, stride)))
    return [number for number in numbers if number < total]


def affordable_points(study: OpenStudy) -> int:
    return _MOST_VALUES // max(1, len(study.definition.spec.space))


def is_feasible(trial: TrialRecord | TrialSummary, constraint_names: Collection[str]) -> bool:
    """False for a complete trial that breaks or lacks one of the study's constraints. A cheap one may lack them."""
    names = constraint_names if trial.fidelity is None else trial.constraints
    return trial.state != TrialState.COMPLETE or not violation(trial.constraints, names)


def generation(count: int) -> int:
    """Rises with every trial up to a hundred, and then with every twentieth more: the age of a slow estimate."""
    if count <= _EVERY_TRIAL_UP_TO:
        return count
    return _EVERY_TRIAL_UP_TO + math.ceil(math.log(count / _EVERY_TRIAL_UP_TO, _GROWTH))
