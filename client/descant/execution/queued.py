"""Seeing to their end the trials that a study hands out before any other."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Iterator
from typing import Final

from descant.transport.backend import Backend
from descant.wire.trial import TrialInfo

_PAUSE_FOR_OTHERS: Final = 0.2


def rounds(
    backend: Backend, study_id: str, trials: Iterable[TrialInfo], seconds: float = math.inf
) -> Iterator[tuple[int, float]]:
    """How many of `trials` the caller is to train next, and the time left. It waits for those that others have."""

    def open_states(numbers: Iterable[int]) -> dict[int, str]:
        states = {number: backend.get_trial(study_id, number).state for number in numbers}
        return {number: state for number, state in states.items() if state in ("queued", "running")}

    deadline, states = time.monotonic() + seconds, {trial.number: trial.state for trial in trials}
    while states and (time_left := deadline - time.monotonic()) > 0:
        if queued := sum(state == "queued" for state in states.values()):
            yield queued, time_left
        else:
            time.sleep(_PAUSE_FOR_OTHERS)
        before, states = states, open_states(states)
        if queued and states == before and backend.get_study(study_id).status == "finished":
            return
