"""Prune Lightning's trainings, in one process or several."""

from __future__ import annotations

from importlib import import_module
from importlib.util import find_spec
from typing import Any, Final

from descant.errors import InvalidRequest, TrialPruned
from descant.integrations import needing
from descant.integrations._reporting import OWN_TRIALS, Reporter
from descant.trial import Trial

with needing("lightning"):
    # It comes under two names, and each name's Trainer takes only that name's callbacks.
    _PACKAGES = [name for name in ("lightning.pytorch", "pytorch_lightning") if find_spec(name.partition(".")[0])]
    _BASES: Any = [import_module(name).Callback for name in _PACKAGES or ["lightning.pytorch"]]
    from torch.multiprocessing import ProcessRaisedException

__all__ = ["DescantCallback"]

_PRUNED_IN_CHILD: Final = f"\n{TrialPruned.__module__}.{TrialPruned.__name__}: "


class DescantCallback(*_BASES):  # type: ignore[misc]
    """Reports the logged `metric` after each validation, and raises `TrialPruned` in all processes at once.

    The step is the number of epochs done. With `val_check_interval`, it is the number of validations.
    """

    def __init__(self, trial: Trial, metric: str) -> None:
        self._reporter = Reporter(trial, metric)
        self._validations = 0
        self._has_validated = False

    def state_dict(self) -> dict[str, Any]:
        return {"validations": self._validations}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self._validations = state_dict["validations"]

    def setup(self, trainer: Any, pl_module: Any, stage: str) -> None:
        own = self._reporter.trial.number, self._reporter.trial.created_at
        if not trainer.strategy.reduce_boolean_decision(trainer.strategy.broadcast(own) == own):
            raise InvalidRequest(OWN_TRIALS)

    def on_train_batch_start(self, trainer: Any, pl_module: Any, batch: Any, batch_idx: int) -> None:
        self._reporter.stop_if_pruned()

    def on_validation_end(self, trainer: Any, pl_module: Any) -> None:
        if trainer.state.fn == "fit" and not trainer.sanity_checking:
            self._validations += 1
            self._has_validated = isinstance(trainer.val_check_interval, float) and trainer.val_check_interval == 1
            if not self._has_validated:
                self._report(trainer, self._validations)

    def on_train_epoch_end(self, trainer: Any, pl_module: Any) -> None:
        """Only now are the training's own means over the epoch logged."""
        if self._has_validated or not trainer.enable_validation:
            self._has_validated = False
            self._report(trainer, trainer.current_epoch + 1)

    def on_exception(self, trainer: Any, pl_module: Any, exception: BaseException) -> None:
        """The process that spawned the training gets only the text of its children's exception."""
        if isinstance(exception, ProcessRaisedException) and _PRUNED_IN_CHILD in str(exception):
            raise TrialPruned from None

    def _report(self, trainer: Any, step: int) -> None:
        reporter, metrics = self._reporter, trainer.callback_metrics  # reading them may need every process
        if trainer.strategy.broadcast(reporter.metric not in metrics):
            raise reporter.missing(metrics)
        if trainer.is_global_zero:
            reporter.report(metrics, step)
        reporter.is_pruned = trainer.strategy.broadcast(reporter.trial.stop_reason is not None)
