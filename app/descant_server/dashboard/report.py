"""A study as one HTML file that opens with no server."""

from __future__ import annotations

import base64
import hashlib
from datetime import UTC, datetime
from typing import Final

from descant.transport.backend import Backend
from descant.wire import limits
from descant.wire.events import Event
from descant_server.dashboard import assets, figures
from descant_server.dashboard.choosing import Wanted, choose, fixed_plots
from descant_server.dashboard.parts import SHOWN_EVENTS
from descant_server.dashboard.rendering import render

_STYLES: Final = ("theme.css", "page.css")
_MODULES: Final = ("brush.js", "plots.js", "clipboard.js", "report.js")  # each after those that it imports
_LEADERS: Final = 20


def report_html(backend: Backend, study: str) -> str:
    overview = backend.get_overview(study)
    importance = backend.get_importance(overview.study.id)
    drawn = figures.parameter_plots(overview, importance)
    choice = choose(backend, overview, Wanted())
    plots = figures.progress_plots(overview) | drawn.plots | (choice.plots or fixed_plots(backend, overview))
    marks = {trial.number: trial for trial in overview.trials}
    scripts = {"plotly": assets.text(assets.plotly_name()), "module": _joined_modules()}
    return render(
        "report.html",
        live=False,
        overview=overview,
        study=overview.study,
        importance=importance,
        drawn=drawn,
        plots=plots,
        figures={key: plot.figure for key, plot in plots.items()},
        leaders=[] if overview.study.objectives else [marks[number] for number in overview.leaders[:_LEADERS]],
        forecast=backend.get_forecast(overview.study.id),
        confirmation=backend.get_confirmation(overview.study.id),
        events=_latest_events(backend, overview.study.id),
        choice=choice,
        written_at=datetime.now(UTC),
        styles="\n".join(map(assets.text, _STYLES)),
        scripts=scripts,
        hashes=[base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts.values()],
    )


def _latest_events(backend: Backend, study: str) -> list[Event]:
    events, cursor = list[Event](), None
    while True:
        page = backend.list_events(study, limit=limits.PAGE_SIZE, cursor=cursor)
        events, cursor = (events + page.items)[-SHOWN_EVENTS:], page.next
        if cursor is None:
            return events


def _joined_modules() -> str:
    """A file on disk may not import another, so the modules become one."""
    lines = (line for name in _MODULES for line in assets.text(name).splitlines())
    return "\n".join(line for line in lines if not line.startswith("import "))
