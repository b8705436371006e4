"""Run solvers within a budget of 40 full trainings, and show their regret by cost beside the recorded peers'."""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.arena.runs import record
from benchmarks.cost import report
from benchmarks.cost.runs import SUITES, available, run
from benchmarks.cost.solvers import SOLVERS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cost", description=__doc__)
    parser.add_argument("--suite", choices=SUITES, default="cost")
    parser.add_argument("--solvers", nargs="*", choices=SOLVERS, default=["descant"], help="to run (default: descant)")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--batch", type=int, default=1, help="trials out at once, for solvers without a pruner")
    parser.add_argument("--only", nargs="+", default=[""], help="only the tasks whose names begin so")
    parser.add_argument("--out", type=Path, default=Path("benchmarks/runs/cost"), help="keeps the runs")
    parser.add_argument("--plot", type=Path, help="the image to write (default: SUITE.png in the --out folder)")
    options = parser.parse_args()

    if not (names := [name for name in available(options.suite) if name.startswith(tuple(options.only))]):
        parser.error("no task is left; for the surrogates, set YAHPO_DATA to a clone of slds-lmu/yahpo_data")
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        for solver in options.solvers:
            record(options.out, options.suite, solver, names, options.seeds, options.batch, run)
    if found := report.collect(options.out, options.suite, names, options.batch):
        title = f"{SUITES[options.suite]} ({len(names)} tasks)"
        print(f"{title}: regret in percent", report.summary(found), report.breakdown(found, names), sep="\n\n")
        report.plot(found, title, options.plot or options.out / f"{options.suite}.png")


if __name__ == "__main__":
    main()
