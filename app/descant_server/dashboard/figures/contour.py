"""The value over any two parameters, smoothed from the trials."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, Final

import numpy as np

from descant.wire.space import ParameterSpec
from descant_server.dashboard.figures import style
from descant_server.dashboard.figures.axes import Axis
from descant_server.dashboard.figures.sample import Sample, Sampled
from descant_server.dashboard.figures.style import Json, Plot, label

_FEWEST: Final = 4
_GRID: Final = 36
_SHARPNESS: Final = 6.0  # the smoother bends over about a sixth of a range
_SMOOTHING: Final = 0.3  # the other parameters vary too, which looks like noise here


def contour(sample: Sample, x_name: str, y_name: str) -> Plot | None:
    results = sample.having(x_name, y_name)
    x, y = sample.axis(x_name), sample.axis(y_name)
    places = [(x.place(result.params[x_name]), y.place(result.params[y_name])) for result in results]
    if x_name == y_name or len(set(places)) < _FEWEST:
        return None
    dots = {"color": "#ffffff", "size": 5 if len(results) < 150 else 4, "line": {"color": "#1e2433", "width": 1}}
    trials = style.scatter(
        "trials",
        "markers",
        [across for across, _ in places],
        [up for _, up in places],
        marker=dots | {"opacity": 0.85},
        **sample.hovering([result.trial for result in results], x_name, y_name),
    )
    traces = [_surface(sample, results, x, y), trials, *sample.best_ring(x, y)]
    xaxis, yaxis = x.layout() | {"showgrid": False}, y.layout() | {"showgrid": False}
    view = f"{label(x_name, 128)} {label(y_name, 128)} {xaxis.get('range')} {yaxis.get('range')}"
    is_partly_blank = any(None in row for row in traces[0]["z"])
    note = (
        "Smoothed from the dots; far from them it is a guess."
        + " Blank where one is inactive or untried." * is_partly_blank
    )
    return Plot("Contour", style.figure(traces, view, xaxis=xaxis, yaxis=yaxis), note)


def _surface(sample: Sample, results: Sequence[Sampled], x: Axis, y: Axis) -> Json:
    from scipy.interpolate import RBFInterpolator  # slow to import, and needed only here

    columns, rows, values = x.grid(_GRID), y.grid(_GRID), sample.values
    known = _coordinates(x, y, [(result.params[x.name], result.params[y.name]) for result in results])
    shares = [values.share(result.value) for result in results]
    smooth = RBFInterpolator(known, shares, kernel="multiquadric", epsilon=_SHARPNESS, smoothing=_SMOOTHING, degree=0)
    heights = smooth(_coordinates(x, y, [(column, row) for row, column in itertools.product(rows, columns)]))
    heights = np.clip(heights, 0, 1).round(3).reshape(len(rows), len(columns)).astype(object)
    heights[:, ~(_lets_be_active(sample.space, x.name, columns, y.name) & _is_tried(x, columns, results))] = None
    heights[~(_lets_be_active(sample.space, y.name, rows, x.name) & _is_tried(y, rows, results)), :] = None
    colours = style.GOOD_TO_BAD[:: values.sign]
    surface = {
        "x": [x.place(column) for column in columns],
        "y": [y.place(row) for row in rows],
        "z": heights.tolist(),
        "zmin": 0,
        "zmax": 1,
        "hoverinfo": "skip",
        "opacity": 0.9,
        "colorscale": [[index / (len(colours) - 1), colour] for index, colour in enumerate(colours)],
        "colorbar": {
            "title": {"text": label(values.title, 16), "side": "right"},
            "thickness": 10,
            "outlinewidth": 0,
            "tickvals": [share for share, _ in values.ticks()],
            "ticktext": [text for _, text in values.ticks()],
        },
    }
    if x.has_choices or y.has_choices:  # nothing lies between two choices
        return surface | {"type": "heatmap", "xgap": 3 * x.has_choices, "ygap": 3 * y.has_choices}
    return surface | {"type": "contour", "ncontours": 20, "line": {"width": 0.5, "color": "rgba(255,255,255,0.35)"}}


def _is_tried(axis: Axis, grid: Sequence[Any], results: Sequence[Sampled]) -> Any:
    """Other choices say nothing about one that has no result."""
    tried = {axis.place(result.params[axis.name]) for result in results}
    return np.array([not axis.has_choices or axis.place(value) in tried for value in grid])


def _lets_be_active(space: Mapping[str, ParameterSpec], parent: str, grid: Sequence[Any], name: str) -> Any:
    """For each of a parameter's values on the grid, whether another can be active there."""
    possible, spec = np.ones(len(grid), dtype=bool), space[parent]
    to_visit, seen = [name], {name}
    while to_visit:
        when = space[to_visit.pop()].when or {}
        to_visit += when.keys() - seen
        seen |= when.keys()
        if parent in when and hasattr(spec, "choices"):
            possible &= [spec.position(value) in map(spec.position, when[parent]) for value in grid]
        elif parent in when:  # the grid runs between a number's levels
            reach = (getattr(spec, "step", None) or 1) / 2
            possible &= [any(abs(value - level) <= reach for level in when[parent]) for value in grid]
    return possible


def _coordinates(x: Axis, y: Axis, pairs: Sequence[tuple[Any, Any]]) -> Any:
    """A number is its share of the range. Any two choices lie equally far apart."""
    blocks = []
    for axis, values in zip((x, y), zip(*pairs, strict=True), strict=True):
        shares = np.array([axis.share(value) for value in values])[:, None]
        blocks.append((shares == [axis.share(c) for c in axis.grid(_GRID)]) / 2 if axis.has_choices else shares)
    return np.hstack(blocks)
