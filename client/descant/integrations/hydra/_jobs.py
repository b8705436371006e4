"""Carry a trial to the job that trains it, wherever the launcher runs that."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, Final, NamedTuple

from hydra.core.hydra_config import HydraConfig

from descant.trial import Trial, given_cost

_TRIAL: Final[ContextVar[Trial | None]] = ContextVar("trial", default=None)


def current_trial() -> Trial | None:
    """The trial that this job trains, to report to or to give to a callback. None outside descant's sweeps."""
    return _TRIAL.get()


class FromAfar(NamedTuple):
    """What a job in another process returned, and what it set on its copy of the trial."""

    value: Any
    gathered: dict[str, Any]


class Job:
    """The program's main function. A launcher that pickles it takes the batch's trials along."""

    def __init__(self, main: Callable[[Any], Any]) -> None:
        self.__wrapped__ = main
        self.trials: dict[int, Trial] = {}  # by the job's number
        self._is_copy = False

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_is_copy": True}

    def __call__(self, config: Any) -> Any:
        trial = self.trials[int(HydraConfig.get().job.num)]
        before = _TRIAL.set(trial)
        try:
            value = self.__wrapped__(config)
        finally:
            _TRIAL.reset(before)
        if not self._is_copy:
            return value
        return FromAfar(value, {"constraints": trial.constraints, "metrics": trial.metrics, "cost": given_cost(trial)})
