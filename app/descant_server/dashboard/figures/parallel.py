"""Parallel coordinates, made of plain lines because Plotly's own need WebGL."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from descant_server.dashboard.figures import style
from descant_server.dashboard.figures.axes import Axis
from descant_server.dashboard.figures.sample import Sample, Sampled
from descant_server.dashboard.figures.style import Json, Plot, label
from descant_server.dashboard.wording import number

_INACTIVE: Final = -0.1  # below the axis
_BANDS: Final = ("best tenth", "next 15%", "next quarter", "worse half")
_BAND_ENDS: Final = (0.1, 0.25, 0.5, 1.0)
_BAND_COLOURS: Final = (style.GOOD_TO_BAD[0], style.GOOD_TO_BAD[2], style.GOOD_TO_BAD[4], style.MUTED)


def parallel(sample: Sample, names: Sequence[str]) -> Plot | None:
    results, axes = sample.results, [sample.axis(name) for name in names]
    if len(results) < 2:
        return None
    traces, first = [], 0
    for band, end, colour in zip(_BANDS, _BAND_ENDS, _BAND_COLOURS, strict=True):
        last = max(1, round(end * len(results)))
        if members := results[first:last]:
            opacity = max(0.25, 0.9 - end * 0.55 - len(results) / 2_000)
            traces.append(_lines(sample, band, members, axes, line={"color": colour, "width": 1.2}, opacity=opacity))
        first = last
    if sample.study.best is not None:
        best = [result for result in results if result.trial.number == sample.study.best.number]
        traces.insert(0, _lines(sample, "best", best, axes, line={"color": style.BEST, "width": 2.5}))
    titles = [label(title, 20, names) for title in (*names, sample.values.title)]
    places = list(range(len(titles)))
    xaxis = style.axis(tickvals=places, ticktext=titles, range=[-0.3, len(names) + 0.45], fixedrange=True)
    figure = style.figure(
        [*reversed(traces), _ticks(sample, axes)],
        " ".join(label(name, 128) for name in names),
        xaxis=xaxis | {"gridcolor": style.MUTED, "showline": False, "ticklabeloverflow": "allow"},
        yaxis={"visible": False, "fixedrange": True},
        showlegend=True,
        meta={"axes": len(titles)},
    )
    figure["layout"]["legend"] = figure["layout"]["legend"] | {"traceorder": "reversed"}
    return Plot("Parallel coordinates", figure)


def _lines(sample: Sample, name: str, results: Sequence[Sampled], axes: Sequence[Axis], **look: object) -> Json:
    """One trace for many lines: each has a point on every axis, and then a gap."""
    x, y, numbers, hovers = [], [], [], []
    for trial, params, value in results:
        shares = [axis.share(params[axis.name]) if axis.name in params else _INACTIVE for axis in axes]
        x += [*range(len(axes) + 1), None]
        y += [*(round(share, 3) for share in [*shares, sample.values.share(value)]), None]
        numbers += [trial.number] * (len(axes) + 2)
        hovers += [f"Trial {trial.number}: {number(value, 4)}"] * (len(axes) + 1) + [""]
    return style.scatter(name.replace("%", ""), "lines", x, y, customdata=numbers, hovertext=hovers, **look) | {
        "name": name
    }


def _ticks(sample: Sample, axes: Sequence[Axis]) -> Json:
    ticks = [(place, share, text) for place, axis in enumerate(axes) for share, text in axis.ticks()]
    for place, axis in enumerate(axes):
        if len(sample.having(axis.name)) < len(sample.results):
            ticks.append((place, _INACTIVE, "inactive"))
    ticks += [(len(axes), share, text) for share, text in sample.values.ticks()]
    x, y, texts = map(list, zip(*ticks, strict=True))
    look = {
        "textposition": "middle right",
        "textfont": {"size": 11},
        "showlegend": False,
        "cliponaxis": False,
    }
    marker = {"size": 4, "color": style.MUTED}
    return style.scatter("ticks", "markers+text", x, y, text=texts, marker=marker, **look)
