"""Run solvers that are shown earlier studies or a start, and print their regret beside the recorded peers'."""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.arena.runs import record
from benchmarks.warm.runs import SUITES, collect, run, summary
from benchmarks.warm.solvers import SOLVERS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.warm", description=__doc__)
    parser.add_argument("--suite", choices=SUITES, default="warm")
    parser.add_argument("--solvers", nargs="*", choices=SOLVERS, default=["descant"], help="to run (default: descant)")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--batch", type=int, default=1, help="trials out at once, for descant")
    parser.add_argument("--only", default="", help="only the tasks with this in their names")
    parser.add_argument("--out", type=Path, default=Path("benchmarks/runs/warm"), help="keeps the runs")
    options = parser.parse_args()

    suite = SUITES[options.suite]
    if not (names := [name for name in suite.available() if options.only in name]):
        parser.error("no task is left; for the surrogates, set YAHPO_DATA to a clone of slds-lmu/yahpo_data")
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        for solver in options.solvers:
            record(options.out, options.suite, solver, names, options.seeds, options.batch, run)
    found = collect(options.out, options.suite, names, options.batch)
    print(f"{suite.title} ({len(names)} tasks): regret in percent", summary(suite, found), sep="\n\n")


if __name__ == "__main__":
    main()
