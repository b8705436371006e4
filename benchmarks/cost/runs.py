"""Run a solver on a task, and charge it for each training."""

from __future__ import annotations

import json
import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Final

import numpy as np

from benchmarks.arena.runs import Run, scale_of
from benchmarks.arena.suites import family_of
from benchmarks.arena.task import Params, decode
from benchmarks.cost.solvers import BUDGET, SOLVERS, Job, Spent
from benchmarks.cost.tasks import TRAINED, Curve, Graded, load

SCALES: Final = Path(__file__).parent / "scales.json"
RECORDED: Final = Path(__file__).parent / "recorded"
SUITES: Final = {
    "cost": "Cheap trainings",
    "useless": "Cheap results that are pure noise",
    "seconds": "Costs that differ between points",
}


def available(suite: str) -> list[str]:
    families = {*TRAINED, *(("mlp", "tree", "xgboost") if os.environ.get("YAHPO_DATA") else ())}
    if suite == "seconds":
        families &= {"mlp", "xgboost"}
    return [name for name in json.loads(SCALES.read_text()) if family_of(name) in families]


def _by_seconds(task: Graded) -> Callable[[Params], float]:
    """A point's price, where the average random point costs 1, of which a tenth goes to starting up."""
    seconds = task.seconds
    assert seconds is not None
    points = np.random.default_rng(0).random((200, len(task.space)))
    average = np.mean([seconds(decode(task.space, point)) for point in points])
    return lambda params: 0.1 + 0.9 * max(float(seconds(params) / average), 0.0)


def run(suite: str, solver: str, name: str, seed: int, batch: int) -> Run:
    """Its `best` has each new best full result, with the number of whole trainings that were paid for before it."""
    task, random, (least, spread) = load(name), np.random.default_rng(seed), scale_of(name, SCALES)
    price = _by_seconds(task) if suite == "seconds" else lambda params: 1.0
    curves: dict[str, Curve] = {}
    reached: dict[str, int] = {}
    best: list[tuple[int, float]] = []
    trials, spent, training = 0, 0.0, 0.0

    def train(params: Params, level: int) -> float:
        nonlocal trials, spent, training
        key, began = json.dumps(params, sort_keys=True), time.process_time()
        spent += price(params) * (max(level - reached.get(key, 0), 1) if task.resumes else level)
        if spent > BUDGET * task.full:
            raise Spent
        reached[key], trials = max(level, reached.get(key, 0)), trials + 1
        if suite == "useless" and level < task.full:
            return least + 2 * spread * random.random()
        loss = curves.setdefault(key, task.curve(params))(level)
        if level == task.full and (not best or loss < best[-1][1]):
            best.append((math.ceil(spent / task.full) - 1, float(f"{loss:.7g}")))
        training += time.process_time() - began
        return loss

    began = time.process_time()
    with suppress(Spent), np.errstate(all="ignore"):
        SOLVERS[solver](Job(task, train, price, seed, batch))
    ms = 1000 * (time.process_time() - began - training) / trials
    return Run(task=name, seed=seed, trials=trials, ms=round(ms, 2), best=best)
