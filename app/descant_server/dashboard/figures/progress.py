"""How it is going: every trial's value with the best so far, and the direct search's step."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Final

from descant.wire.base import plural
from descant.wire.overview import Overview, TrialMark
from descant.wire.study import StudyInfo
from descant_server.dashboard.figures import style
from descant_server.dashboard.figures.style import Json, Plot, label
from descant_server.dashboard.figures.values import Scale, ValueAxis
from descant_server.dashboard.wording import brief, number

_HOVERED_PARAMETERS: Final = 6
_WITHOUT_VALUE: Final = ("invalid", "pruned", "failed", "running")
_STRIP_ROW: Final = 0.055  # of the figure's height


def trial_count(study: StudyInfo) -> int:
    return sum(count for _, count in study.counts)


def results(trials: Iterable[TrialMark]) -> list[tuple[TrialMark, float]]:
    return [(trial, trial.value) for trial in trials if trial.state == "complete" and trial.value is not None]


def value_axis(overview: Overview, scale: Scale, *, with_cheap: bool = False) -> ValueAxis:
    values = [value for _, value in results(overview.trials + overview.cheap * with_cheap)]
    bests = overview.new_bests.values
    return ValueAxis(overview.study, values + bests[:1] + bests[-1:], scale)


def history(overview: Overview, scale: Scale = "auto") -> Plot | None:
    values, total = value_axis(overview, scale, with_cheap=True), trial_count(overview.study)
    valued = results(drawn := overview.trials + overview.cheap)
    strip = {state: marks for state in _WITHOUT_VALUE if (marks := [t for t in drawn if t.state == state])}
    if not valued and not strip:
        return None
    traces = _best_so_far(overview, values)
    for kind, look in (
        {"cheap": style.STATES["cheap"]} | {**style.ORIGINS, "infeasible": style.STATES["infeasible"]}
    ).items():
        if members := [(t, value) for t, value in valued if kind == _kind(t)]:
            marker = values.marker(look, [value for _, value in members], len(valued))
            places = [values.place(value) for _, value in members]
            traces.append(_marks(kind, [trial for trial, _ in members], places, values, marker=marker))
    for state, marks in strip.items():
        marker = style.marker(style.STATES[state], len(valued))
        traces.append(_marks(state, marks, [state] * len(marks), values, marker=marker, yaxis="y2", showlegend=False))
    top = 1 - _STRIP_ROW * len(strip) if valued else 0
    strip_axis = {"type": "category", "domain": [top, 1], "fixedrange": True, "showline": False}
    layout: Json = {
        "xaxis": style.counting_axis("trial", total) | {"anchor": "y" if valued else "y2"},
        "yaxis": values.layout(domain=[0, top - 0.02 * bool(strip)]) if valued else {"visible": False},
        **({"yaxis2": style.axis(**strip_axis, dtick=1, range=[-0.5, len(strip) - 0.5])} if strip else {}),
    }
    notes = []
    if fidelity := overview.study.fidelity:
        notes.append(f"Only a result in full, at {fidelity['name']} {number(fidelity['full'])}, can be best.")
    if len(drawn) < total:
        notes.append(f"Thinned to {len(drawn):,} of {total:,} trials; the line keeps every new best.")
        notes.append("More of the newest trials and failures are kept, so they look denser than they are.")
    points = [trial.point for trial, _ in results(overview.trials) if trial.point is not None]
    notes += ["Of a point that was trained several times, the line takes the mean."] * (len(set(points)) < len(points))
    if wild := sum(values.is_wild(value) for _, value in valued):
        notes.append(f"{plural(wild, 'value')} off the scale, drawn at the edge as a triangle.")
    figure = style.figure(traces, f"{scale} {values.log}", showlegend=bool(valued), **layout)
    return Plot("History", figure, " ".join(notes))


def steps(overview: Overview) -> Plot | None:
    state, total = overview.state, trial_count(overview.study)
    stepped = [(trial.number, trial.step) for trial in overview.trials if trial.step]
    if not state.step or not stepped:
        return None
    numbers, sizes = [trial for trial, _ in stepped] + [total], [step for _, step in stepped] + [state.step]
    hovers = [f"trial {trial}<br>step {number(step, 3)}" for trial, step in stepped]
    hovers.append(f"now<br>step {number(state.step, 3)}")
    line = {"shape": "hv", "color": style.ORIGINS["poll"][0], "width": 2}
    traces = [style.scatter("step", "lines", numbers, sizes, line=line, hovertext=hovers)]
    if state.min_step:
        floor = {"color": style.MUTED, "dash": "dash", "width": 1.5}
        traces.append(style.scatter("floor", "lines", [numbers[0], total], [state.min_step] * 2, line=floor))
    ticks = style.log_ticks(min(state.min_step or state.step, *sizes), max(sizes))
    xaxis, yaxis = style.counting_axis("trial", total), style.axis("share of each range", **ticks)
    return Plot("Step", style.figure(traces, showlegend=True, xaxis=xaxis, yaxis=yaxis))


def _kind(trial: TrialMark) -> str:
    if trial.state != "complete":
        return trial.state
    return "cheap" if trial.fidelity is not None else trial.origin if trial.feasible else "infeasible"


def heading(trial: TrialMark, values: ValueAxis) -> str:
    """The first lines of a trial's hover box."""
    kind = _kind(trial) if trial.fidelity is None else f"{_kind(trial)}, at {number(trial.fidelity)}"
    result = "" if trial.value is None else f"<br>{label(values.title)} {number(trial.value)}"
    return f"<b>Trial {trial.number}</b> · {label(kind)}{result}"


def _marks(name: str, trials: Sequence[TrialMark], y: Sequence[object], values: ValueAxis, **settings: object) -> Json:
    numbers, hovers = [trial.number for trial in trials], []
    for trial in trials:
        shown = islice((trial.params or {}).items(), _HOVERED_PARAMETERS)
        lines = [heading(trial, values), *(f"{label(key)} = {label(brief(value))}" for key, value in shown)]
        hovers.append("<br>".join(lines + ["…"] * (len(trial.params or ()) > _HOVERED_PARAMETERS)))
    return style.scatter(name, "markers", numbers, list(y), customdata=numbers, hovertext=hovers, **settings)


def _best_so_far(overview: Overview, values: ValueAxis) -> list[Json]:
    bests = overview.new_bests
    if not bests.trials:
        return []
    x, y = [*bests.trials, trial_count(overview.study) - 1], [values.place(value) for value in bests.values]
    line = {"shape": "hv", "color": style.BEST, "width": 2}
    return [
        style.scatter("best so far", "lines", x, y + y[-1:], line=line, zorder=1 if len(overview.trials) > 600 else 0)
    ]
