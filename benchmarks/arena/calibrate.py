"""Add tasks to `scales.json`: the loss of the median feasible random point, and the best loss that can be found."""

from __future__ import annotations

import argparse
import json
import warnings

import numpy as np
from scipy.optimize import differential_evolution

from benchmarks.arena.runs import SCALES
from benchmarks.arena.suites import load
from benchmarks.arena.task import decode

RANDOM_POINTS = 1_000
POPULATION = 48


def calibrate(name: str, generations: int, best: float | None) -> dict[str, float]:
    task, random = load(name), np.random.default_rng(0)

    def loss(point: np.ndarray) -> float:
        return task.feasible_loss(decode(task.space, point))

    points = random.random((RANDOM_POINTS, len(task.space)))
    losses = np.array([loss(point) for point in points])
    if best is None:
        cube = [(-0.1, 1.1)] * len(task.space)  # decoding clips, so an optimum on a wall is reached exactly
        population = points[np.argsort(losses)[:POPULATION]]
        found = differential_evolution(loss, cube, maxiter=generations, init=population, tol=0, polish=False, rng=0)
        best = float(found.fun)
    return {"typical": float(np.median(losses[np.isfinite(losses)])), "best": best}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.arena.calibrate", description=__doc__)
    parser.add_argument("tasks", nargs="+", metavar="FAMILY:INSTANCE")
    parser.add_argument("--generations", type=int, default=150, help="of differential evolution")
    parser.add_argument("--best", type=float, help="the least loss, where it is known")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in options.tasks:
        scale = calibrate(name, options.generations, options.best)
        scales = json.loads(SCALES.read_text()) | {name: scale}
        lines = (f" {json.dumps(task)}: {json.dumps(entry)}" for task, entry in scales.items())
        SCALES.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        print(name, scale)


if __name__ == "__main__":
    main()
