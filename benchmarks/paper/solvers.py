"""One run of one solver on one instance."""

from __future__ import annotations

import math
import time
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Final, NamedTuple

import numpy as np

from benchmarks.paper.bilevel import Problem
from benchmarks.paper.problems import PROBLEMS
from descant_server.engine.in_memory import MemoryStudy
from descant_server.engine.options import UNBOXED_DEFAULTS

TOLERANCES: Final = (1e-3, 1e-6)
OWN_SOLVERS: Final = ("coordinate-ds", "random-ds", "mesh-ds")
SOLVERS: Final = (*OWN_SOLVERS, "nomad")

Loss = Callable[[Sequence[float]], float]


class Job(NamedTuple):
    problem: str
    start: int
    tolerance: float
    budget: int
    solver: str


@dataclass(frozen=True)
class Trace:
    job: Job
    records: list[tuple[int, float]]  # each evaluation, counted from 1, that gave a new lowest value
    evaluations: int
    cpu_seconds: float


def start_point(problem: Problem, number: int) -> list[float]:
    """A random point of the box that has a value at every tolerance."""
    random = np.random.default_rng([zlib.crc32(problem.name.encode()), number])
    while True:
        point = [float(random.uniform(low, high)) for low, high in problem.box]
        if all(math.isfinite(problem.value(point, tolerance)) for tolerance in TOLERANCES):
            return point


def _descant(job: Job, loss: Loss, start: list[float]) -> None:
    """With every real unbounded, the defaults are the paper's settings."""
    space = {f"x{index}": {"type": "float", "scale": 1.0} for index in range(len(start))}
    seed = zlib.crc32(f"{job.problem} {job.start}".encode())
    run = MemoryStudy(space, job.solver, start=dict(zip(space, start, strict=True)), seed=seed)
    run.minimise(lambda params: loss(list(params.values())), job.budget)


def _nomad(job: Job, loss: Loss, start: list[float]) -> None:
    """NOMAD's defaults, with the same first step and floor as the others."""
    import PyNomad

    def evaluate(point: Any) -> bool:
        value = loss([point.get_coord(index) for index in range(len(start))])
        point.setBBO(repr(value).encode())
        return math.isfinite(value)

    settings = [
        "BB_OUTPUT_TYPE OBJ",
        "DISPLAY_DEGREE 0",
        f"MAX_BB_EVAL {job.budget}",
        f"SEED {job.start + 1}",
        f"INITIAL_FRAME_SIZE * {UNBOXED_DEFAULTS['initial_step']}",
        f"MIN_FRAME_SIZE * {UNBOXED_DEFAULTS['min_step']:f}",
    ]
    PyNomad.setSeed(0)  # its global generator starts afresh only when the seed changes
    PyNomad.optimize(evaluate, start, [], [], settings)


def solve(job: Job) -> Trace:
    problem, began = PROBLEMS[job.problem], time.process_time()
    records: list[tuple[int, float]] = []
    evaluations = 0

    def loss(x: Sequence[float]) -> float:
        nonlocal evaluations
        evaluations += 1
        value = problem.value(x, job.tolerance)
        if evaluations <= job.budget and value < (records[-1][1] if records else math.inf):
            records.append((evaluations, value))
        return value

    (_descant if job.solver in OWN_SOLVERS else _nomad)(job, loss, start_point(problem, job.start))
    return Trace(job, records, evaluations, time.process_time() - began)
