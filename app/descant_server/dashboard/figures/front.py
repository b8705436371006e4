"""The trade-offs between a study's objectives, two at a time."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import Final

from descant.wire.overview import Overview, TrialMark
from descant_server.dashboard.figures import style
from descant_server.dashboard.figures.style import Json, Plot, label
from descant_server.dashboard.figures.values import Scale, ValueAxis
from descant_server.dashboard.wording import number

_MOST_MARKS: Final = 3_000  # off the front, in all the plots together


def trade_offs(overview: Overview, scale: Scale) -> dict[str, Plot]:
    study, front = overview.study, set(overview.front)
    results = [trial for trial in overview.trials if trial.state == "complete" and trial.values]
    if not (study.objectives and results):
        return {}
    columns = enumerate(zip(*(trial.values or () for trial in results), strict=True))
    axes = [ValueAxis(study, values, scale, objective) for objective, values in columns]
    pairs = list(combinations(range(len(axes)), 2))
    others = [trial for trial in results if trial.number not in front]
    others = others[:: 1 + len(others) * len(pairs) // _MOST_MARKS]
    kinds = {
        "infeasible": (style.STATES["infeasible"], [trial for trial in others if not trial.feasible]),
        "dominated": ((style.MUTED, "circle"), [trial for trial in others if trial.feasible]),
        "front": ((style.BEST, "circle"), [trial for trial in results if trial.number in front]),
    }
    plots = {}
    for x, y in pairs:
        traces = [
            _marks(kind, trials, axes, x, y) | {"marker": style.marker(look, len(trials))}
            for kind, (look, trials) in kinds.items()
            if trials
        ]
        layout = {"xaxis": axes[x].layout(), "yaxis": axes[y].layout(), "showlegend": len(pairs) == 1}
        figure = style.figure(traces, f"{scale} {axes[x].log} {axes[y].log}", **layout)
        plots[f"front:{x}:{y}"] = Plot(f"{axes[y].title} against {axes[x].title}", figure)
    return plots


def _marks(name: str, trials: Sequence[TrialMark], axes: Sequence[ValueAxis], x: int, y: int) -> Json:
    rows = [list(zip(axes, trial.values or (), strict=True)) for trial in trials]
    hovers = [
        f"<b>Trial {trial.number}</b>" + "".join(f"<br>{label(axis.title)} {number(value)}" for axis, value in row)
        for trial, row in zip(trials, rows, strict=True)
    ]
    across, up = ([axes[at].place(row[at][1]) for row in rows] for at in (x, y))
    return style.scatter(name, "markers", across, up, customdata=[trial.number for trial in trials], hovertext=hovers)
