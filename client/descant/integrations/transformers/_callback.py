"""Report a trainer's evaluations."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from accelerate.utils import gather_object
from transformers import TrainerCallback

from descant.errors import InvalidRequest
from descant.integrations._reporting import OWN_TRIALS, Reporter
from descant.trial import Trial


class DescantCallback(TrainerCallback):
    """Reports `metric`, such as `eval_loss`, after each evaluation, and raises `TrialPruned` in all processes at once.

    The step is the number of epochs done if `eval_strategy` is `epoch`, else that of the optimizer's steps.
    """

    def __init__(self, trial: Trial, metric: str) -> None:
        self._reporter = Reporter(trial, metric)
        self._is_training = False
        self._measured: dict[str, Any] = {}  # since the last step, on any of the data sets

    def on_train_begin(self, args: Any, state: Any, control: Any, **kwargs: Any) -> None:
        self._is_training, self._measured = True, {}
        if len(set(gather_object([(self._reporter.trial.number, self._reporter.trial.created_at)]))) > 1:
            raise InvalidRequest(OWN_TRIALS)

    def on_evaluate(self, args: Any, state: Any, control: Any, metrics: dict[str, Any], **kwargs: Any) -> None:
        if self._is_training:
            self._measured.update(metrics)

    def on_step_begin(self, args: Any, state: Any, control: Any, **kwargs: Any) -> None:
        self._report(args, state)
        if self._reporter.is_pruned:
            self._is_training = False
            self._reporter.stop_if_pruned()

    def on_train_end(self, args: Any, state: Any, control: Any, **kwargs: Any) -> None:
        self._is_training = False
        self._report(args, state)

    def _named(self, metrics: dict[str, Any]) -> Mapping[str, Any]:
        return without_prefix(metrics) if not self._reporter.metric.startswith("eval_") else metrics

    def _report(self, args: Any, state: Any) -> None:
        if not self._measured:
            return
        reporter, metrics, self._measured = self._reporter, self._named(self._measured), {}
        if reporter.metric not in metrics:
            raise reporter.missing(metrics)
        if state.is_world_process_zero:
            by_epoch = args.eval_strategy == "epoch"
            reporter.report(metrics, math.ceil(round(state.epoch or 0, 6)) if by_epoch else state.global_step)
        reporter.is_pruned = any(gather_object([reporter.trial.stop_reason is not None]))


def without_prefix(metrics: Mapping[str, Any]) -> dict[str, Any]:
    return {name.removeprefix("eval_"): value for name, value in metrics.items()}
