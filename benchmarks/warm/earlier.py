"""The earlier studies that a task is shown. A task's name is `kind/family:instance`."""

from __future__ import annotations

import zlib
from typing import Final

import numpy as np

from benchmarks.arena import surrogates
from benchmarks.arena.suites import family_of, load
from benchmarks.arena.task import Params, Task, decode

TRIALS: Final = 40
OTHERS: Final = 5
SCENARIOS: Final = {"mlp": "lcbench", "tree": "rbv2_rpart", "xgboost": "rbv2_xgboost"}

Results = list[tuple[Params, float]]


def _studied(task: Task, seed: int, mirrored: bool = False) -> Results:
    """Half random points and half moves from the best so far: a plain study that favours no solver."""
    random, size = np.random.default_rng(seed), len(task.space)
    found: list[tuple[np.ndarray, float]] = []
    for number in range(TRIALS):
        point = random.random(size)
        if number >= TRIALS / 2:
            best = min(found, key=lambda result: result[1])[0]
            point = np.clip(best + random.normal(0, 0.2, size) * (random.random(size) < 0.6), 0, 1)
        found.append((point, task.loss(decode(task.space, point))))
    return [(decode(task.space, 1 - point if mirrored else point), loss) for point, loss in found]


def earlier_studies(name: str, seed: int) -> list[Results]:
    """`near` is the same job with half the training or another split, and `misleading` is that with each range
    reversed. `others` are five other data sets."""
    kind, target = name.split("/")
    family, instance = family_of(target), target.partition(":")[2]
    if kind == "others":
        known = [other for other in surrogates.instances(SCENARIOS[family]) if other != instance]
        picked = np.random.default_rng([seed, zlib.crc32(target.encode())]).choice(known, OTHERS, replace=False)
        return [_studied(load(f"{family}:{other}"), OTHERS * seed + at) for at, other in enumerate(picked)]
    near = (
        getattr(surrogates, family)(instance, 0.5) if family in SCENARIOS else load(f"{family}:{int(instance) + 100}")
    )
    return [_studied(near, seed, mirrored=kind == "misleading")]
