"""What the workers do: their leases over time, and their trials' interim results."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Final

from descant.wire.overview import Curve, LeaseSpan, Overview
from descant.wire.study import StudyInfo
from descant_server.dashboard.figures import style
from descant_server.dashboard.figures.style import Json, Plot, label
from descant_server.dashboard.figures.values import Scale, ValueAxis
from descant_server.dashboard.wording import duration, number

_MOST_ROWS: Final = 40
_LOST: Final = "#b45ef0"
_OUTCOME_COLOURS: Final = {state: look[0] for state, look in style.STATES.items()} | {
    "expired": _LOST,
    "timeout": _LOST,
}


def timeline(overview: Overview) -> Plot | None:
    rows = _rows(overview.leases)
    if not rows:
        return None
    shown = sorted(rows, key=lambda row: row[-1].ended_at)[-_MOST_ROWS:]
    shown.sort(key=lambda row: row[0].worker or "")
    by_outcome = defaultdict(list)
    for place, row in enumerate(shown):
        for span in row:
            by_outcome[span.outcome].append((place, span))
    names = [row[0].worker or "unnamed" for row in shown]
    texts = ["" if place and name == names[place - 1] else label(name, 22, names) for place, name in enumerate(names)]
    ticks = {"tickvals": list(range(len(names))), "ticktext": texts, "ticklabelstandoff": 6}
    figure = style.figure(
        [_bars(outcome, spans, len(shown)) for outcome, spans in sorted(by_outcome.items())],
        xaxis=style.axis("time (UTC)", type="date", nticks=6),
        yaxis=style.axis(range=[len(shown) - 0.5, -0.5], showgrid=False, fixedrange=True, **ticks),
        barmode="overlay",
        showlegend=True,
    )
    drawn = len({span.trial for row in shown for span in row})
    return Plot("Workers and leases", figure, f"The latest {drawn:,} trials." * (drawn < overview.study.spent))


def interim_curves(
    study: StudyInfo, curves: Sequence[Curve], scale: Scale = "auto", *, by_trial: bool = False
) -> Plot | None:
    known = [value for curve in curves for value in curve.values if value is not None]
    if not known:
        return None
    values, traces, named = ValueAxis(study, known, scale), list[Json](), set()
    best = study.best.number if study.best else None
    for curve in sorted(curves, key=lambda curve: (curve.trial == best, curve.state == "running", curve.trial)):
        kind = "cheap" if curve.is_cheap and curve.state == "complete" else curve.state
        kind = "best" if curve.trial == best else kind
        colour = style.BEST if kind == "best" else _OUTCOME_COLOURS.get(kind, style.MUTED)
        if by_trial:
            kind, colour = f"trial {curve.trial}", style.SERIES[len(traces) % len(style.SERIES)]
        stands_out = kind in ("best", "running") or len(curves) == 1 or by_trial
        points = list(zip(curve.steps, curve.values, strict=True))
        trace = style.scatter(
            kind,
            "lines+markers" if len(points) < 3 or (len(curves) == 1 and len(points) < 40) else "lines",
            curve.steps,
            [None if value is None else values.place(value) for value in curve.values],
            uid=f"trial-{curve.trial}",
            line={"color": colour, "width": 2.5 if stands_out else 1.2, "dash": "dot" if curve.is_cheap else "solid"},
            opacity=1 if stands_out else 0.55,
            legendgroup=kind,
            showlegend=kind not in named,
            customdata=[curve.trial] * len(points),
            hovertext=[f"Trial {curve.trial}, step {step}: {number(value)}" for step, value in points],
        )
        named.add(kind)
        traces.append(trace)
    xaxis = style.counting_axis("step", max(step for curve in curves for step in curve.steps))
    figure = style.figure(
        traces, f"{scale} {values.log}", xaxis=xaxis, yaxis=values.layout(), showlegend=len(curves) > 1
    )
    notes = [f"The best and the latest trials, {len(curves)} in all."] * (len(curves) > 1 and not by_trial)
    notes += ["A dotted curve stopped short of full."] * any(curve.is_cheap for curve in curves)
    return Plot("Interim results", figure, " ".join(notes))


def _rows(leases: Sequence[LeaseSpan]) -> list[list[LeaseSpan]]:
    """A row for each worker, and more for one that holds several leases at once."""
    by_worker: dict[str | None, list[list[LeaseSpan]]] = defaultdict(list)
    for span in sorted(leases, key=lambda span: span.started_at):
        rows = by_worker[span.worker]
        if (free := next((row for row in rows if row[-1].ended_at <= span.started_at), None)) is None:
            rows.append([span])
        else:
            free.append(span)
    return [row for rows in by_worker.values() for row in rows]


def _bars(outcome: str, spans: Sequence[tuple[int, LeaseSpan]], rows: int) -> Json:
    colour = _OUTCOME_COLOURS.get(outcome, style.MUTED)
    red, green, blue = bytes.fromhex(colour[1:])
    return {
        "type": "bar",
        "uid": outcome,
        "name": label(outcome),
        "orientation": "h",
        "base": [_plotly_time(span.started_at) for _, span in spans],
        "x": [max(1, round((span.ended_at - span.started_at).total_seconds() * 1e3)) for _, span in spans],
        "y": [place for place, _ in spans],
        "width": min(0.7, 0.15 * rows),
        "marker": {"color": f"rgba({red},{green},{blue},0.5)", "line": {"color": colour, "width": 1}},
        "customdata": [span.trial for _, span in spans],
        "hoverinfo": "text",
        "hovertext": [
            f"<b>Trial {span.trial}</b> · {label(outcome)}<br>{label(span.worker or 'unnamed', 60)}"
            f"<br>{duration(span.started_at, span.ended_at)}"
            for _, span in spans
        ],
    }


def _plotly_time(time: datetime) -> str:
    return time.astimezone(UTC).replace(tzinfo=None).isoformat(" ", "milliseconds")
