"""The solvers, on their default settings. All but random search open with the centre of the space."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Final

import numpy as np

import descant as sdk
from benchmarks.arena.solvers import suggest
from benchmarks.arena.task import centre, decode
from benchmarks.front.tasks import Tradeoff


def descant(task: Tradeoff, trials: int, seed: int, batch: int) -> None:
    directions = ["minimize"] * len(task.corner)
    study = sdk.create_study("front", task.space, url="sqlite://", directions=directions, max_trials=trials, seed=seed)
    while handed_out := study.ask_batch(batch):
        for trial in handed_out:
            excesses = task.constraints(trial.params) if task.constraints else ()
            constraints = {f"c{at}": excess for at, excess in enumerate(excesses)}
            study.tell(trial, task.losses(trial.params), constraints=constraints)


def random(task: Tradeoff, trials: int, seed: int, batch: int) -> None:
    for point in np.random.default_rng(seed).random((trials, len(task.space))):
        task.losses(decode(task.space, point))


def _optuna(sampler: str, task: Tradeoff, trials: int, seed: int, batch: int) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    settings: dict[str, Any] = {"seed": seed}
    if constraints := task.constraints:
        settings["constraints_func"] = lambda trial: constraints(trial.params)
    directions = ["minimize"] * len(task.corner)
    study = optuna.create_study(directions=directions, sampler=getattr(optuna.samplers, sampler)(**settings))
    study.enqueue_trial(centre(task.space))
    for done in range(0, trials, batch):
        handed_out = [(trial := study.ask(), suggest(trial, task.space)) for _ in range(min(batch, trials - done))]
        for trial, params in handed_out:
            study.tell(trial, task.losses(params))


SOLVERS: Final[dict[str, Callable[[Tradeoff, int, int, int], None]]] = {
    "descant": descant,
    **{f"optuna_{name.lower()}": partial(_optuna, f"{name}Sampler") for name in ("GP", "TPE", "NSGAII")},
    "random": random,
}
