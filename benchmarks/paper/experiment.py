"""Run the paper's experiments and draw their profiles. An interrupted run resumes where it stopped."""

from __future__ import annotations

import argparse
import itertools
import json
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from dataclasses import asdict
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.paper import profiles
from benchmarks.paper.problems import PROBLEMS
from benchmarks.paper.solvers import SOLVERS, TOLERANCES, Job, Trace, solve

ROOT = Path(__file__).parents[2]


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, not {text}")
    return int(text)


def _arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks.paper", description=__doc__)
    parser.add_argument("--problems", nargs="+", choices=PROBLEMS, default=list(PROBLEMS), metavar="NAME")
    parser.add_argument("--starts", type=_positive, default=5)
    parser.add_argument("--budget", type=_positive, default=500, help="evaluations in each run")
    parser.add_argument("--jobs", type=_positive, default=os.cpu_count() or 1, help="processes; by default one a core")
    parser.add_argument("--runs", type=Path, default=ROOT / "benchmarks/runs/paper.jsonl", help="finished runs")
    parser.add_argument("--images", type=Path, default=ROOT / "docs/images")
    return parser.parse_args(argv)


def _finished(path: Path) -> Iterator[Trace]:
    """A line that an interruption cut short is left out, and so run again."""
    for line in path.read_bytes().splitlines() if path.exists() else ():
        with suppress(ValueError):
            row = json.loads(line)
            yield Trace(**{**row, "job": Job(*row["job"])})


def _prepare_worker() -> None:
    threadpool_limits(1)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker at once, even inside NOMAD


def _run(jobs: list[Job], processes: int, path: Path) -> Iterator[Trace]:
    path.parent.mkdir(parents=True, exist_ok=True)
    began = time.monotonic()
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _prepare_worker)
    with path.open("a") as file, ExitStack() as stack:
        stack.callback(pool.shutdown, cancel_futures=True)
        for count, future in enumerate(as_completed([pool.submit(solve, job) for job in jobs]), 1):
            trace = future.result()
            print(f"\n{json.dumps(asdict(trace))}", end="", file=file, flush=True)
            progress = f"{count}/{len(jobs)} runs in {time.monotonic() - began:.0f} s: {trace.job.problem:32}"
            print(progress, end="\r" if sys.stderr.isatty() else "\n", file=sys.stderr)
            yield trace
    print(file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> None:
    given = _arguments(argv)
    plan = itertools.product(dict.fromkeys(given.problems), range(given.starts), TOLERANCES, [given.budget], SOLVERS)
    jobs = [Job(*job) for job in plan]
    done = {trace.job: trace for trace in _finished(given.runs)}
    missing = [job for job in jobs if job not in done]
    print(f"{len(jobs) - len(missing)} of {len(jobs)} runs are already in {given.runs}", file=sys.stderr)
    if missing:
        done |= {trace.job: trace for trace in _run(missing, given.jobs, given.runs)}
    traces = [done[job] for job in jobs]
    profiles.draw(traces, given.images)
    print(profiles.tables(traces), end="\n\n")
    for solver in SOLVERS:
        own = [trace for trace in traces if trace.job.solver == solver]
        seconds, evaluations = sum(trace.cpu_seconds for trace in own), sum(trace.evaluations for trace in own)
        print(f"{solver}: {evaluations} evaluations in {seconds:.0f} CPU seconds")
