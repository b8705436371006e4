"""Performance and data profiles, in the manner of Dolan, Moré and Wild."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Final

import numpy as np
from matplotlib.figure import Figure

from benchmarks.paper.problems import PROBLEMS
from benchmarks.paper.solvers import OWN_SOLVERS, SOLVERS, TOLERANCES, Trace

ACCURACIES: Final = (1e-3, 1e-6)  # tau: the share of the possible decrease that may be left
_SMALL_BUDGET: Final = 10  # in units of n + 1 evaluations


@dataclass(frozen=True)
class Costs:
    """The evaluations that each solver (a column) took on each instance (a row); infinite if it never got there."""

    evaluations: np.ndarray
    sizes: np.ndarray

    def performance(self, ratio: float) -> np.ndarray:
        """The share of instances solved within `ratio` times the evaluations of the fastest solver."""
        fastest = self.evaluations.min(axis=1, keepdims=True)
        return np.asarray(((self.evaluations <= ratio * fastest) & np.isfinite(self.evaluations)).mean(axis=0))

    def data(self, budget: float) -> np.ndarray:
        """The share of instances solved within `budget` × (n + 1) evaluations."""
        return np.asarray((self.evaluations <= budget * (self.sizes[:, None] + 1)).mean(axis=0))


def costs(traces: Iterable[Trace], solvers: Sequence[str], tolerance: float, accuracy: float) -> Costs:
    instances: dict[tuple[str, int], dict[str, Trace]] = defaultdict(dict)
    for trace in traces:
        if trace.job.tolerance == tolerance and trace.job.solver in solvers:
            instances[trace.job.problem, trace.job.start][trace.job.solver] = trace
    rows = []
    for runs in instances.values():
        first, best = runs[solvers[0]].records[0][1], min(trace.records[-1][1] for trace in runs.values())
        goal = best + accuracy * (first - best)
        rows.append([next((at for at, value in runs[name].records if value <= goal), math.inf) for name in solvers])
    return Costs(np.array(rows, dtype=float), np.array([len(PROBLEMS[name].box) for name, _ in instances]))


def table(traces: Sequence[Trace], solvers: Sequence[str]) -> str:
    lines = [f"| tolerance | τ | share | {' | '.join(solvers)} |", "| --- " * (3 + len(solvers)) + "|"]
    for tolerance, accuracy in itertools.product(TOLERANCES, ACCURACIES):
        found = costs(traces, solvers, tolerance, accuracy)
        shares = {
            "fastest": found.performance(1),
            f"solved within {_SMALL_BUDGET}(n + 1)": found.data(_SMALL_BUDGET),
            "solved": found.performance(math.inf),
        }
        for label, row in shares.items():
            lines.append(f"| {tolerance:.0e} | {accuracy:.0e} | {label} | {' | '.join(f'{x:.0%}' for x in row)} |")
    return "\n".join(lines)


def tables(traces: Sequence[Trace]) -> str:
    """Both rows depend on who is compared, so the paper's three solvers are also compared by themselves."""
    return f"{table(traces, SOLVERS)}\n\nWithout NOMAD:\n\n{table(traces, OWN_SOLVERS)}"


def draw(traces: Sequence[Trace], folder: Path) -> None:
    kinds = {
        "performance": (Costs.performance, np.geomspace(1, 32, 200), "evaluations, relative to the fastest solver"),
        "data": (Costs.data, np.linspace(0, 170, 341), "evaluations / (n + 1)"),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for kind, (profile, grid, label) in kinds.items():
        figure = Figure(figsize=(9, 6.5), layout="constrained")
        panels = figure.subplots(len(TOLERANCES), len(ACCURACIES), sharex=True, sharey=True).flat
        for axes, (tolerance, accuracy) in zip(panels, itertools.product(TOLERANCES, ACCURACIES), strict=True):
            found = costs(traces, SOLVERS, tolerance, accuracy)
            curves = np.array([profile(found, at) for at in grid]).T
            for name, curve, style in zip(SOLVERS, curves, ("-", "--", "-.", ":"), strict=True):
                axes.step(grid, curve, style, where="post", label=name)
            axes.set(title=f"lower-level tolerance {tolerance:.0e}, τ = {accuracy:.0e}", ylim=(0, 1))
            axes.grid(alpha=0.3)
            if kind == "performance":
                axes.set_xscale("log", base=2)
                axes.xaxis.set_major_formatter("{x:g}")
        figure.axes[0].legend(loc="lower right")
        figure.supxlabel(label)
        figure.supylabel("share of instances solved")
        figure.savefig(folder / f"paper-{kind}-profiles.png", dpi=100)
