"""The solvers. Each trains at most `trials` times, with `batch` trials out at once, on its default settings.

All but random search open with the centre of the space.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Final

import numpy as np

import descant as sdk
from benchmarks.arena.other_peers import ax, hebo, nomad, pybads, smac
from benchmarks.arena.task import Params, Space, Task, centre, decode

if TYPE_CHECKING:
    import optuna


def descant(task: Task, trials: int, seed: int, batch: int, url: str = "sqlite://") -> None:
    study = sdk.create_study("arena", task.space, url=url, max_trials=trials, seed=seed, max_failures=None)
    while handed_out := study.ask_batch(batch):
        for trial in handed_out:
            loss = task.loss(trial.params)
            constraints = {f"c{index}": limit(trial.params) for index, limit in enumerate(task.constraints)}
            study.tell(trial, loss, constraints=constraints)


def random(task: Task, trials: int, seed: int, batch: int) -> None:
    for point in np.random.default_rng(seed).random((trials, len(task.space))):
        task.loss(decode(task.space, point))


def suggest(trial: optuna.Trial | sdk.Trial, space: Space) -> Params:
    params: Params = {}
    for name, spec in space.items():
        if any(params[parent] not in values for parent, values in spec.get("when", {}).items()):
            continue
        if spec["type"] == "categorical":
            params[name] = trial.suggest_categorical(name, spec["choices"])
        else:
            params[name] = getattr(trial, f"suggest_{spec['type']}")(name, spec["low"], spec["high"], log=spec["log"])
    return params


def descant_by_run(task: Task, trials: int, seed: int, batch: int) -> None:
    """The study is given no space, and learns it from the calls that an objective for Optuna makes."""
    study = sdk.create_study("arena", url="sqlite://", max_trials=trials, seed=seed, max_failures=None)
    while handed_out := study.ask_batch(batch):
        for trial, params in [(trial, suggest(trial, task.space)) for trial in handed_out]:
            constraints = {f"c{index}": limit(params) for index, limit in enumerate(task.constraints)}
            study.tell(trial, task.loss(params), constraints=constraints)


def _optuna(sampler: str, task: Task, trials: int, seed: int, batch: int) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    settings: dict[str, Any] = {"seed": seed}
    if task.constraints:
        settings["constraints_func"] = lambda trial: [limit(trial.params) for limit in task.constraints]
    study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(**settings))
    study.enqueue_trial(centre(task.space))
    for done in range(0, trials, batch):
        handed_out = [(trial := study.ask(), suggest(trial, task.space)) for _ in range(min(batch, trials - done))]
        for trial, params in handed_out:
            if math.isnan(loss := task.loss(params)):
                study.tell(trial, state=optuna.trial.TrialState.FAIL)
            else:
                study.tell(trial, loss)


def optuna_tpe(task: Task, trials: int, seed: int, batch: int) -> None:
    _optuna("TPESampler", task, trials, seed, batch)


def optuna_gp(task: Task, trials: int, seed: int, batch: int) -> None:
    _optuna("GPSampler", task, trials, seed, batch)


SOLVERS: Final[dict[str, Callable[[Task, int, int, int], None]]] = {
    solve.__name__: solve
    for solve in (descant, descant_by_run, optuna_gp, optuna_tpe, ax, hebo, smac, nomad, pybads, random)
}
