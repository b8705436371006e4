"""Long studies and wide ones: curved valleys, COCO's BBOB functions, rounds of 200 trials, and twins among 600."""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import Final

import numpy as np
from scipy.spatial import cKDTree
from threadpoolctl import threadpool_limits

from benchmarks.long.solvers import SOLVERS, study_of
from benchmarks.long.tasks import BBOB, VALLEYS, task_of

_PEERS: Final = {"valleys": ["cmaes", "cobyqa"], "rounds": ["cmaes", "tpe"], "bbob": ["cmaes", "cobyqa", "nomad"]}
_TARGETS: Final = np.logspace(2, -8, 51)  # COCO's own
_FLOOR: Final = 1e-12


def bests(out: Path, solver: str, name: str, seed: int, batch: int = 1) -> np.ndarray:
    """The best loss after each trial. A run that is kept in `out` is not made again."""
    path, task = out / f"{solver}_{name}_{batch}_{seed}.json", task_of(name, seed)
    if not path.exists():
        seen: list[float] = []
        SOLVERS[solver](task._replace(loss=lambda x: seen.append(task.loss(x)) or seen[-1]), seed, batch)
        out.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(seen[: task.trials]))
    return np.minimum.accumulate(json.loads(path.read_text()))


def twins(seed: int) -> float:
    """The share of 600 trials, out at once after 40 results, that have another within 0.02 of each range."""
    task = VALLEYS["rosenbrock"]
    study = study_of(task.size, seed)
    study.minimise(lambda params: task.loss(np.array([*params.values()])), 40)
    points = np.array([[*study.ask().params.values()] for _ in range(600)])
    return float((cKDTree(points).query(points, 2, p=np.inf)[0][:, 1] < 0.02).mean())


def valleys(out: Path, solvers: list[str], seeds: range, batch: int) -> None:
    print("best loss after 200, 400 and 1,000 trials: the geometric mean")
    for name in VALLEYS:
        for solver in solvers:
            runs = np.array([bests(out, solver, name, seed, batch)[[199, 399, 999]] for seed in seeds])
            print(f"{name:12}{solver:8}", *(f"{x:9.2g}" for x in np.exp(np.log(runs.clip(_FLOOR)).mean(0))), flush=True)


def bbob(out: Path, solvers: list[str], seeds: range, sizes: list[int], plot: Path | None) -> None:
    print("percent of the targets reached: in all, then for each function")
    profiles = {}
    for size in sizes:
        names = [name for name in BBOB if name.endswith(f"-{size}")]
        for solver in solvers:
            runs = np.array([[bests(out, solver, name, seed) for seed in seeds] for name in names])
            reached = 100 * (runs[..., None] <= _TARGETS).mean(axis=(1, 3))
            profiles[size, solver] = reached.mean(axis=0)
            print(
                f"{size:3} {solver:8}{reached[:, -1].mean():5.1f} |", *(f"{x:3.0f}" for x in reached[:, -1]), flush=True
            )
    if plot:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(9, 3.4), layout="constrained")
        panels = dict(zip(sizes, figure.subplots(1, len(sizes), sharey=True, squeeze=False)[0], strict=True))
        for (size, solver), shares in profiles.items():
            panels[size].plot(np.arange(1, len(shares) + 1), shares, label=solver)
            panels[size].set(title=f"BBOB, {size} parameters", xlabel="trials")
        panels[sizes[0]].set(ylabel="targets reached, %")
        panels[sizes[0]].legend()
        figure.savefig(plot, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.long", description=__doc__)
    parser.add_argument("contest", choices=[*_PEERS, "twins"])
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, help="default: auto and the contest's peers")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--sizes", type=int, nargs="+", choices=[5, 10], default=[5, 10], help="for bbob")
    parser.add_argument("--plot", type=Path, help="for bbob: the image to write")
    parser.add_argument(
        "--out", type=Path, default=Path("benchmarks/runs/long"), help="keeps the runs; empty it when a solver changes"
    )
    options = parser.parse_args()
    seeds, solvers = range(options.seeds), options.solvers or ["auto", *_PEERS.get(options.contest, [])]
    with threadpool_limits(1):
        if options.contest == "twins":
            print(f"{np.mean([twins(seed) for seed in seeds]):.1%} of 600 have a twin within 0.02")
        elif options.contest == "bbob":
            bbob(options.out, solvers, seeds, options.sizes, options.plot)
        else:
            valleys(options.out, solvers, seeds, 200 if options.contest == "rounds" else 1)


if __name__ == "__main__":
    main()
