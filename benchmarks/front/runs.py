"""Run a solver on a task, and follow the hypervolume of its feasible results."""

from __future__ import annotations

import os
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Final

import moocore

from benchmarks.arena.runs import TRIALS, Run
from benchmarks.arena.suites import family_of
from benchmarks.arena.task import Params
from benchmarks.front.solvers import SOLVERS
from benchmarks.front.tasks import CLASSIC, load

SCALES: Final = Path(__file__).parent / "scales.json"
RECORDED: Final = Path(__file__).parent / "recorded"
SUITES: Final = {
    "front": "mlp:167168 mlp:189873 mlp:189906 tree:14 tree:40499 xgboost:12 xgboost:1501 xgboost:16",
    "classic": "zdt:1 zdt:2 zdt:3 dtlz2:3 dtlz2:5 osy:0",
}


def available(suite: str) -> list[str]:
    return [name for name in SUITES[suite].split() if family_of(name) in CLASSIC or os.environ.get("YAHPO_DATA")]


def run(suite: str, solver: str, name: str, seed: int, batch: int) -> Run:
    """Its `best` has each trial that added hypervolume, with the negative of the new total."""
    task = load(name)
    feasible: list[Sequence[float]] = []
    best: list[tuple[int, float]] = []
    trials, training = 0, 0.0

    def train(params: Params) -> Sequence[float]:
        nonlocal trials, training
        began = time.process_time()
        losses = [float(loss) for loss in task.losses(params)]
        if not task.constraints or max(task.constraints(params)) <= 0:
            feasible.append(losses)
            score = float(f"{-moocore.hypervolume(feasible, ref=task.corner):.7g}")
            if score < (best[-1][1] if best else 0):
                best.append((trials, score))
        trials += 1
        training += time.process_time() - began
        return losses

    began = time.process_time()
    SOLVERS[solver](replace(task, losses=train), TRIALS, seed, batch)
    ms = 1000 * (time.process_time() - began - training) / trials
    return Run(task=name, seed=seed, trials=trials, ms=round(ms, 2), best=best)
