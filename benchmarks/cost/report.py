"""Tables and a plot of regret against cost."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Final

import numpy as np
from matplotlib.figure import Figure

from benchmarks.arena import runs
from benchmarks.arena.report import Runs, style_regret, table
from benchmarks.arena.suites import family_of
from benchmarks.cost.runs import RECORDED, SCALES
from benchmarks.cost.solvers import BUDGET

MARKS: Final = (5, 10, 20, 40)
LOOKS: Final = {
    "descant": ("descant, with a fidelity", "#d1342f", "-"),
    "descant_costs": ("descant, told the costs", "#d1342f", "-"),
    "descant_auto": ("descant, auto pruner", "#d1342f", "--"),
    "descant_asha": ("descant, asha pruner", "#e8918e", "--"),
    "descant_full": ("descant, in full", "#e8918e", "-"),
    "optuna_gp_full": ("Optuna GP, in full", "#1f5fa8", "-"),
    "tpe_hyperband": ("Optuna TPE, Hyperband", "#55a5d9", "-"),
    "tpe_median": ("Optuna TPE, median", "#55a5d9", "--"),
    "smac": ("SMAC, multi-fidelity", "#e39b2d", "-"),
    "asha_cqr": ("Syne Tune ASHA-CQR", "#3a9a5c", "-"),
    "dehb": ("DEHB", "#8d6bb8", "-"),
}


def collect(folder: Path, suite: str, names: Sequence[str], batch: int) -> Runs:
    return runs.collect(folder, suite, names, batch, LOOKS, RECORDED)


def regret(rows: Iterable[runs.Run]) -> tuple[np.ndarray, np.ndarray]:
    curve, error = runs.regret(rows, SCALES)
    return curve[:BUDGET], error[:BUDGET]


def summary(found: Runs) -> str:
    lines = []
    for solver, rows in found.items():
        curve, error = regret(rows)
        spreads = ["" if np.isnan(spread) else f" ± {spread:.2f}" for spread in curve * error]
        marks = (f"{curve[mark - 1]:.2f}{spreads[mark - 1]}" for mark in MARKS)
        trials, ms = np.median([(row["trials"], row["ms"]) for row in rows], axis=0)
        lines.append([LOOKS[solver][0], str(len({row["seed"] for row in rows})), *marks, f"{trials:.0f}", f"{ms:.1f}"])
    return table(["solver", "seeds", *map(str, MARKS), "trials", "ms a trial"], lines)


def breakdown(found: Runs, names: Sequence[str]) -> str:
    """The final regret on each family of tasks."""
    families = list(dict.fromkeys(map(family_of, names)))
    lines = [
        [LOOKS[solver][0]]
        + [f"{regret(row for row in rows if family_of(row['task']) == family)[0][-1]:.2f}" for family in families]
        for solver, rows in found.items()
    ]
    return table(["solver", *families], lines)


def plot(found: Runs, title: str, path: Path) -> None:
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes, costs = figure.subplots(), np.arange(1, BUDGET + 1)
    for number, (solver, rows) in enumerate(found.items()):
        (label, colour, dashes), (curve, error) = LOOKS[solver], regret(rows)
        axes.plot(costs, curve, dashes, color=colour, label=label, linewidth=1.3 if number else 2.6, zorder=20 - number)
        axes.fill_between(costs, curve * np.exp(-error), curve * np.exp(error), color=colour, alpha=0.1, lw=0)
    axes.set(title=title, xlabel="cost, in full trainings", ylabel="regret (lower is better)", xlim=(1, BUDGET))
    style_regret(axes)
    figure.legend(loc="outside right center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=130)
