"""What the frameworks' callbacks share: finding the metric, reporting it, and stopping."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any, Final

from descant.errors import InvalidRequest, TrialPruned
from descant.support.logs import warn_once
from descant.trial import Trial
from descant.wire.base import shown

OWN_TRIALS: Final = (
    "each process of this training has asked for a trial of its own. Run the study with "
    "descant.integrations.distributed.optimize, so that one asks for all"
)

_DIRECTIONS: Final = {
    **dict.fromkeys(("acc", "accuracy", "auc", "aucpr", "auroc", "f1", "ndcg", "r2"), "maximize"),
    **dict.fromkeys(("loss", "logloss", "mlogloss", "error", "merror", "mae", "mse", "rmse", "l1", "l2"), "minimize"),
}


class Reporter:
    """A pruned training ends only as its next step begins, so one that is pruned at its last keeps its result."""

    def __init__(self, trial: Trial, metric: str) -> None:
        if not isinstance(trial, Trial):
            raise InvalidRequest.at(["trial"], f"is a {type(trial).__name__}; give the descant trial that is trained")
        if not isinstance(metric, str):
            raise InvalidRequest.at(["metric"], f"must be the name of a metric, not {shown(metric)}")
        self.trial, self.metric = trial, metric
        self.is_pruned = False
        self._check_direction()

    def report(self, metrics: Mapping[str, Any], step: int) -> None:
        if self.metric not in metrics:
            raise self.missing(metrics)
        self.trial.report(metrics[self.metric], step)

    def missing(self, names: Iterable[str]) -> InvalidRequest:
        cure = f"use one of {shown(known, 400)}" if (known := sorted(names)) else "give it data to validate on"
        return InvalidRequest.at(["metric"], f"the training measures no {shown(self.metric)}; {cure}")

    def report_and_judge(self, metrics: Mapping[str, Any], step: int) -> None:
        self.report(metrics, step)
        self.is_pruned = self.trial.should_prune()

    def stop_if_pruned(self) -> None:
        if self.is_pruned:
            raise TrialPruned

    def _check_direction(self) -> None:
        """An objective that returns 1 - AUC and reports AUC would have its best trials pruned."""
        study = getattr(self.trial, "study", None)
        usual = _DIRECTIONS.get(re.split(r"[^a-z0-9]", self.metric.lower())[-1])
        if study is not None and usual not in (None, study.directions[0]):
            warn_once(
                study.id,
                f"the study is to {study.directions[0]}, but one would {usual} {shown(self.metric)}, so a pruner "
                "would stop the best trials. Give the callback the metric that the objective returns",
            )


def by_data_set(results: Iterable[tuple[str, str, Any]]) -> dict[str, Any]:
    """A booster's results by names such as `valid-auc`. A bare `auc` is that of the last data set."""
    return {name: value for data, metric, value in results for name in (f"{data}-{metric}", metric)}
