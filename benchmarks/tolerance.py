"""What tying the tolerance to the step saves, on the paper's problems with the gradient-descent oracle."""

from __future__ import annotations

import argparse
import itertools
import math
import runpy
import statistics
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Final, NamedTuple

import numpy as np

from benchmarks.paper.bilevel import FEASIBILITY, Vector
from benchmarks.paper.problems import PROBLEMS
from benchmarks.paper.solvers import OWN_SOLVERS, start_point
from descant import oracle
from descant_server.engine.fidelity import Fidelity
from descant_server.engine.history import Point
from descant_server.engine.in_memory import MemoryStudy

# Each minimises a strongly convex quadratic over a polyhedron, and needs more steps for a tighter tolerance.
NAMES: Final = ("MuuQuy2003Ex1", "Outrata1990Ex1a", "Outrata1990Ex1b", "Outrata1990Ex1c")
CHEAPEST: Final = 1.0
BUDGET: Final = 500
SHARES: Final = (1e-3, 1e-6)  # the paper's tau
# The full tolerance of a tied run, and a fixed tolerance to hold against it.
PAIRS: Final = ((1e-12, 1e-12), (1e-6, 1e-6), (1e-12, 1e-6), (1e-6, 1e-3))


class LowerLevel:
    """Minimise y·Hy/2 + c·y subject to Ay ≤ b, where only c and b depend on x."""

    def __init__(self, name: str) -> None:
        self.problem = PROBLEMS[name]
        self.size, x = len(self.problem.y_bounds), self.problem.best_point
        self._units, self._zero = np.eye(self.size), np.zeros(self.size)
        self._hessian = np.array([self._slope(x, unit) - self._slope(x, self._zero) for unit in self._units])
        self._convexity, self._smoothness = np.linalg.eigvalsh(self._hessian)[[0, -1]].tolist()
        self._rows = np.array([self._limits(x, unit) - self._limits(x, self._zero) for unit in self._units]).T
        self._project, self._solve_exactly = self._minimiser(self._units), self._minimiser(self._hessian)

    def _slope(self, x: Vector, y: np.ndarray) -> np.ndarray:
        lower = self.problem.lower
        return np.array([lower(x, (y + unit).tolist()) - lower(x, (y - unit).tolist()) for unit in self._units]) / 2

    def _limits(self, x: Vector, y: np.ndarray) -> np.ndarray:
        return np.array([*self.problem.lower_limits(x, y.tolist()), *-y])

    def _minimiser(self, hessian: np.ndarray) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
        """From -c and b to the exact y: each set of active constraints is tried, the one that last held first."""
        sets = map(np.array, itertools.product((0, 1), repeat=len(self._rows)))
        systems = (np.block([[hessian, self._rows.T * active], [self._rows, np.diag(1 - active)]]) for active in sets)
        inverses = [np.linalg.inv(system) for system in systems if np.linalg.matrix_rank(system) == len(system)]

        def minimise(pull: np.ndarray, room: np.ndarray) -> np.ndarray:
            given = np.concatenate((pull, room))
            for at, inverse in enumerate(inverses):
                answer = inverse.dot(given)  # y, then each constraint's multiplier or slack
                if min(answer.tolist()[self.size :]) >= -1e-14:
                    inverses.insert(0, inverses.pop(at))
                    return np.asarray(answer[: self.size])
            raise ArithmeticError("the lower level is infeasible")

        return minimise

    def solve(self, x: Vector, start: np.ndarray, tolerance: float) -> tuple[np.ndarray, int]:
        """The weights, and how many gradients they took. Given the gradient mapping, the oracle projects each step."""
        linear, room, smoothness = self._slope(x, self._zero), -self._limits(x, self._zero), self._smoothness
        solution = oracle.solve(
            lambda y: smoothness * (y - self._project(y - (self._hessian.dot(y) + linear) / smoothness, room)),
            start,
            smoothness=smoothness,
            convexity=self._convexity,
            tolerance=tolerance,
        )
        return solution.weights, solution.steps + 1

    def exact(self, x: Vector) -> np.ndarray:
        return self._solve_exactly(-self._slope(x, self._zero), -self._limits(x, self._zero))

    def true_value(self, x: Vector) -> float:
        return float(self.problem.upper(x, self.exact(x).tolist()))


lower_level = cache(LowerLevel)


class Instance(NamedTuple):
    problem: str
    start: int
    solver: str
    is_warm: bool


class Mark(NamedTuple):
    gradients: int  # that a study would have taken if it ended here, with this point solved in full
    value: float  # the true one


def _base(study: MemoryStudy, point: Point, is_warm: bool) -> Point | None:
    """The point from whose weights the latest trial begins."""
    if study.proposals[-1].continues:
        return point
    return study.engine.nearest(point.params, study.history) if is_warm else None


@cache
def run(instance: Instance, full: float, is_tied: bool) -> list[Mark]:
    """A mark for each iterate, and one for the study's best at the end."""
    lower = lower_level(instance.problem)
    start = start_point(lower.problem, instance.start)
    space = {f"x{index}": {"type": "float", "scale": 1.0} for index in range(len(start))}
    study = MemoryStudy(
        space,
        instance.solver,
        start=dict(zip(space, start, strict=True)),
        seed=instance.start,
        fidelity=Fidelity(CHEAPEST, full, resumes=True) if is_tied else None,
        max_trials=BUDGET,
    )
    weights: dict[str, np.ndarray] = {}
    marks, gradients, iterate = [], 0, None
    while isinstance(point := study.ask(), Point):
        trial, x, value = study.proposals[-1], list(point.params.values()), math.inf
        if all(limit <= FEASIBILITY for limit in lower.problem.upper_limits(x, [])):
            base = _base(study, point, instance.is_warm)
            first = weights[base.key] if base else np.ones(lower.size)
            weights[point.key], taken = lower.solve(x, first, trial.fidelity or full)
            value, gradients = lower.problem.upper(x, weights[point.key].tolist()), gradients + taken
        study.tell(point, value, trial.fidelity)
        state = study.engine.state
        if (now := (state.loose or state).poll.iterate) and now.values != iterate:
            iterate, x = now.values, list(now.values.values())
            rest = lower.solve(x, weights[study.setup.space.key(iterate)], full)[1] if state.loose else 0
            marks.append(Mark(gradients + rest, lower.true_value(x)))
    best = study.history.load([study.engine.state.leaders[0].id])[0]
    return [*marks, Mark(gradients, lower.true_value(list(best.params.values())))]


def ridge(is_warm: bool, is_tied: bool) -> str:
    """A whole run of Coordinate-DS on the group ridge example, which has real data."""
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples/group_ridge.py"))
    penalty = {"type": "float", "low": example["LOWEST"], "high": example["HIGHEST"], "log": True}
    fidelity = Fidelity(0.1, 1e-8, resumes=True)
    study = MemoryStudy(
        dict.fromkeys(example["GROUP_SIZES"], penalty), "coordinate-ds", fidelity=fidelity if is_tied else None
    )
    weights: dict[str, np.ndarray] = {}
    gradients = 0
    while isinstance(point := study.ask(), Point):
        level, base = study.proposals[-1].fidelity, _base(study, point, is_warm)
        first = weights[base.key] if base else np.zeros(len(example["gram"]))
        solution = example["train"](point.params, first, level or fidelity.full)
        weights[point.key], gradients = solution.weights, gradients + solution.steps + 1
        study.tell(point, example["validation_loss"](solution.weights), level)
    return f"{gradients} gradients in {len(study.proposals)} trials, to {study.engine.state.leaders[0].score.loss:.10f}"


def _cell(pairs: Sequence[tuple[int | None, int | None]]) -> str:
    both = [(tied, fixed) for tied, fixed in pairs if tied and fixed]
    typical = statistics.geometric_mean(tied / fixed for tied, fixed in both)
    total = sum(tied for tied, _ in both) / sum(fixed for _, fixed in both)
    reached = (sum(cost is not None for cost in side) for side in zip(*pairs, strict=True))
    return "{:.2f}, {:.2f} ({} / {})".format(typical, total, *reached)


def row(instances: Sequence[Instance], full: float, fixed: float) -> list[str]:
    """The cost of reaching each accuracy, and of the whole run if it ends with the finer one."""
    costs: list[list[tuple[int | None, int | None]]] = [[] for _ in range(len(SHARES) + 1)]
    for instance in instances:
        tied, plain = run(instance, full, True), run(instance, fixed, False)
        lowest = min(tied[-1].value, plain[-1].value)
        goals = [lowest + share * (plain[0].value - lowest) for share in SHARES]
        for column, goal, first in zip(costs, [*goals, goals[-1]], [0] * len(SHARES) + [-1], strict=True):
            one, other = (
                next((m.gradients for m in marks[first:] if m.value <= goal), None) for marks in (tied, plain)
            )
            column.append((one, other))
    return [_cell(column) for column in costs]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.tolerance", description=__doc__)
    parser.add_argument("--starts", type=int, default=3)
    parser.add_argument("--problems", nargs="+", choices=NAMES, default=NAMES)
    given = parser.parse_args(argv)
    for is_warm in (False, True):
        print(f"ridge, {'warm' if is_warm else 'cold'}: tied {ridge(is_warm, True)}; fixed {ridge(is_warm, False)}")
    print("| solves | tied, down to | fixed at | τ = 1e-3 | τ = 1e-6 | whole run |\n" + "| --- " * 6 + "|")
    for (full, fixed), is_warm in itertools.product(PAIRS, (False, True)):
        plan = itertools.product(given.problems, range(given.starts), OWN_SOLVERS, [is_warm])
        cells = row([Instance(*instance) for instance in plan], full, fixed)
        print(f"| {'warm' if is_warm else 'cold'} | {full:g} | {fixed:g} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
