"""The parts that the dashboard's pages are made of. The page's script fetches each, and keeps it up to date."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from typing import Any, Final

from descant.wire.overview import Overview
from descant.wire.study import StudyInfo
from descant_server.dashboard import figures
from descant_server.dashboard.choosing import Wanted, choose
from descant_server.dashboard.comparing import comparison
from descant_server.dashboard.figures.activity import interim_curves
from descant_server.dashboard.figures.bests import side_by_side
from descant_server.dashboard.figures.style import Plot
from descant_server.dashboard.figures.values import Scale
from descant_server.dashboard.rendering import render
from descant_server.dashboard.wording import value_names
from descant_server.service import Service
from descant_server.service.analysis import browsing

Part = dict[str, Any]

SHOWN_EVENTS: Final = 50
_CACHED_OVERVIEWS: Final = 4

_overviews: dict[str, Overview] = {}  # by the study's id


class Parts:
    """As one caller sees them. `role` is that of the caller's token, or None on a server that asks for none."""

    def __init__(self, service: Service, role: str | None) -> None:
        self._service, self._role = service, role

    def studies(
        self, search: str, sort: str, page: int, project: str = "", creator: str = "", ticked: Sequence[str] = ()
    ) -> Part:
        owners, listing = browsing.studies(self._service.gateway, search, sort, page, project, creator)
        wanted = {"search": search, "sort": sort, "project": project, "creator": creator, "ticked": ticked}
        return self._part("studies.html", {}, owners=owners, listing=listing, **wanted) | {"title": "Studies"}

    def compared_studies(self, references: Sequence[str], along: str, scale: Scale) -> Part:
        studies = browsing.progress(self._service.gateway, references)
        plot = side_by_side(studies, by_cost=along == "cost", scale=scale)
        part = self._part(
            "compared_studies.html", {"bests": plot} if plot else {}, studies=studies, along=along, scale=scale
        )
        return part | {"title": "Studies side by side"}

    def study(self, reference: str, scale: Scale, since: str) -> Part:
        if since == (revision := _revision(study := self._service.get_study(reference))):
            return {"unchanged": True}
        overview = self._overview(study, is_reused=False)
        part = self._part(
            "study.html",
            figures.progress_plots(overview, scale),
            scale=scale,
            overview=overview,
            study=overview.study,
            forecast=self._service.get_forecast(study.id),
            confirmation=self._service.get_confirmation(study.id),
            events=browsing.latest_events(self._service.gateway, study.id, SHOWN_EVENTS),
        )
        return part | {"title": overview.study.name, "revision": revision}

    def front(self, reference: str, wanted: Wanted, scale: Scale = "auto", ticked: Sequence[int] = ()) -> Part:
        overview = self._overview(self._service.get_study(reference))
        choice = choose(self._service, overview, wanted, scale)
        return self._part(
            "front.html", choice.plots, overview=overview, study=overview.study, choice=choice, ticked=ticked
        )

    def parameters(
        self, reference: str, scale: Scale, show: Sequence[str], x: str, y: str, objective: str = ""
    ) -> Part:
        study = self._service.get_study(reference)
        objective = objective if objective in value_names(study) else value_names(study)[0]
        overview, importance = self._overview(study), self._service.get_importance(study.id, objective=objective)
        drawn = figures.parameter_plots(figures.about(overview, objective), importance, scale, show, x, y)
        values = {"study": overview.study, "importance": importance, "most_shown": figures.MOST_SHOWN}
        part = self._part("parameters.html", drawn.plots, drawn=drawn, objective=objective, **values)
        # Sent back by the page, so that a plot keeps its axes when the order of importance changes.
        settled = [("x", drawn.x), ("y", drawn.y), *(("show", name) for name in drawn.shown)]
        return part | {"keep": settled if importance.parameters else []}

    def trials(
        self, reference: str, search: str, state: str, origin: str, sort: str, page: int, ticked: Sequence[int] = ()
    ) -> Part:
        wanted = {"search": search, "state": state, "origin": origin, "sort": sort}
        study, listing = browsing.trials(self._service.gateway, reference, page=page, **wanted)
        return self._part("trials.html", {}, study=study, listing=listing, ticked=ticked, **wanted)

    def trial(self, reference: str, number: int) -> Part:
        study, [(row, leases, curve)] = browsing.some_trials(self._service.gateway, reference, [number])
        plots = {"interim": plot} if (plot := interim_curves(study, [curve])) else {}
        part = self._part("trial.html", plots, study=study, leases=leases, **row._asdict())
        return part | {"title": f"Trial {number} · {study.name}"}

    def compared_trials(self, reference: str, numbers: Sequence[int]) -> Part:
        study, pages = browsing.some_trials(self._service.gateway, reference, numbers)
        rows, plot = [page.row for page in pages], interim_curves(study, [page.curve for page in pages], by_trial=True)
        parts = comparison(study, [row.trial for row in rows])
        part = self._part(
            "compared_trials.html", {"interim": plot} if plot else {}, study=study, rows=rows, parts=parts
        )
        return part | {"title": f"Trials side by side · {study.name}"}

    def new_point(self, reference: str) -> Part:
        return self._part("new_point.html", {}, study=self._service.get_study(reference))

    def _overview(self, study: StudyInfo, *, is_reused: bool = True) -> Overview:
        """The parts inside a study's page follow it at once, and make do with its overview if nothing has changed."""
        overview = _overviews.get(study.id) if is_reused else None
        if overview is None or overview.study != study:
            if len(_overviews) >= _CACHED_OVERVIEWS:
                _overviews.clear()
            overview = _overviews[study.id] = self._service.get_overview(study.id)
        return overview

    def _part(self, template: str, plots: Mapping[str, Plot], **values: Any) -> Part:
        shared = {
            "live": True,
            "may_write": self._role != "read",
            "page_rows": browsing.PAGE_ROWS,
            "most_compared": browsing.MOST_COMPARED,
        }
        html = render(template, plots=plots, **shared, **values)
        return {"html": html, "figures": {key: plot.figure for key, plot in plots.items()}, "role": self._role}


def _revision(study: StudyInfo) -> str:
    """Changes whenever the page may have. Heartbeats leave no trace on the study's own row."""
    return f"{study.id} {time.time() if study.counts.running else study.updated_at.timestamp()}"
