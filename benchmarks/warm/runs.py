"""The suites, one run of a solver, and the table of regret. A task's name is `kind/family:instance`."""

from __future__ import annotations

import json
import math
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Final, NamedTuple

import numpy as np

from benchmarks.arena import runs, suites
from benchmarks.arena.report import table
from benchmarks.arena.runs import Run, regret
from benchmarks.arena.task import Params
from benchmarks.warm.earlier import earlier_studies
from benchmarks.warm.solvers import SOLVERS, Job
from benchmarks.warm.starts import start_of

SCALES: Final = Path(__file__).parent / "scales.json"
RECORDED: Final = Path(__file__).parent / "recorded"


class Suite(NamedTuple):
    title: str
    pool: str  # the arena's suite that its tasks come from
    kinds: tuple[str, ...]
    marks: tuple[int, ...] = (3, 5, 10, 25)  # the last is the budget

    def available(self) -> list[str]:
        names = (f"{kind}/{task}" for kind in self.kinds for task in suites.SUITES[self.pool].available())
        known = json.loads(SCALES.read_text())
        return [name for name in names if name in known]


_EARLIER: Final = ("near", "others", "misleading")
SUITES: Final = {
    "warm": Suite("Earlier studies", "arena", _EARLIER),
    "unseen": Suite("Earlier studies, on tasks kept out of descant's tuning", "unseen", _EARLIER),
    "right": Suite("A start within the radius of the best point", "arena", ("right",), (3, 5, 10)),
    "right-unseen": Suite("The same, on tasks kept out of descant's tuning", "unseen", ("right",), (3, 5, 10)),
    "wrong": Suite("A start far from the best point", "arena", ("wrong",), (10, 25, 50)),
}


def run(suite: str, solver: str, name: str, seed: int, batch: int) -> Run:
    kind, target = name.split("/")
    task, losses, training = suites.load(target), [], 0.0
    earlier = earlier_studies(name, seed) if kind in _EARLIER and solver != "cold" else []
    start = None if kind in _EARLIER else start_of(target, seed, is_right=kind == "right")

    def observe(params: Params) -> float:
        nonlocal training
        began = time.process_time()
        losses.append(task.loss(params))
        training += time.process_time() - began
        return losses[-1]

    began = time.process_time()
    SOLVERS[solver](Job(replace(task, loss=observe), SUITES[suite].marks[-1], seed, batch, earlier, start))
    ms = 1000 * (time.process_time() - began - training) / len(losses)
    best = [(at, float(f"{loss:.7g}")) for at, loss in enumerate(losses) if loss < min(losses[:at], default=math.inf)]
    return Run(task=name, seed=seed, trials=len(losses), ms=round(ms, 2), best=best)


def collect(folder: Path, suite: str, names: list[str], batch: int) -> dict[str, list[Run]]:
    return runs.collect(folder, suite, names, batch, SOLVERS, RECORDED)


def summary(suite: Suite, found: Mapping[str, list[Run]]) -> str:
    """Regret in percent with its standard error, on all tasks and on each kind."""
    rows = []
    for kind in ("all", *suite.kinds)[len(suite.kinds) == 1 :]:
        for solver, all_runs in found.items():
            if own := [row for row in all_runs if kind in ("all", row["task"].partition("/")[0])]:
                curve, error = regret(own, SCALES)
                spreads = ["" if np.isnan(spread) else f" ± {spread:.2f}" for spread in curve * error]
                cells = (f"{curve[mark - 1]:.2f}{spreads[mark - 1]}" for mark in suite.marks)
                rows.append([kind, solver, str(len({row["seed"] for row in own})), *cells])
    return table(["tasks", "solver", "seeds", *(f"after {mark}" for mark in suite.marks)], rows)
