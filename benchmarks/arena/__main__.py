"""Run solvers on a suite of tasks, print their regret beside the recorded peers', and plot it against trials."""

from __future__ import annotations

import argparse
import warnings
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.arena import report
from benchmarks.arena.runs import collect, record
from benchmarks.arena.solvers import SOLVERS
from benchmarks.arena.suites import SUITES, family_of


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.arena", description=__doc__)
    parser.add_argument("--suite", choices=SUITES, default="arena")
    parser.add_argument("--solvers", nargs="*", choices=SOLVERS, default=["descant"], help="to run (default: descant)")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--batch", type=int, nargs="+", help="trials out at once (default: 1, and for the arena 8 too)")
    parser.add_argument("--family", help="only this family's tasks")
    parser.add_argument(
        "--out", type=Path, default=Path("benchmarks/runs/arena"), help="keeps the runs; empty it when a solver changes"
    )
    parser.add_argument("--plot", type=Path, help="the image to write (default: SUITE.png in the --out folder)")
    options = parser.parse_args()

    suite = SUITES[options.suite]
    names = [name for name in suite.available() if options.family in (None, family_of(name))]
    if left_out := len(suite.tasks) - len(suite.available()):
        print(f"{left_out} surrogate tasks are left out; set YAHPO_DATA to a clone of slds-lmu/yahpo_data to run them.")
    if not names:
        parser.error(f"--family: use one of {', '.join(dict.fromkeys(map(family_of, suite.available())))}")

    warnings.simplefilter("ignore")  # a rough point often leaves a training short of its tolerance
    panels = {}
    for batch in options.batch or ([1, 8] if options.suite == "arena" else [1]):
        with threadpool_limits(1):
            for solver in options.solvers:
                record(options.out, options.suite, solver, names, options.seeds, batch)
        if runs := collect(options.out, options.suite, names, batch):
            title = f"{suite.title} ({len(names)}), {'one trial at a time' if batch == 1 else f'{batch} out at once'}"
            panels[title] = runs
            tables = report.summary(runs), report.breakdown(runs, family_of), report.breakdown(runs, str)
            print(f"\n{title}: regret in percent", *tables, sep="\n\n")
    if panels:
        image = options.plot or options.out / f"{options.suite}.png"
        report.plot(panels, image)
        print(f"\nThe plot is {image}")


if __name__ == "__main__":
    main()
