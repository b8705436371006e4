"""Replay a recorded search, and set what the forecast knew at each moment beside what came next."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple

import numpy as np

from benchmarks.arena.suites import load
from benchmarks.forecast.runs import Search, Trial, spread_of
from descant.wire.forecast import HORIZON
from descant_server.engine.forecast.prospect import Prospect, foresee
from descant_server.engine.forecast.sample import sample_of
from descant_server.engine.forecast.signs import Signs, survey
from descant_server.engine.in_memory import MemoryStudy

USUAL: Final = (20, 40, 60)
_EARLY: Final = 10
_LATE: Final = (100, 160, 220)
_HORIZONS: Final = (5, 10, HORIZON, 40, 60)


class Question(NamedTuple):
    """Sizes are shares of the task's spread."""

    search: Search
    asked: int
    horizon: int
    signs: Signs
    unit: float
    noise: float | None
    room: float  # in units
    gain: float  # in the best true loss among the points tried
    gain_of_best: float  # in the true loss of the point that looks best; luck can make it negative


def _is_forecast(found: Prospect) -> bool:
    return found.at_most is not None and not (found.ended or found.is_flat)


def questions(search: Search, trials: Sequence[Trial]) -> Iterator[Question]:
    study, spread = MemoryStudy(load(search.task).space, search.method, seed=search.seed), spread_of(search.task)
    is_usable = [trial.observation.feasible for trial in trials]
    true, seen = np.where(is_usable, np.array([(trial.true, trial.seen) for trial in trials]).T / spread, np.inf)
    moments = _LATE if search.trials > _LATE[0] else (*USUAL, *[_EARLY] * (search.seed % 4 < 2))
    for asked, trial in enumerate(trials[: max(moments)], 1):
        study.tell(study.enqueue(trial.params), trial.observation)
        if asked in moments and _is_forecast(foresee(study.engine, study.history)):
            found = survey(sample_of(study.engine, study.history))
            sizes = found.unit / spread, found.noise and found.noise / spread, found.room
            for end in (asked + horizon for horizon in _HORIZONS if asked + horizon <= search.trials):
                gains = true[:asked].min() - true[:end].min(), true[seen[:asked].argmin()] - true[seen[:end].argmin()]
                yield Question(search, asked, end - asked, found.signs, *sizes, *gains)
