"""How busy `auto` keeps 64 Dask slots, and the time to a fixed loss against the number of workers, beside Optuna's TPE.

    python -m benchmarks.dask_scaling [busy] [scaling] [--seeds 5]

Trainings only sleep, so one small machine can stand in for a cluster. Everything stays on 127.0.0.1.
"""

from __future__ import annotations

import argparse
import contextlib
import json
import logging
import math
import os
import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, Final

import dask
import optuna
from distributed import Client, LocalCluster

import descant
from tests.support.servers import Server

SLOTS: Final = 64
WORKERS: Final = (1, 4, 16, 64)
BUSY_TRIALS: Final = 20 * SLOTS
TARGET: Final = -3.0  # the minimum is -3.32, and a local one -3.20
GIVE_UP_SECONDS: Final = 900.0
NAMES: Final = [f"x{index}" for index in range(6)]
SPACE: Final = {name: descant.Float(0, 1) for name in NAMES}

RUNS: Final = Path("benchmarks/runs/dask_scaling.json")
PLOT: Final = Path("benchmarks/runs/dask-scaling.png")

# Hartmann's six-dimensional function: each well's depth, narrowness and centre.
_WELLS: Final = (
    (1.0, (10, 3, 17, 3.5, 1.7, 8), (0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886)),
    (1.2, (0.05, 10, 17, 0.1, 8, 14), (0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991)),
    (3.0, (3, 3.5, 1.7, 10, 17, 8), (0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650)),
    (3.2, (17, 8, 0.05, 10, 0.1, 14), (0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381)),
)


def train(params: dict[str, float]) -> float:
    """Sleep for 2 to 8 seconds, and return the loss."""
    time.sleep(random.Random(repr(params)).uniform(2, 8))
    point = [params[name] for name in NAMES]
    return -sum(
        depth * math.exp(-sum(a * (x - c) ** 2 for a, x, c in zip(narrowness, point, centre, strict=True)))
        for depth, narrowness, centre in _WELLS
    )


def objective(trial: descant.Trial) -> float:
    trial.set_metric("began", time.time())
    loss = train(trial.params)
    trial.set_metric("ended", time.time())
    return loss


@contextlib.contextmanager
def cluster(slots: int) -> Iterator[tuple[str, Executor]]:
    """A descant server on SQLite, and a Dask cluster of four processes."""
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(f"sqlite:///{folder}/descant.db") as server,
        dask.config.set({"distributed.worker.profile.enabled": False}),
        LocalCluster(n_workers=4, threads_per_worker=math.ceil(slots / 4), **loopback) as local,
        Client(local) as client,
    ):
        yield server.url, client.get_executor(pure=False)


def measure_busy(seed: int, n_jobs: int) -> dict[str, float]:
    """The share of slot time spent inside the objective, counted from the call of `optimize`."""
    with cluster(SLOTS) as (url, executor):
        study = descant.create_study(None, SPACE, url=url, seed=seed, max_trials=BUSY_TRIALS)
        start = time.time()
        study.optimize(objective, n_jobs=n_jobs, executor=executor, progress=False)
        end = time.time()
        spans = [(trial.metrics["began"], trial.metrics["ended"]) for trial in study.trials]

    def share(until: float) -> float:
        return sum(min(ended, until) - began for began, ended in spans) / (SLOTS * (until - start))

    last_start = max(began for began, _ in spans)
    return {"while_budget_lasts": share(last_start), "whole_run": share(end), "load": os.getloadavg()[0]}


def descant_seconds(url: str, executor: Executor, workers: int, seed: int) -> float:
    study = descant.create_study(None, SPACE, url=url, seed=seed, target=TARGET)
    start, reached = time.monotonic(), [math.inf]

    def note(_: descant.Study, trial: descant.Trial) -> None:
        if trial.value is not None and trial.value <= TARGET:
            reached.append(time.monotonic() - start)

    study.optimize(objective, None, GIVE_UP_SECONDS, workers, executor, callbacks=[note], progress=False)
    return min(reached)


def optuna_seconds(url: str, executor: Executor, workers: int, seed: int) -> float:
    """TPE with the constant liar, which is meant for parallel work, and with no database to slow it."""
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed, constant_liar=True))
    space: dict[str, Any] = {name: optuna.distributions.FloatDistribution(0, 1) for name in NAMES}
    start, seconds = time.monotonic(), math.inf
    flights: dict[Any, optuna.Trial] = {}
    while seconds == math.inf and time.monotonic() - start < GIVE_UP_SECONDS:
        while len(flights) < workers:
            trial = study.ask(space)
            flights[executor.submit(train, trial.params)] = trial
        for future in wait(flights, return_when=FIRST_COMPLETED).done:
            study.tell(flights.pop(future), future.result())
        if study.best_value <= TARGET:
            seconds = time.monotonic() - start
    wait(flights)
    return seconds


TUNERS: Final[dict[str, Callable[[str, Executor, int, int], float]]] = {
    "descant auto": descant_seconds,
    "Optuna TPE": optuna_seconds,
}


def measure_scaling(seeds: int) -> dict[str, dict[str, list[float]]]:
    """The runs with few workers are long and light, so they all go at once, beside the others in turn."""
    at_once = {1: seeds * len(TUNERS), 4: 4, 16: 1, 64: 1}
    with cluster(sum(workers * runs for workers, runs in at_once.items())) as (url, executor):
        lanes = {workers: ThreadPoolExecutor(runs) for workers, runs in at_once.items()}
        runs = {
            (name, workers, seed): lanes[workers].submit(tuner, url, executor, workers, seed)
            for seed in range(seeds)
            for workers in WORKERS
            for name, tuner in TUNERS.items()
        }
        return {
            name: {str(workers): [runs[name, workers, seed].result() for seed in range(seeds)] for workers in WORKERS}
            for name in TUNERS
        }


def draw(scaling: dict[str, dict[str, list[float]]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    for name, by_workers in scaling.items():
        runs = [[min(seconds, GIVE_UP_SECONDS) for seconds in by_workers[str(workers)]] for workers in WORKERS]
        (line,) = axes.loglog(WORKERS, [statistics.median(times) for times in runs], marker="o", label=name)
        axes.fill_between(WORKERS, [*map(min, runs)], [*map(max, runs)], color=line.get_color(), alpha=0.15, lw=0)
    ticks = (10, 30, 100, 300, 900)
    axes.set_xticks(WORKERS, map(str, WORKERS))
    axes.set_yticks(ticks, map(str, ticks))
    axes.minorticks_off()
    axes.set(xlabel="workers", ylabel=f"seconds to a loss of {TARGET}", title="Hartmann-6: median and range over seeds")
    axes.legend()
    figure.savefig(PLOT, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="busy|scaling", help="both by default")
    parser.add_argument("--seeds", type=int, default=5, help="runs for each tuner and number of workers")
    parser.add_argument("--busy-seeds", type=int, default=3, help="runs of the busy measurement")
    parser.add_argument("--n-jobs", type=int, default=SLOTS, help="trials in flight in the busy measurement")
    arguments = parser.parse_args()
    if set(parts := arguments.parts or ["busy", "scaling"]) - {"busy", "scaling"}:
        parser.error("the parts are busy and scaling")
    logging.getLogger("descant").setLevel(logging.WARNING)
    optuna.logging.set_verbosity(logging.WARNING)

    results: dict[str, Any] = {}
    for seed in range(arguments.busy_seeds if "busy" in parts else 0):
        results.setdefault("busy", []).append(busy := measure_busy(seed, arguments.n_jobs))
        shares = "{while_budget_lasts:.1%} while the budget lasts, {whole_run:.1%} over the whole run (load {load:.1f})"
        print(f"seed {seed}: {SLOTS} slots busy {shares.format(**busy)}", flush=True)
    if "scaling" in parts:
        results["scaling"] = measure_scaling(arguments.seeds)
        for name, by_workers in results["scaling"].items():
            for workers, times in by_workers.items():
                spread = f"{min(times):.0f} to {max(times):.0f}"
                print(f"{name}, {workers} workers: median {statistics.median(times):.0f} s ({spread})")
        draw(results["scaling"])
    RUNS.parent.mkdir(exist_ok=True)
    RUNS.write_text(json.dumps(results, indent=1))


if __name__ == "__main__":
    main()
