"""Does Optuna's interface cost anything? `DescantSampler` against the SDK, on the arena's really trained tasks."""

from __future__ import annotations

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
import optuna
from threadpoolctl import threadpool_limits

from benchmarks.arena.report import MARKS
from benchmarks.arena.runs import path_of, read, record, regret
from benchmarks.arena.solvers import SOLVERS, suggest
from benchmarks.arena.suites import SUITES, family_of
from benchmarks.arena.task import Task
from descant.integrations.optuna import DescantSampler

TRAINED = ("group_logistic", "data_mixture", "kernel_ridge", "elastic_net", "svr")
STRETCH = 250  # trials over which the sampler's time is averaged


def sampler(task: Task, trials: int, seed: int, batch: int) -> None:
    """The one changed line and no more: the sampler is told neither the space nor a start."""
    study = optuna.create_study(sampler=DescantSampler(seed=seed))
    study.optimize(lambda trial: task.loss(suggest(trial, task.space)), n_trials=trials)


def compare(families: list[str], seeds: int, folder: Path) -> None:
    names = [name for name in SUITES["arena"].available() if family_of(name) in families]
    SOLVERS["sampler"] = sampler
    for done in range(1, seeds + 1):
        for solver in ("descant", "sampler"):
            record(folder, "arena", solver, names, done, batch=1)
    print("| |", *(f"regret at {mark} |" for mark in MARKS), "ms a trial |\n" + "| --- " * (len(MARKS) + 2) + "|")
    for solver, title in (("descant", "the SDK"), ("sampler", "`DescantSampler`")):
        runs = [
            row for row in read(path_of(folder, "arena", solver, 1)) if row["task"] in names and row["seed"] < seeds
        ]
        curve, error = regret(runs)
        cells = (f"{curve[mark - 1]:.2f} ± {(curve * error)[mark - 1]:.2f} |" for mark in MARKS)
        print(f"| {title} |", *cells, f"{np.median([row['ms'] for row in runs]):.1f} |")


def time_long_study(trials: int) -> None:
    """On a space that never settles, the worst case: one range moves at every trial, and one name comes and goes."""

    def objective(trial: optuna.Trial) -> float:
        x = trial.suggest_float("x", -1, 1)
        y = trial.suggest_float("y", x - 1, x + 1)
        return x**2 + (y - 0.3) ** 2 + (trial.suggest_float("z", 0, 1) if trial.number % 3 else 0)

    study = optuna.create_study(sampler=DescantSampler(seed=0))
    for done in range(0, trials, STRETCH):
        began = time.process_time()
        study.optimize(objective, n_trials=STRETCH)
        print(f"trials {done} to {done + STRETCH}: {1000 * (time.process_time() - began) / STRETCH:.1f} ms each")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.sampler", description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--families", nargs="+", default=TRAINED)
    parser.add_argument("--out", type=Path, default=Path("benchmarks/runs/sampler"), help="keeps the runs")
    parser.add_argument("--long", type=int, metavar="TRIALS", help="instead, time the sampler over so many trials")
    options = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")  # a rough point often leaves a training short of its tolerance
    with threadpool_limits(1):
        if options.long:
            time_long_study(options.long)
        else:
            compare(options.families, options.seeds, options.out)


if __name__ == "__main__":
    main()
