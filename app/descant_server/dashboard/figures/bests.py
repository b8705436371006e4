"""The best value so far against what it took: for one study's cost, and for several studies at once."""

from __future__ import annotations

from collections.abc import Sequence

from descant.wire.costs import amount
from descant.wire.overview import NewBests, Overview
from descant.wire.study import StudyInfo
from descant_server.dashboard.figures import style
from descant_server.dashboard.figures.progress import trial_count
from descant_server.dashboard.figures.style import Json, Plot, label
from descant_server.dashboard.figures.values import Scale, ValueAxis
from descant_server.dashboard.wording import aims, number


def against_cost(overview: Overview, scale: Scale) -> Plot | None:
    study, bests = overview.study, overview.new_bests
    if not (bests.costs and study.cost):
        return None
    values = ValueAxis(study, bests.values, scale)
    line = _staircase("best so far", bests, bests.costs, study.cost, values, style.BEST)
    xaxis = style.axis(f"cost in {study.cost_unit}", showgrid=False, rangemode="tozero")
    figure = style.figure(
        [line | {"customdata": bests.trials}], f"{scale} {values.log}", xaxis=xaxis, yaxis=values.layout()
    )
    since = amount(max(0.0, study.cost - bests.costs[-1]))
    return Plot("Best against cost", figure, f"{since} {study.cost_unit} spent since the last new best.")


def side_by_side(studies: Sequence[tuple[StudyInfo, NewBests]], *, by_cost: bool, scale: Scale) -> Plot | None:
    if not (known := [value for _, bests in studies for value in bests.values]):
        return None
    values, names = ValueAxis(studies[0][0], known, scale), [study.name for study, _ in studies]
    traces = []
    for (study, bests), colour in zip(studies, style.SERIES, strict=False):
        if bests.trials:
            x, end = (bests.costs or [], study.cost) if by_cost else (bests.trials, trial_count(study) - 1)
            name = label(study.name, 28, names)
            traces.append(_staircase(name, bests, x, end, values, colour) | {"uid": study.id})
    units = dict.fromkeys(study.cost_unit for study, _ in studies)
    longest = max(trial_count(study) for study, _ in studies)
    xaxis = (
        style.axis(f"cost in {', '.join(units)}", showgrid=False) if by_cost else style.counting_axis("trial", longest)
    )
    view = f"{scale} {values.log} {by_cost}"
    notes = ["These studies have different aims, so their values may not compare."] * (
        len({aims(study) for study, _ in studies}) > 1
    )
    notes += ["Their costs are in different units."] * (by_cost and len(units) > 1)
    figure = style.figure(traces, view, xaxis=xaxis, yaxis=values.layout(), showlegend=True)
    return Plot("The best value so far", figure, " ".join(notes))


def _staircase(name: str, bests: NewBests, x: Sequence[float], end: float, values: ValueAxis, colour: str) -> Json:
    y = [values.place(value) for value in bests.values]
    hovers = [f"Trial {trial}: {number(value)}" for trial, value in zip(bests.trials, bests.values, strict=True)]
    look = {"line": {"shape": "hv", "color": colour, "width": 2}, "hovertext": [*hovers, "now"]}
    if len(y) > 100:
        return style.scatter(name, "lines", [*x, max(end, x[-1])], y + y[-1:], **look)
    marker = {"size": [7] * len(y) + [0], "opacity": 1, "line": {"width": 0}}
    return style.scatter(name, "lines+markers", [*x, max(end, x[-1])], y + y[-1:], marker=marker, **look)
