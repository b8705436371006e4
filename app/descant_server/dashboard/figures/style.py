"""What all figures share. A figure is Plotly's JSON; its colours read on light and dark, and the page adds the rest.

Only SVG traces are used: Plotly's WebGL traces compile code at run time, which the pages' security policy forbids.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, Final, NamedTuple

from descant.wire.base import printable
from descant_server.dashboard.wording import shorten

Json = dict[str, Any]

ACCENT: Final = "#6366f1"
BEST: Final = "#e5489a"
MUTED: Final = "#8b93a7"
GOOD_TO_BAD: Final = ("#5b54e8", "#3b8fe0", "#2fb8b5", "#8cc96b", "#e6c552", "#f0a35e")
ORIGINS: Final[Mapping[str, tuple[str, str]]] = {
    "import": (MUTED, "circle"),
    "search": (ACCENT, "circle"),
    "poll": ("#14a89a", "square"),
    "start": ("#0e9fe0", "diamond"),
    "user": ("#b45ef0", "star"),
    "confirm": ("#b45ef0", "circle-open"),
}
STATES: Final[Mapping[str, tuple[str, str]]] = {
    "complete": (ACCENT, "circle"),
    "running": ("#14a89a", "circle-open"),
    "queued": (MUTED, "circle-open"),
    "pruned": ("#d99414", "triangle-down"),
    "failed": ("#e5484d", "x"),
    "invalid": (MUTED, "x-open"),
    "infeasible": ("#ec7029", "diamond-open"),
    "cheap": (MUTED, "circle-open"),
}
SERIES: Final = (ACCENT, "#14a89a", "#ec7029", BEST, "#0e9fe0", "#8cb83a", "#b45ef0", MUTED)
BEST_RING: Final = {"color": BEST, "symbol": "circle-open", "size": 14, "line": {"width": 2}}

_MOST_TICKS: Final = 7
# Plotly reads tags in any text, and a notebook reads dollars as mathematics. It shows `&quot;` as written.
_ESCAPES: Final = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "%": "&#37;"})


class Plot(NamedTuple):
    title: str
    figure: Json
    note: str = ""


def label(text: str, width: int = 32, among: Iterable[str] = ()) -> str:
    """A user's text, for Plotly to show as it is."""
    return shorten(printable(text), width, map(printable, among)).translate(_ESCAPES)


def figure(traces: list[Json], view: str = "", **layout: Any) -> Json:
    """Zoom and hidden traces last as long as `view` does, and as long as no range is given that changes."""
    shared = {
        "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
        "hovermode": "closest",
        "showlegend": False,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "bgcolor": "rgba(0,0,0,0)"},
        "uirevision": f"view {view}",
    }
    return {"data": traces, "layout": shared | layout}


def axis(title: str = "", among: Iterable[str] = (), /, **settings: Any) -> Json:
    shared = {
        "automargin": True,
        "zeroline": False,
        "exponentformat": "e",
        "minexponent": 4,
        "minorloglabels": "complete",
    }
    return shared | {"title": {"text": label(title, among=among), "standoff": 8}} | settings


def counting_axis(title: str, highest: float) -> Json:
    """An axis of whole numbers, on which Plotly would otherwise mark halves."""
    return axis(title, showgrid=False, exponentformat="none", **({"dtick": 1} if highest < 8 else {}))


def log_ticks(low: float, high: float) -> Json:
    """The settings of a logarithmic axis. Left alone, Plotly labels every digit of a short one."""
    decades = math.log10(high) - math.log10(low)
    return {"type": "log"} | ({} if not 0.7 < decades < 7 else {"dtick": "D2" if decades < 1.8 else 1})


def round_values(low: float, high: float, *, log: bool = False, whole: bool = False) -> list[float]:
    """A few round numbers in a range, for an axis that Plotly does not draw itself."""
    if log and 5 * low <= high < 100 * low:
        decade = 10.0 ** math.floor(math.log10(low))
        return [value for factor in (1, 2, 5, 10, 20, 50, 100, 200, 500) if low <= (value := decade * factor) <= high]
    if log and high >= 100 * low:
        powers = range(math.ceil(math.log10(low) - 1e-9), math.floor(math.log10(high) + 1e-9) + 1)
        return [10.0**power for power in powers[:: math.ceil(len(powers) / _MOST_TICKS)]] or [low]
    least = max((high - low) / (_MOST_TICKS - 1), whole)
    if least <= max(abs(low), abs(high), 1e-290) * 1e-12:
        return [low]
    unit = 10.0 ** math.floor(math.log10(least))
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)
    return [index * step for index in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def scatter(name: str, mode: str, x: list[Any], y: list[Any], **settings: Any) -> Json:
    """`hovertext` is shown as given: a template would expand what a user's text holds."""
    shared = {"type": "scatter", "uid": name.replace(" ", "-"), "name": name, "mode": mode, "x": x, "y": y}
    return shared | {"hoverinfo": "text" if "hovertext" in settings else "skip"} | settings


def marker(look: tuple[str, str], crowd: int = 0) -> Json:
    size = 8 if crowd <= 150 else 6 if crowd <= 600 else 4
    return {"color": look[0], "symbol": look[1], "size": size, "opacity": 0.85 if crowd <= 600 else 0.65}
