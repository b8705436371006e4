"""Prune Keras's trainings, on any backend."""

from __future__ import annotations

from typing import Any

from descant.integrations import needing
from descant.integrations._reporting import Reporter
from descant.trial import Trial

with needing("keras"):
    from keras.callbacks import Callback

__all__ = ["DescantCallback"]


class DescantCallback(Callback):
    """Reports `metric`, such as `val_loss`, after each epoch that measures it, and raises `TrialPruned`."""

    def __init__(self, trial: Trial, metric: str) -> None:
        super().__init__()
        self._reporter = Reporter(trial, metric)

    def on_epoch_begin(self, epoch: int, logs: dict[str, Any] | None = None) -> None:
        self._reporter.stop_if_pruned()

    def on_epoch_end(self, epoch: int, logs: dict[str, Any] | None = None) -> None:
        logs, metric = logs or {}, self._reporter.metric
        # With `validation_freq`, some epochs have the training's metrics alone.
        if metric in logs or metric.removeprefix("val_") not in logs:
            self._reporter.report_and_judge(logs, epoch + 1)
