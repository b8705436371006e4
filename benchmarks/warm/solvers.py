"""The solvers. Each is told the task's name only to fetch what is known beforehand."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from typing import Any, Final, NamedTuple

import descant as sdk
from benchmarks.arena.solvers import suggest
from benchmarks.arena.task import Params, Task
from benchmarks.warm.earlier import Results
from benchmarks.warm.starts import RADIUS


class Job(NamedTuple):
    task: Task
    trials: int
    seed: int
    batch: int
    earlier: list[Results]
    start: Params | None

    @property
    def bests(self) -> list[Params]:
        """What a careful user enqueues: each study's best point, or the best three of a single study."""
        each = 3 if len(self.earlier) == 1 else 1
        return [params for results in self.earlier for params, _ in sorted(results, key=lambda row: row[1])[:each]]

    def study(self, url: str = "sqlite://", **settings: Any) -> sdk.Study:
        return sdk.create_study("new", self.task.space, url=url, max_trials=self.trials, seed=self.seed, **settings)

    def finish(self, study: sdk.Study) -> None:
        while handed_out := study.ask_batch(self.batch):
            for trial in handed_out:
                study.tell(trial, self.task.loss(trial.params))


def descant(job: Job) -> None:
    if job.start:
        job.finish(job.study(start=job.start, start_radius=RADIUS))
        return
    with tempfile.TemporaryDirectory() as folder:
        url, names = f"sqlite:///{folder}/warm.db", [f"earlier{at}" for at in range(len(job.earlier))]
        for name, results in zip(names, job.earlier, strict=True):
            study = sdk.create_study(name, job.task.space, url=url)
            for params, loss in results:
                study.add_trial(params, loss)
        job.finish(job.study(url, learn_from=names))


def cold(job: Job) -> None:
    job.finish(job.study())


def enqueued(job: Job) -> None:
    """descant with `start` alone, or with the earlier bests enqueued."""
    study = job.study(start=job.start)
    for params in job.bests:
        study.enqueue_trial(params)
    job.finish(study)


def _optuna(sampler: str, job: Job) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=job.seed))
    for params in [job.start] if job.start else job.bests:
        study.enqueue_trial(params)
    study.optimize(lambda trial: job.task.loss(suggest(trial, job.task.space)), job.trials)


def optuna_tpe(job: Job) -> None:
    _optuna("TPESampler", job)


def optuna_gp(job: Job) -> None:
    _optuna("GPSampler", job)


SOLVERS: Final[dict[str, Callable[[Job], None]]] = {
    solve.__name__: solve for solve in (descant, enqueued, cold, optuna_tpe, optuna_gp)
}
