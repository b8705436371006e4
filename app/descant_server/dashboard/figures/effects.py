"""What matters: each parameter's importance, and the values against each one."""

from __future__ import annotations

from typing import Final

from descant.wire.study import Importance
from descant_server.dashboard.figures import style
from descant_server.dashboard.figures.sample import Sample
from descant_server.dashboard.figures.style import Plot, label

_MOST_BARS: Final = 12
_JITTER: Final = 0.36  # trials of one choice are spread sideways, so that they do not hide each other


def importance_bars(importance: Importance) -> Plot | None:
    if importance.parameters is None:
        return None
    names = list(importance.parameters)[:_MOST_BARS]
    shares, places = [importance.parameters[name] for name in names], list(range(len(names)))
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": shares,
        "y": places,
        "width": min(0.62, 0.14 * len(names)),
        "text": [f"{share:.0%}" if share >= 0.005 else "&lt;1%" for share in shares],
        "textposition": "outside",
        "cliponaxis": False,
        "marker": {"color": style.ACCENT, "cornerradius": 3},
        "hoverinfo": "text",
        "hovertext": [f"{label(name, 128)}<br>{share:.1%}" for name, share in zip(names, shares, strict=True)],
    }
    xaxis = style.axis(visible=False, fixedrange=True, range=[0, shares[0] * 1.2])
    ticks = {"tickvals": places, "ticktext": [label(name, 22, names) for name in names], "ticklabelstandoff": 6}
    yaxis = style.axis(range=[len(names) - 0.5, -0.5], showgrid=False, fixedrange=True, **ticks)
    left_out = len(importance.parameters) - len(names)
    note = importance.summary + f" The other {left_out} parameters matter less." * (left_out > 1)
    return Plot("Importance", style.figure([bars], xaxis=xaxis, yaxis=yaxis), note)


def slice_along(sample: Sample, name: str) -> Plot | None:
    results, axis, values = sample.having(name), sample.axis(name), sample.values
    if not results:
        return None
    traces = []
    for kind in ("infeasible", "complete"):
        if members := [result for result in results if result.trial.feasible == (kind == "complete")]:
            shifts = [_shift(result.trial.number, sample) * axis.has_choices for result in members]
            x = [axis.place(result.params[name]) + shift for result, shift in zip(members, shifts, strict=True)]
            marker = values.marker(style.STATES[kind], [result.value for result in members], 4 * len(sample.results))
            hovering = sample.hovering([result.trial for result in members], name)
            y = [values.place(result.value) for result in members]
            traces.append(style.scatter(kind, "markers", x, y, marker=marker, **hovering))
    layout = {"xaxis": axis.layout() | {"showgrid": False}, "yaxis": values.layout(nticks=5)}
    layout["yaxis"]["title"]["text"] = label(values.title, 20)
    if failures := [trial for trial in sample.failures if name in (trial.params or ())]:
        x = [axis.place((trial.params or {})[name]) for trial in failures]
        marker, hovering = style.marker(style.STATES["failed"], 200), sample.hovering(failures, name)
        traces.append(style.scatter("failed", "markers", x, [0] * len(x), marker=marker, yaxis="y2", **hovering))
        layout["yaxis"]["domain"], layout["yaxis2"] = [0, 0.92], {"domain": [0.93, 1], "visible": False}
    return Plot(f"Slice along {name}", style.figure(traces + sample.best_ring(axis), sample.view, **layout))


def _shift(number: int, sample: Sample) -> float:
    """The best trial stays in its ring."""
    best = sample.study.best
    return 0 if best and best.number == number else _JITTER * (number * 0.618 % 1 - 0.5)
