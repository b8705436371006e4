"""Run solvers for 100 trials with several objectives, and show the hypervolume that they miss beside the peers'."""

from __future__ import annotations

import argparse
import logging
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Final

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.arena.report import MARKS, Runs, table
from benchmarks.arena.runs import collect, record, regret
from benchmarks.front.runs import RECORDED, SCALES, SUITES, available, run
from benchmarks.front.solvers import SOLVERS

LABELS: Final = {"optuna_gp": "Optuna GP", "optuna_tpe": "Optuna TPE", "optuna_nsgaii": "Optuna NSGA-II"}


def summary(found: Runs) -> str:
    lines = []
    for solver, rows in found.items():
        curve, error = regret(rows, SCALES)
        spreads = ["" if np.isnan(spread) else f" ± {spread:.1f}" for spread in curve * error]
        marks = (f"{curve[mark - 1]:.1f}{spreads[mark - 1]}" for mark in MARKS)
        seeds, ms = len({row["seed"] for row in rows}), np.median([row["ms"] for row in rows])
        lines.append([LABELS.get(solver, solver), str(seeds), *marks, f"{ms:.1f}"])
    return table(["solver", "seeds", *(f"after {mark}" for mark in MARKS), "ms a trial"], lines)


def breakdown(found: Runs, names: Sequence[str]) -> str:
    lines = [
        [LABELS.get(solver, solver)]
        + [f"{regret((row for row in rows if row['task'] == name), SCALES)[0][-1]:.1f}" for name in names]
        for solver, rows in found.items()
    ]
    return table(["after 100", *names], lines)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.front", description=__doc__)
    parser.add_argument("--suite", choices=SUITES, default="front")
    parser.add_argument("--solvers", nargs="*", choices=SOLVERS, default=["descant"], help="to run (default: descant)")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--batch", type=int, default=1, help="trials out at once")
    parser.add_argument("--only", nargs="+", default=[""], help="only the tasks whose names begin so")
    parser.add_argument("--out", type=Path, default=Path("benchmarks/runs/front"), help="keeps the runs")
    options = parser.parse_args()

    if not (names := [name for name in available(options.suite) if name.startswith(tuple(options.only))]):
        parser.error("no task is left; for the surrogates, set YAHPO_DATA to a clone of slds-lmu/yahpo_data")
    warnings.simplefilter("ignore")
    logging.disable(logging.INFO)
    with threadpool_limits(1):
        for solver in options.solvers:
            record(options.out, options.suite, solver, names, options.seeds, options.batch, run)
    if found := collect(options.out, options.suite, names, options.batch, SOLVERS, RECORDED):
        print("Missing hypervolume in percent", summary(found), breakdown(found, names), sep="\n\n")


if __name__ == "__main__":
    main()
