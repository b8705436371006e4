"""Starts for `start_radius`. Run this module to find the best points again, which takes a few minutes."""

from __future__ import annotations

import json
import warnings
import zlib
from pathlib import Path
from typing import Final

import numpy as np
from scipy.optimize import differential_evolution

from benchmarks.arena.suites import SUITES, load
from benchmarks.arena.task import Params, decode

RADIUS: Final = 0.2
OPTIMA: Final = Path(__file__).parent / "optima.json"  # in the unit cube


def start_of(name: str, seed: int, is_right: bool) -> Params:
    """A right one is anywhere within the radius of the best point, with its choices. A wrong one is drawn at random."""
    space, best = load(name).space, np.array(json.loads(OPTIMA.read_text())[name])
    random = np.random.default_rng([seed, zlib.crc32(name.encode())])
    if is_right:
        reach = np.array([RADIUS * (spec["type"] != "categorical") for spec in space.values()])
        return decode(space, random.uniform(np.maximum(best - reach, 0), np.minimum(best + reach, 1)))
    point = best
    while np.abs(point - best).max() < 2 * RADIUS:
        point = random.random(len(best))
    return decode(space, point)


def _optimum(name: str) -> list[float]:
    task = load(name)
    found = differential_evolution(
        lambda point: task.loss(decode(task.space, point)),
        [(-0.1, 1.1)] * len(task.space),  # decoding clips, so an optimum on a wall is reached exactly
        maxiter=100 if task.seconds else 30,
        popsize=-(-40 // len(task.space)),
        tol=0,
        polish=False,
        rng=0,
    )
    return list(found.x.clip(0, 1).round(4).tolist())


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    lines = (f' "{name}": {_optimum(name)}' for suite in ("arena", "unseen") for name in SUITES[suite].tasks)
    OPTIMA.write_text("{\n" + ",\n".join(lines) + "\n}\n")
