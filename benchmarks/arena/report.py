"""Tables and plots of regret."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Final

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from benchmarks.arena.runs import TRIALS, Run, regret

Runs = Mapping[str, list[Run]]

MARKS: Final = (10, 25, 50, 100)
RIVALS: Final = ("optuna_tpe", "optuna_gp")
LOOKS: Final = {
    "descant": ("descant", "#d1342f"),
    "descant_by_run": ("descant, defined by running", "#e8908d"),
    "optuna_gp": ("Optuna GP", "#1f5fa8"),
    "optuna_tpe": ("Optuna TPE", "#55a5d9"),
    "ax": ("Ax", "#3a9a5c"),
    "hebo": ("HEBO", "#9bc53d"),
    "smac": ("SMAC", "#e39b2d"),
    "nomad": ("NOMAD", "#8d6bb8"),
    "pybads": ("PyBADS", "#c994c7"),
    "random": ("random search", "#8c8c8c"),
}


def table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def summary(runs: Runs) -> str:
    """Regret with its standard error, and the trials needed to reach what Optuna reaches in all of them."""
    curves = {solver: regret(rows) for solver, rows in runs.items()}
    rivals = [rival for rival in RIVALS if rival in curves]
    rows = []
    for solver, (curve, error) in sorted(curves.items(), key=lambda item: item[1][0][-1]):
        spreads = ["" if np.isnan(spread) else f" ± {spread:.2f}" for spread in curve * error]
        reached = [np.flatnonzero(curve <= curves[rival][0][-1]) for rival in rivals]
        rows.append(
            [
                LOOKS[solver][0],
                str(len({row["seed"] for row in runs[solver]})),
                *(f"{curve[mark - 1]:.2f}{spreads[mark - 1]}" for mark in MARKS),
                *(str(trials[0] + 1) if len(trials) else "-" for trials in reached),
                f"{np.median([row['ms'] for row in runs[solver]]):.1f}",
            ]
        )
    matches = [f"trials to match {LOOKS[rival][0]}" for rival in rivals]
    return table(["solver", "seeds", *(f"after {mark}" for mark in MARKS), *matches, "ms a trial"], rows)


def breakdown(runs: Runs, group_of: Callable[[str], str]) -> str:
    """The final regret of descant and Optuna on each group of tasks."""
    solvers = [solver for solver in ("descant", *RIVALS) if solver in runs]
    groups = dict.fromkeys(group_of(row["task"]) for solver in solvers for row in runs[solver])

    def final(solver: str, group: str) -> str:
        return f"{regret(row for row in runs[solver] if group_of(row['task']) == group)[0][-1]:.2f}"

    rows = [[group, *(final(solver, group) for solver in solvers)] for group in groups]
    return table(["tasks", *(LOOKS[solver][0] for solver in solvers)], rows)


def style_regret(axes: Axes) -> None:
    axes.set(yscale="log")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}%"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)


def plot(panels: Mapping[str, Runs], path: Path) -> None:
    """Regret against trials, with a band of one standard error, in a panel for each title."""
    figure = Figure(figsize=(1.5 + 4.75 * len(panels), 4.2), layout="constrained")
    every_axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    trials = np.arange(1, TRIALS + 1)
    for axes, (title, runs) in zip(every_axes, panels.items(), strict=True):
        for solver, rows in runs.items():
            (label, colour), (curve, error), is_ours = LOOKS[solver], regret(rows), solver == "descant"
            axes.plot(trials, curve, color=colour, label=label, linewidth=2.6 if is_ours else 1.3, zorder=2 + is_ours)
            axes.fill_between(trials, curve * np.exp(-error), curve * np.exp(error), color=colour, alpha=0.15, lw=0)
        axes.set(title=title, xlabel="trials", xlim=(1, TRIALS))
        style_regret(axes)
    every_axes[0].set_ylabel("regret (lower is better)")
    figure.legend(*every_axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=130)
