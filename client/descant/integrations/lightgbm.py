"""Prune LightGBM's trainings."""

from __future__ import annotations

from descant.integrations import needing
from descant.integrations._reporting import Reporter, by_data_set
from descant.support.plain import whole
from descant.trial import Trial

with needing("lightgbm"):
    from lightgbm.callback import CallbackEnv

__all__ = ["DescantCallback"]


class DescantCallback:
    """Reports `metric` after `every` rounds, and raises `TrialPruned`. It is like `auc`, or `valid_0-auc`."""

    order = 25  # after LightGBM has logged the round, and before its early stopping

    def __init__(self, trial: Trial, metric: str, *, every: int = 1) -> None:
        self._reporter, self._every = Reporter(trial, metric), whole("every", every, 1)

    def __call__(self, env: CallbackEnv) -> None:
        rounds = env.iteration + 1
        if rounds % self._every == 0:
            results = (result[:3] for result in env.evaluation_result_list or ())
            self._reporter.report_and_judge(by_data_set(results), rounds)
        if rounds < env.end_iteration:
            self._reporter.stop_if_pruned()
