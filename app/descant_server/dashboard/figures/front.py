"""Trade-offs, two at a time: between a study's objectives, or between its value and something else that it measured."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Final, NamedTuple

from descant.wire.overview import Overview, TrialMark
from descant.wire.trial import TrialInfo
from descant_server.dashboard.figures import style
from descant_server.dashboard.figures.progress import results
from descant_server.dashboard.figures.style import Json, Plot, label
from descant_server.dashboard.figures.values import Scale, ValueAxis
from descant_server.dashboard.wording import measure_title, number
from descant_server.service.results.observations import mean

_MOST_MARKS: Final = 3_000  # off the front, in all the plots together
_LOOKS: Final = {
    "infeasible": style.STATES["infeasible"],
    "trials": style.STATES["complete"],
    "dominated": (style.MUTED, "circle"),
    "front": (style.BEST, "circle"),
}


class Dot(NamedTuple):
    trial: int
    kind: str
    values: Sequence[float]


class Pick(NamedTuple):
    """The limits that a user has set, by axis, and the point that they leave."""

    limits: Mapping[int, float] = {}
    values: Sequence[float] = ()


_NO_PICK: Final = Pick()


def trade_offs(overview: Overview, scale: Scale, pick: Pick = _NO_PICK) -> dict[str, Plot]:
    measured = ((trial, trial.values) for trial, _ in results(overview.trials) if trial.values)
    dots = _points(measured, set(overview.front), "dominated")
    columns = enumerate(zip(*(dot.values for dot in dots), strict=True))
    axes = [ValueAxis(overview.study, values, scale, objective) for objective, values in columns]
    pairs = list(combinations(range(len(axes)), 2))
    others = [dot for dot in dots if dot.kind != "front"]
    dots = others[:: 1 + len(others) * len(pairs) // _MOST_MARKS] + [dot for dot in dots if dot.kind == "front"]
    return {f"front:{x}:{y}": _plot(dots, axes, x, y, pick, scale) for x, y in pairs}


def against(
    overview: Overview, name: str, front: Sequence[TrialInfo], scale: Scale, pick: Pick = _NO_PICK
) -> dict[str, Plot]:
    """`front` is that of the value and this measure; empty if nobody has said whether more or less of it is better."""
    measured = (
        (trial, [value, trial.measures[name]]) for trial, value in results(overview.trials) if name in trial.measures
    )
    dots = _points(measured, {trial.number for trial in front}, "dominated" if front else "trials")
    dots = [dot for dot in dots if dot.kind != "front"]  # the sample may lack some of those
    dots += [Dot(trial.number, "front", [trial.value or 0.0, trial.metrics[name]]) for trial in front]
    if not dots:
        return {}
    titles: list[int | str] = [0, measure_title(overview.study, name)]
    axes = [
        ValueAxis(overview.study, [dot.values[at] for dot in dots], scale, title) for at, title in enumerate(titles)
    ]
    return {f"against:{name}": _plot(dots, axes, 1, 0, pick, scale)}


def _points(measured: Iterable[tuple[TrialMark, Sequence[float]]], front: set[int], rest: str) -> list[Dot]:
    """Each point's means, as the front goes by those. One lucky repeat would seem to beat it."""
    by_point = defaultdict(list)
    for trial, values in measured:
        if trial.point is not None:
            by_point[trial.point].append((trial, values))
    dots = []
    for repeats in by_point.values():
        trials, rows = zip(*repeats, strict=True)
        first = next((trial for trial in trials if trial.number in front), trials[0])
        kind = "front" if first.number in front else rest if all(trial.feasible for trial in trials) else "infeasible"
        dots.append(Dot(first.number, kind, list(map(mean, zip(*rows, strict=True)))))
    return dots


def _plot(dots: Sequence[Dot], axes: Sequence[ValueAxis], x: int, y: int, pick: Pick, scale: Scale) -> Plot:
    traces = [
        _marks(kind, members, axes, x, y) | {"marker": style.marker(look, len(members))}
        for kind, look in _LOOKS.items()
        if (members := [dot for dot in dots if dot.kind == kind])
    ]
    if pick.values:
        across, up = ([axes[at].place(pick.values[at])] for at in (x, y))
        traces.append(style.scatter("picked", "markers", across, up, marker=style.BEST_RING | {"size": 18}))
    shapes = [
        _limit(along, other, limit)
        for along, other, at in (("x", "y", x), ("y", "x", y))
        if (limit := pick.limits.get(at)) is not None and not axes[at].is_wild(limit)
    ]
    layout = {"xaxis": axes[x].layout(), "yaxis": axes[y].layout(), "shapes": shapes, "showlegend": len(axes) == 2}
    figure = style.figure(traces, f"{scale} {axes[x].log} {axes[y].log}", **layout)
    return Plot(f"{axes[y].title} against {axes[x].title}", figure)


def _limit(along: str, other: str, limit: float) -> Json:
    ends = {f"{along}0": limit, f"{along}1": limit, f"{other}ref": "paper", f"{other}0": 0, f"{other}1": 1}
    return {"type": "line", "line": {"color": style.ACCENT, "width": 1.5, "dash": "dash"}, **ends}


def _marks(name: str, dots: Sequence[Dot], axes: Sequence[ValueAxis], x: int, y: int) -> Json:
    titles = [label(axis.title) for axis in axes]
    hovers = [
        f"<b>Trial {dot.trial}</b>"
        + "".join(f"<br>{title} {number(v)}" for title, v in zip(titles, dot.values, strict=True))
        for dot in dots
    ]
    across, up = ([axes[at].place(dot.values[at]) for dot in dots] for at in (x, y))
    return style.scatter(name, "markers", across, up, customdata=[dot.trial for dot in dots], hovertext=hovers)
