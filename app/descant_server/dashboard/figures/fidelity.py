"""How each point's value changed as it was trained further."""

from __future__ import annotations

from collections import defaultdict
from typing import Any, Final

from descant.wire.overview import Overview, TrialMark
from descant_server.dashboard.figures import style
from descant_server.dashboard.figures.progress import heading, results
from descant_server.dashboard.figures.style import Plot
from descant_server.dashboard.figures.values import Scale, ValueAxis

_MOST: Final = 400  # of the newest results


def by_fidelity(overview: Overview, scale: Scale) -> Plot | None:
    fidelity = overview.study.fidelity
    if not fidelity or not results(overview.cheap):
        return None
    drawn = sorted(results(overview.trials + overview.cheap), key=lambda result: result[0].number)[-_MOST:]
    values, ends = (
        ValueAxis(overview.study, (value for _, value in drawn), scale),
        (fidelity["cheapest"], fidelity["full"]),
    )

    def places(members: list[tuple[TrialMark, float]]) -> tuple[list[Any], list[Any]]:
        return [trial.fidelity or ends[1] for trial, _ in members], [values.place(value) for _, value in members]

    by_point = defaultdict(list)
    for trial, value in drawn:
        by_point[trial.point].append((trial, value))
    x, y = list[float | None](), list[float | None]()
    for point, members in by_point.items():
        if point is not None and len(members) > 1:
            levels, heights = zip(*sorted(zip(*places(members), strict=True)), strict=True)
            x, y = [*x, *levels, None], [*y, *heights, None]
    traces = [style.scatter("the same point", "lines", x, y, line={"color": style.MUTED, "width": 1}, opacity=0.6)]
    for kind, look in (("cheap", style.STATES["cheap"]), ("in full", style.STATES["complete"])):
        if members := [(trial, value) for trial, value in drawn if (trial.fidelity is None) == (kind == "in full")]:
            marker = values.marker(look, [value for _, value in members], len(drawn))
            numbers, hovers = [trial.number for trial, _ in members], [heading(trial, values) for trial, _ in members]
            traces.append(
                style.scatter(kind, "markers", *places(members), marker=marker, customdata=numbers, hovertext=hovers)
            )
    order = {"autorange": "reversed"} if ends[0] > ends[1] else {}
    xaxis = style.axis(fidelity["name"], showgrid=False, **style.log_ticks(*sorted(ends)), **order)
    figure = style.figure(traces, f"{scale} {values.log}", xaxis=xaxis, yaxis=values.layout(), showlegend=True)
    return Plot("Results by fidelity", figure, "Where lines cross, the cheap results gave the wrong order.")
