"""The time that a trial costs in descant, with its database on disk, beside Optuna's GP sampler with none."""

from __future__ import annotations

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial

from threadpoolctl import threadpool_limits

from benchmarks.arena.runs import TRIALS
from benchmarks.arena.solvers import descant, optuna_gp
from benchmarks.arena.suites import load
from benchmarks.arena.task import Task

WARM_UP_TRIALS = 15  # enough for both to have imported and built a model


def _on_disk(task: Task, trials: int, seed: int, batch: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        descant(task, trials, seed, batch, url=f"sqlite:///{folder}/speed.db")


def _milliseconds(solve: Callable[[], None]) -> tuple[float, float]:
    """For each trial: on the clock, and of CPU."""
    clock, cpu = time.perf_counter(), time.process_time()
    solve()
    return 1000 * (time.perf_counter() - clock) / TRIALS, 1000 * (time.process_time() - cpu) / TRIALS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.arena.speed", description=__doc__)
    parser.add_argument("tasks", nargs="*", default=["hartmann:7"], help="choose cheap ones: their loss is timed too")
    warnings.simplefilter("ignore")
    print("| task | descant, ms | of which CPU | Optuna GP, ms | of which CPU | ratio | of CPU |")
    print("| --- " * 7 + "|")
    for name in parser.parse_args().tasks:
        task, solvers = load(name), (_on_disk, optuna_gp)
        for solve in solvers:
            solve(task, WARM_UP_TRIALS, 0, 1)
        with threadpool_limits(1):
            ours, theirs = (_milliseconds(partial(solve, task, TRIALS, 0, 1)) for solve in solvers)
        figures = (*ours, *theirs, theirs[0] / ours[0], theirs[1] / ours[1])
        print(f"| {name} |", *(f"{figure:.1f} |" for figure in figures))


if __name__ == "__main__":
    main()
