"""Each solver starts at the centre. One that stops by itself starts again from a random point."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Final

import numpy as np
from scipy.optimize import minimize

from benchmarks.long.tasks import Task
from descant_server.engine.in_memory import MemoryStudy


def study_of(size: int, seed: int) -> MemoryStudy:
    return MemoryStudy({f"x{at}": {"type": "float", "low": 0, "high": 1} for at in range(size)}, seed=seed)


def auto(task: Task, seed: int, batch: int) -> None:
    study_of(task.size, seed).minimise(lambda params: task.loss(np.array([*params.values()])), task.trials, batch)


def _starts(size: int, seed: int) -> Iterator[np.ndarray]:
    yield np.full(size, 0.5)
    random = np.random.default_rng(seed)
    while True:
        yield random.uniform(0.1, 0.9, size)


def cobyqa(task: Task, seed: int, batch: int) -> None:
    left, starts = task.trials, _starts(task.size, seed)
    while left > 0:
        options = {"maxfev": left, "initial_tr_radius": 0.25, "final_tr_radius": 1e-9}
        left -= minimize(task.loss, next(starts), method="COBYQA", bounds=[(0, 1)] * task.size, options=options).nfev


def nomad(task: Task, seed: int, batch: int) -> None:
    import PyNomad

    def evaluate(point: PyNomad.PyNomadEvalPoint) -> int:
        point.setBBO(repr(task.loss(np.array([point.get_coord(at) for at in range(task.size)]))).encode())
        return 1

    left, starts = task.trials, _starts(task.size, seed)
    while left > 0:
        settings = ["BB_OUTPUT_TYPE OBJ", f"MAX_BB_EVAL {left}", "DISPLAY_DEGREE 0", f"SEED {seed + 1}"]
        result = PyNomad.optimize(evaluate, next(starts).tolist(), [0.0] * task.size, [1.0] * task.size, settings)
        left -= max(result["nb_evals"], 1)


def _optuna(sampler: str, task: Task, seed: int, batch: int) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=seed))
    for _ in range(task.trials // batch):
        trials = [study.ask() for _ in range(batch)]
        points = [np.array([trial.suggest_float(f"x{at}", 0, 1) for at in range(task.size)]) for trial in trials]
        for trial, point in zip(trials, points, strict=True):
            study.tell(trial, task.loss(point))


SOLVERS: Final[dict[str, Callable[[Task, int, int], None]]] = {
    "auto": auto,
    "cmaes": partial(_optuna, "CmaEsSampler"),
    "tpe": partial(_optuna, "TPESampler"),
    "cobyqa": cobyqa,
    "nomad": nomad,
}
