"""Run a solver on a task, keep the run, and turn runs into regret."""

from __future__ import annotations

import json
import math
import time
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Final, TypedDict

import numpy as np

from benchmarks.arena.solvers import SOLVERS
from benchmarks.arena.suites import SUITES, load
from benchmarks.arena.task import Params

TRIALS: Final = 100
FLOOR: Final = 1e-3  # regret below this is too small to matter
SCALES: Final = Path(__file__).parent / "scales.json"
RECORDED: Final = Path(__file__).parent / "recorded"


class Run(TypedDict):
    task: str
    seed: int
    trials: int
    ms: float  # of the solver's own CPU time, for each trial
    best: list[tuple[int, float]]  # each trial that became the reported best, with its true loss


@cache
def scale_of(name: str, scales: Path = SCALES) -> tuple[float, float]:
    """A task's best known loss, and its spread: how far the median random point is above that."""
    scale = json.loads(scales.read_text())[name]
    return scale["best"], scale["typical"] - scale["best"]


def run(suite: str, solver: str, name: str, seed: int, batch: int) -> Run:
    task, random = load(name), np.random.default_rng([seed, zlib.crc32(name.encode())])
    noise = SUITES[suite].noise * scale_of(name)[1]
    best: list[tuple[int, float]] = []
    trials, lowest, training = 0, math.inf, 0.0

    def observe(params: Params) -> float:
        nonlocal trials, lowest, training
        began = time.process_time()
        loss = task.loss(params)
        seen = loss + noise * random.normal()
        if seen < lowest and trials < TRIALS and all(limit(params) <= 0 for limit in task.constraints):
            lowest = seen
            best.append((trials, float(f"{loss:.7g}")))
        trials += 1
        training += time.process_time() - began
        return seen

    began = time.process_time()
    SOLVERS[solver](replace(task, loss=observe), TRIALS, seed, batch)
    ms = 1000 * (time.process_time() - began - training) / trials
    return Run(task=name, seed=seed, trials=trials, ms=round(ms, 2), best=best)


def path_of(folder: Path, suite: str, solver: str, batch: int) -> Path:
    return folder / f"{suite}.{solver}.batch{batch}.jsonl"


def read(path: Path) -> list[Run]:
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def record(
    folder: Path, suite: str, solver: str, names: Sequence[str], seeds: int, batch: int, run: Callable[..., Run] = run
) -> None:
    """Append the runs that the solver's file lacks, so that an interrupted command can go on."""
    folder.mkdir(parents=True, exist_ok=True)
    path = path_of(folder, suite, solver, batch)
    done = {(row["task"], row["seed"]) for row in read(path)}
    for seed in range(seeds):
        for name in names:
            if (name, seed) not in done:
                row = run(suite, solver, name, seed, batch)
                with path.open("a") as file:
                    print(json.dumps(row, separators=(",", ":")), file=file)


def collect(
    folder: Path,
    suite: str,
    names: Sequence[str],
    batch: int,
    solvers: Iterable[str] = SOLVERS,
    recorded: Path = RECORDED,
) -> dict[str, list[Run]]:
    """For each solver with runs on all these tasks: the folder's, or else those recorded with the benchmark."""
    found = {}
    for solver in solvers:
        for source in (recorded, folder):
            runs = [row for row in read(path_of(source, suite, solver, batch)) if row["task"] in names]
            if {row["task"] for row in runs} == set(names):
                found[solver] = runs
    return found


def _log_regret(row: Run, scales: Path) -> np.ndarray:
    least, spread = scale_of(row["task"], scales)
    curve = np.ones(TRIALS)  # until a feasible point is found
    for trial, loss in row["best"]:
        curve[trial:] = max(loss - least, 0) / spread
    return np.log(curve + FLOOR)


def regret(runs: Iterable[Run], scales: Path = SCALES) -> tuple[np.ndarray, np.ndarray]:
    """After each trial: the geometric mean over seeds and tasks in percent, and the standard error of its logarithm.

    The error is NaN if a task has only one seed.
    """
    by_task: dict[str, list[np.ndarray]] = {}
    for row in runs:
        by_task.setdefault(row["task"], []).append(_log_regret(row, scales))
    means = [np.mean(curves, axis=0) for curves in by_task.values()]
    variances = [
        np.var(curves, axis=0, ddof=1) / len(curves) if len(curves) > 1 else np.full(TRIALS, np.nan)
        for curves in by_task.values()
    ]
    return 100 * np.exp(np.mean(means, axis=0)), np.sqrt(np.sum(variances, axis=0)) / len(by_task)
