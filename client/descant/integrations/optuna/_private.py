"""All that is used of Optuna's private names. A sampler has no public way to its study's storage."""

from __future__ import annotations

from typing import Any

from optuna import Study
from optuna.trial import FrozenTrial


class TrialStorage:
    """A whole study's trials. Hyperband shows a sampler one bracket's, though the others' are as good."""

    def __init__(self, study: Study) -> None:
        self._storage, self._study_id = study._storage, study._study_id

    def is_of(self, study: Study) -> bool:
        return study._storage is self._storage and study._study_id == self._study_id

    def trials(self) -> list[FrozenTrial]:
        return self._storage.get_all_trials(self._study_id, deepcopy=False)

    def set_system_attr(self, trial: FrozenTrial, key: str, value: Any) -> None:
        self._storage.set_trial_system_attr(trial._trial_id, key, value)
