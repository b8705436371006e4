"""Run a trainer once for each of a study's trials."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from enum import Enum
from functools import partial
from pathlib import Path
from typing import Any, Final

from accelerate.utils import release_memory
from transformers import Trainer
from transformers.trainer_utils import BestRun, default_compute_objective, get_last_checkpoint

from descant.errors import InvalidRequest, TrialPruned
from descant.integrations import distributed
from descant.integrations._budget import trials_to_run
from descant.integrations.transformers._callback import DescantCallback, without_prefix
from descant.integrations.transformers._private import take_up_arguments
from descant.study import Study
from descant.trial import Trial
from descant.wire.base import shown
from descant.wire.study import StudyInfo

Measure = Callable[[dict[str, float]], Any]

_LENGTHS: Final = {
    **dict.fromkeys(("epochs", "num_train_epochs"), "num_train_epochs"),
    **dict.fromkeys(("steps", "max_steps"), "max_steps"),
}


def search(
    trainer: Trainer,
    study: Study,
    hp_space: Callable[[Trial], Mapping[str, Any]] | None = None,
    compute_objective: Measure | None = None,
    n_trials: int | None = None,
    *,
    hp_name: Callable[[Trial], str] | None = None,
    **optimize_arguments: Any,
) -> BestRun | list[BestRun] | None:
    """`Trainer.hyperparameter_search` on `study`. Gives the best run if any, or with several objectives the front.

    `hp_space` gives a trial's `TrainingArguments`. Without it they are the parameters of the study's `space`.
    """
    if trainer.model_init is None:
        raise InvalidRequest.at(["trainer"], "each trial needs a new model; give the Trainer model_init, not model")
    info = study.info
    if info.fidelity and info.fidelity["name"] not in _LENGTHS:
        raise InvalidRequest.at(["fidelity", "name"], f"must be one that a Trainer knows: {', '.join(_LENGTHS)}")
    if optimize_arguments.get("timeout") is None:
        n_trials = trials_to_run(info, n_trials)
    training = _Training(trainer, info, hp_space, compute_objective or partial(_objective, info), hp_name)
    distributed.optimize(study, training, n_trials=n_trials, **optimize_arguments)
    if info.objectives:
        return [BestRun(str(trial.number), trial.values, trial.params) for trial in study.best_trials]
    best = study.best
    return best and BestRun(str(best.number), best.value, best.params)


def _objective(study: StudyInfo, metrics: dict[str, float]) -> Any:
    """The metrics that the study names; else, as in Transformers, the sum of the metrics, or with none the loss."""
    names, known = list(study.objectives or filter(None, [study.metric])), metrics | without_prefix(metrics)
    if missing := [name for name in names if name not in known]:
        cure = f"name one of {shown(sorted(metrics), 400)}, or give compute_objective"
        raise InvalidRequest(f"the trainer measures no {shown(missing[0])}; {cure}")
    return [known[name] for name in names] or default_compute_objective(metrics)


def _usual_space(trial: Trial, *, tunes_epochs: bool) -> dict[str, Any]:
    return {
        "learning_rate": trial.suggest_float("learning_rate", 1e-6, 1e-4, log=True),
        "per_device_train_batch_size": trial.suggest_categorical("per_device_train_batch_size", [4, 8, 16, 32, 64]),
        **({"num_train_epochs": trial.suggest_int("num_train_epochs", 1, 5)} if tunes_epochs else {}),
    }


class _Training:
    def __init__(
        self,
        trainer: Trainer,
        study: StudyInfo,
        hp_space: Callable[[Trial], Mapping[str, Any]] | None,
        measure: Measure,
        hp_name: Callable[[Trial], str] | None,
    ) -> None:
        self._trainer, self._study, self._hp_space, self._measure = trainer, study, hp_space, measure
        self._name = hp_name or (lambda trial: f"run-{trial.number}")
        self._model_takes_trial = bool(inspect.signature(trainer.model_init).parameters)
        self._resumes = bool(study.fidelity and study.fidelity["resume"])

    def __call__(self, trial: Trial) -> Any:
        trainer, watcher = self._trainer, _Watcher(trial, self._measure)
        arguments, checkpoint = self._arguments(trial), None
        if self._resumes:
            arguments["output_dir"], checkpoint = self._folders(trial)
            watcher.pause_at = _LENGTHS[self._fidelity("name")], trial.fidelity
        with self._set_up(trial, arguments, watcher):
            trainer.train(resume_from_checkpoint=checkpoint)
            metrics = watcher.final if watcher.final and not trainer.args.load_best_model_at_end else trainer.evaluate()
        for name, value in metrics.items():
            trial.set_metric(name, value)
        return self._measure(dict(metrics))

    def _fidelity(self, field: str) -> Any:
        return (self._study.fidelity or {})[field]

    def _arguments(self, trial: Trial) -> dict[str, Any]:
        args, study = self._trainer.args, self._study
        if self._hp_space is not None:
            chosen = dict(self._hp_space(trial))
        elif study.by_run:
            chosen = _usual_space(trial, tunes_epochs=study.fidelity is None)
        else:  # the rest is for `model_init`
            chosen = {
                name: trial.params[name] for name in trial.params if hasattr(args, name) or not self._model_takes_trial
            }
        if unknown := [name for name in chosen if not hasattr(args, name)]:
            cure = "correct it, or read it in a model_init that takes the trial"
            raise InvalidRequest(f"{shown(unknown[0])} is not one of the TrainingArguments; {cure}")
        if study.repeats > 1 or trial.origin == "confirm":
            chosen.setdefault("seed", trial.seed)
        if study.fidelity:
            # A training that may go on follows the full one's schedule of learning rates.
            length = self._fidelity("full") if self._resumes else trial.fidelity
            chosen |= {"max_steps": -1, _LENGTHS[self._fidelity("name")]: length}
        return {"output_dir": self._run_folder(trial), **chosen}

    def _run_folder(self, trial: Trial) -> str:
        return str(Path(self._trainer.args.output_dir, self._name(trial)))

    def _folders(self, trial: Trial) -> tuple[str, str | None]:
        """Where to save, and what to go on from."""
        if self._study.checkpoints:
            return str(trial.checkpoint_dir), get_last_checkpoint(trial.checkpoint_dir)
        trial.set_attr("output_dir", folder := self._run_folder(trial))
        earlier = trial.continues and trial.continues.attrs.get("output_dir")
        return folder, get_last_checkpoint(earlier) if earlier and Path(earlier).is_dir() else None

    @contextmanager
    def _set_up(self, trial: Trial, arguments: dict[str, Any], watcher: _Watcher) -> Iterator[None]:
        """The trainer is left as it was, so that an argument of one trial does not reach the next."""
        trainer, model_init = self._trainer, self._trainer.model_init
        before = {name: getattr(trainer.args, name) for name in arguments}
        try:
            for name, value in arguments.items():
                setattr(trainer.args, name, type(before[name])(value) if isinstance(before[name], Enum) else value)
            trainer.model = trainer.model_wrapped = None
            release_memory()
            trainer.model_init = lambda: model_init(trial) if self._model_takes_trial else model_init()
            trainer.add_callback(watcher)
            take_up_arguments(trainer)
            yield
        except TrialPruned:
            trainer.callback_handler.on_train_end(trainer.args, trainer.state, trainer.control)  # loggers end their run
            raise
        finally:
            trainer.remove_callback(watcher)
            trainer.model_init = model_init
            for name, value in before.items():
                setattr(trainer.args, name, value)
            take_up_arguments(trainer)


class _Watcher(DescantCallback):
    """Reports the objective, keeps the last evaluation, and pauses a training that may be continued."""

    def __init__(self, trial: Trial, measure: Measure) -> None:
        super().__init__(trial, "objective")
        self._measure = measure
        self.final: dict[str, Any] = {}
        self.pause_at: tuple[str, Any] | None = None

    def on_step_end(self, args: Any, state: Any, control: Any, **kwargs: Any) -> None:
        if self.pause_at is not None:
            length, level = self.pause_at
            if (state.global_step if length == "max_steps" else state.epoch) >= level:
                control.should_training_stop = control.should_save = True

    def on_train_end(self, args: Any, state: Any, control: Any, **kwargs: Any) -> None:
        self.final = self._measured
        super().on_train_end(args, state, control)

    def _named(self, metrics: dict[str, Any]) -> Mapping[str, Any]:
        value = self._measure(dict(metrics))
        if isinstance(value, Mapping):
            value = list(value.values())
        return {"objective": value[0] if isinstance(value, (list, tuple)) else value}
