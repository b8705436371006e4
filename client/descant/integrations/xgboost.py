"""Prune XGBoost's trainings."""

from __future__ import annotations

from typing import Any

from descant.integrations import needing
from descant.integrations._reporting import Reporter, by_data_set
from descant.support.plain import whole
from descant.trial import Trial

with needing("xgboost"):
    from xgboost.callback import TrainingCallback

__all__ = ["DescantCallback"]


class DescantCallback(TrainingCallback):
    """Reports `metric` after `every` rounds, and raises `TrialPruned`. It is like `auc`, or `validation_0-auc`."""

    def __init__(self, trial: Trial, metric: str, *, every: int = 1) -> None:
        super().__init__()
        self._reporter, self._every = Reporter(trial, metric), whole("every", every, 1)

    def before_iteration(self, model: Any, epoch: int, evals_log: dict[str, Any]) -> bool:
        self._reporter.stop_if_pruned()
        return False

    def after_iteration(self, model: Any, epoch: int, evals_log: dict[str, Any]) -> bool:
        rounds = model.num_boosted_rounds()  # `epoch` starts again when a model is continued
        if rounds % self._every == 0:
            results = ((data, name, _mean(curve[-1])) for data in evals_log for name, curve in evals_log[data].items())
            self._reporter.report_and_judge(by_data_set(results), rounds)
        return False


def _mean(score: float | tuple[float, float]) -> float:
    """`cv` gives a standard deviation too."""
    return score[0] if isinstance(score, tuple) else score
