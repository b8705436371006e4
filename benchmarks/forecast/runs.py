"""Searches on the arena's tasks, kept trial by trial with the true losses that the search never saw."""

from __future__ import annotations

import json
import math
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Final, NamedTuple

import numpy as np

from benchmarks.arena import runs as arena
from benchmarks.arena.suites import SUITES, load
from benchmarks.arena.task import Params
from descant_server.engine.history import Fate, Observation
from descant_server.engine.in_memory import MemoryStudy

NOISE: Final = SUITES["noise"].noise
# Every other seed also runs with one of these, so that the rule learns no single level of noise.
OTHER_NOISES: Final = (0.015, 0.15)
SCALES: Final = Path(__file__).with_name("scales.json")
# They had no part in choosing the signs or their weights: the first of each family that no other suite has.
FRESH: Final = tuple(json.loads(SCALES.read_text()))
_FRESH_SEEDS: Final = 4


def spread_of(task: str) -> float:
    return arena.scale_of(task, SCALES if task in FRESH else arena.SCALES)[1]


class Search(NamedTuple):
    suite: str
    task: str
    noise: float  # its deviation, as a share of the task's spread
    seed: int
    method: str = "auto"
    trials: int = 80
    batch: int = 1


class Trial(NamedTuple):
    params: Params
    true: float
    seen: float
    constraints: dict[str, float]

    @property
    def observation(self) -> Observation:
        if math.isnan(self.seen):
            return Observation(Fate.FAILED)
        violation = sum(max(excess, 0.0) for excess in self.constraints.values())
        return Observation(Fate.COMPLETE, (self.seen,), violation, self.constraints)


def plan(seeds: int) -> Iterator[Search]:
    for seed in range(seeds):
        for suite in ("arena", "unseen"):
            for at, task in enumerate(SUITES[suite].available()):
                others = [] if seed % 2 else [OTHER_NOISES[(at + seed // 2) % 2]]
                yield from (Search(suite, task, noise, seed) for noise in (0.0, NOISE, *others))
        if seed < _FRESH_SEEDS:
            yield from (Search("fresh", task, noise, seed) for task in FRESH for noise in (0.0, NOISE))
        # Other kinds of study. The surrogates are the quickest tasks.
        noise = NOISE * (seed % 2)
        yield from (Search("constrained", task, noise, seed) for task in SUITES["constrained"].tasks)
        yield from (Search("wide", task, noise, seed) for task in SUITES["wide"].tasks if task.endswith(":30"))
        for at, task in enumerate(SUITES["unseen"].available()[:10]):
            yield from (Search("unseen", task, noise, seed, method) for method in ("random", "coordinate-ds"))
            if at % 3 == seed // 2 % 3:
                yield Search("unseen", task, noise, seed, batch=8)
            if at % 5 == seed // 2 % 5:
                yield Search("unseen", task, noise, seed, trials=240)


def run(search: Search) -> list[Trial]:
    task, trials = load(search.task), []
    random = np.random.default_rng([search.seed, zlib.crc32(search.task.encode()), search.trials])
    noise = search.noise * spread_of(search.task)

    def train(params: Params) -> Observation:
        true, limits = float(task.loss(params)), {f"c{at}": float(c(params)) for at, c in enumerate(task.constraints)}
        trials.append(Trial(params, true, true + noise * random.normal(), limits))
        return trials[-1].observation

    MemoryStudy(task.space, search.method, seed=search.seed).minimise(train, search.trials, search.batch)
    return trials


def read(path: Path) -> dict[Search, list[Trial]]:
    rows = map(json.loads, path.read_text().splitlines()) if path.exists() else ()
    return {Search(*search): [Trial(*trial) for trial in trials] for search, trials in rows}


def record(path: Path, seeds: int) -> dict[Search, list[Trial]]:
    """Append the searches that the file lacks, so that an interrupted command can go on."""
    path.parent.mkdir(parents=True, exist_ok=True)
    runs = read(path)
    for search in plan(seeds):
        if search not in runs:
            runs[search] = run(search)
            with path.open("a") as file:
                print(json.dumps([search, runs[search]]), file=file)
    return {search: runs[search] for search in plan(seeds)}
