"""The parts that the dashboard's pages are made of. The page's script fetches each, and keeps it up to date."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from typing import Any

from descant.wire.study import StudyInfo
from descant_server.dashboard import figures
from descant_server.dashboard.choosing import choice
from descant_server.dashboard.figures.activity import interim_curves
from descant_server.dashboard.figures.style import Plot
from descant_server.dashboard.figures.values import Scale
from descant_server.dashboard.rendering import render
from descant_server.service import Service
from descant_server.service.analysis import browsing

Part = dict[str, Any]


class Parts:
    """As one caller sees them. `role` is that of the caller's token, or None on a server that asks for none."""

    def __init__(self, service: Service, role: str | None) -> None:
        self._service, self._role = service, role

    def studies(self, search: str, sort: str, page: int) -> Part:
        listing = browsing.studies(self._service.gateway, search, sort, page)
        return self._part("studies.html", {}, listing=listing, search=search, sort=sort) | {"title": "Studies"}

    def study(self, reference: str, scale: Scale, since: str) -> Part:
        if since == (revision := _revision(self._service.get_study(reference))):
            return {"unchanged": True}
        overview = self._service.get_overview(reference)
        plots = figures.progress_plots(overview, scale)
        values = {"overview": overview, "study": overview.study, "forecast": self._service.get_forecast(reference)}
        part = self._part("study.html", plots, scale=scale, **values)
        return part | {"title": overview.study.name, "revision": revision}

    def front(self, reference: str, by: str, limits: Sequence[float | None]) -> Part:
        study = self._service.get_study(reference)
        return self._part("front.html", {}, study=study, **choice(self._service, study, by, limits))

    def parameters(self, reference: str, scale: Scale, show: Sequence[str], x: str, y: str) -> Part:
        overview, importance = self._service.get_overview(reference), self._service.get_importance(reference)
        drawn = figures.parameter_plots(overview, importance, scale, show, x, y)
        values = {"study": overview.study, "importance": importance, "most_shown": figures.MOST_SHOWN}
        part = self._part("parameters.html", drawn.plots, drawn=drawn, **values)
        # Sent back by the page, so that a plot keeps its axes when the order of importance changes.
        settled = [("x", drawn.x), ("y", drawn.y), *(("show", name) for name in drawn.shown)]
        return part | {"keep": settled if importance.parameters else []}

    def trials(self, reference: str, search: str, state: str, origin: str, sort: str, page: int) -> Part:
        wanted = {"search": search, "state": state, "origin": origin, "sort": sort}
        study, listing = browsing.trials(self._service.gateway, reference, page=page, **wanted)
        return self._part("trials.html", {}, study=study, listing=listing, **wanted)

    def trial(self, reference: str, number: int) -> Part:
        study, row, leases, curve = browsing.trial(self._service.gateway, reference, number)
        plots = {"interim": plot} if (plot := interim_curves(study, [curve])) else {}
        part = self._part("trial.html", plots, study=study, trial=row.trial, feasible=row.feasible, leases=leases)
        return part | {"title": f"Trial {number} · {study.name}"}

    def new_point(self, reference: str) -> Part:
        return self._part("new_point.html", {}, study=self._service.get_study(reference))

    def _part(self, template: str, plots: Mapping[str, Plot], **values: Any) -> Part:
        shared = {"live": True, "may_write": self._role != "read", "page_rows": browsing.PAGE_ROWS}
        html = render(template, plots=plots, **shared, **values)
        return {"html": html, "figures": {key: plot.figure for key, plot in plots.items()}, "role": self._role}


def _revision(study: StudyInfo) -> str:
    """Changes whenever the page may have. Heartbeats leave no trace on the study's own row."""
    return f"{study.id} {time.time() if study.counts.running else study.updated_at.timestamp()}"
