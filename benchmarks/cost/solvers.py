"""The solvers. Each calls `train(params, fidelity)` until it stops by itself, or that raises `Spent`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Final

import descant as sdk
from benchmarks.arena.solvers import suggest
from benchmarks.arena.task import Params, centre
from benchmarks.cost.tasks import Graded

BUDGET: Final = 40  # in full trainings


class Spent(BaseException):
    """The budget is gone. No solver takes this for a failed trial."""


@dataclass(frozen=True)
class Job:
    task: Graded
    train: Callable[[Params, int], float]
    price: Callable[[Params], float]  # of a full training
    seed: int
    batch: int


def _ask_and_tell(job: Job, tells_cost: bool = False, **settings: Any) -> None:
    study = sdk.create_study("cost", job.task.space, url="sqlite://", seed=job.seed, **settings)
    while handed_out := study.ask_batch(job.batch):
        for trial in handed_out:
            loss = job.train(trial.params, int(trial.fidelity or job.task.full))
            study.tell(trial, loss, cost=job.price(trial.params) if tells_cost else None)


def descant(job: Job) -> None:
    fidelity = {"name": "effort", "cheapest": 1, "full": job.task.full, "resume": job.task.resumes}
    _ask_and_tell(job, fidelity=fidelity, max_cost=BUDGET)


def _reporting(job: Job, trial: Any, params: Params, pruned: type[Exception]) -> float:
    """A training that reports at each rung. Where it cannot resume, each rung is paid for."""
    for level in (level for level in (1, 3, 9, 27) if level < job.task.full):
        trial.report(job.train(params, level), level)
        if trial.should_prune():
            raise pruned
    trial.report(loss := job.train(params, job.task.full), job.task.full)
    return loss


def _descant_pruned(pruner: str, job: Job) -> None:
    study = sdk.create_study("cost", job.task.space, url="sqlite://", pruner={"type": pruner}, seed=job.seed)
    study.optimize(lambda trial: _reporting(job, trial, trial.params, sdk.TrialPruned), progress=False)


def _optuna(sampler: str, pruner: str | None, job: Job) -> None:
    import optuna

    def objective(trial: optuna.Trial) -> float:
        params = suggest(trial, job.task.space)
        return _reporting(job, trial, params, optuna.TrialPruned) if pruner else job.train(params, job.task.full)

    optuna.logging.set_verbosity(optuna.logging.CRITICAL)
    study = optuna.create_study(
        study_name=f"cost{job.seed}",  # Hyperband draws its brackets from the name
        sampler=getattr(optuna.samplers, sampler)(seed=job.seed),
        pruner=optuna.pruners.HyperbandPruner(1, job.task.full) if pruner == "hyperband" else None,
    )
    study.enqueue_trial(centre(job.task.space))
    study.optimize(objective)


SOLVERS: Final[dict[str, Callable[[Job], None]]] = {
    "descant": descant,
    "descant_auto": partial(_descant_pruned, "auto"),
    "descant_asha": partial(_descant_pruned, "asha"),
    "descant_full": _ask_and_tell,
    "descant_costs": partial(_ask_and_tell, tells_cost=True, cost_unit="credits", max_cost=BUDGET),
    "optuna_gp_full": partial(_optuna, "GPSampler", None),
    "tpe_hyperband": partial(_optuna, "TPESampler", "hyperband"),
    "tpe_median": partial(_optuna, "TPESampler", "median"),
}
