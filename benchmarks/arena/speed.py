"""The time that a trial costs in descant, with its database on disk, beside Optuna's GP sampler with none."""

from __future__ import annotations

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.arena.runs import TRIALS
from benchmarks.arena.solvers import descant, optuna_gp
from benchmarks.arena.suites import SUITES, family_of, load
from benchmarks.arena.task import Params, Task

WARM_UP_TRIALS = 15  # enough for both to have imported and built a model


def _on_disk(task: Task, trials: int, seed: int, batch: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        descant(task, trials, seed, batch, url=f"sqlite:///{folder}/speed.db")


def _milliseconds(solve: Callable[[Task, int, int, int], None], task: Task) -> float:
    """For each trial, on the clock, without the training."""
    training = 0.0

    def loss(params: Params) -> float:
        nonlocal training
        began = time.perf_counter()
        value = task.loss(params)
        training += time.perf_counter() - began
        return value

    began = time.perf_counter()
    solve(replace(task, loss=loss), TRIALS, 0, 1)
    return 1000 * (time.perf_counter() - began - training) / TRIALS


def _print_row(label: str, times: list[list[float]]) -> None:
    ours, theirs = np.mean(times, axis=0)
    print(f"| {label} | {ours:.1f} | {theirs:.0f} | {theirs / ours:.1f} |")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.arena.speed", description=__doc__)
    parser.add_argument("tasks", nargs="*", default=SUITES["arena"].available(), help="default: the arena's")
    names, solvers = parser.parse_args().tasks, (_on_disk, optuna_gp)
    warnings.simplefilter("ignore")
    for solve in solvers:
        solve(load(names[0]), WARM_UP_TRIALS, 0, 1)
    with threadpool_limits(1):
        times = {name: [_milliseconds(solve, load(name)) for solve in solvers] for name in names}
    print("| tasks | descant, ms | Optuna GP, ms | ratio |\n" + "| --- " * 4 + "|")
    for family in dict.fromkeys(map(family_of, names)):
        _print_row(family, [row for name, row in times.items() if family_of(name) == family])
    _print_row("all", list(times.values()))


if __name__ == "__main__":
    main()
