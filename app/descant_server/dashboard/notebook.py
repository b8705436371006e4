"""A study in a notebook: a summary, and its plots as Plotly figures."""

from __future__ import annotations

from typing import Any

from descant.transport.backend import Backend
from descant_server.dashboard.choosing import fixed_plots
from descant_server.dashboard.figures import parameter_plots, progress_plots
from descant_server.dashboard.figures.style import Plot, label
from descant_server.dashboard.rendering import render


def summary_html(backend: Backend, study_id: str) -> str:
    overview = backend.get_overview(study_id)
    bests = list(zip(overview.new_bests.trials, overview.new_bests.values, strict=True))
    answers = {"forecast": backend.get_forecast(study_id), "confirmation": backend.get_confirmation(study_id)}
    return render("notebook.html", overview=overview, study=overview.study, bests=bests, **answers)


def figures(backend: Backend, study_id: str) -> dict[str, Any]:
    """The plots for which the study has data, by name."""
    overview = backend.get_overview(study_id)
    drawn = parameter_plots(overview, backend.get_importance(study_id))
    sampled = {key: plot._replace(note=plot.note or drawn.note) for key, plot in drawn.plots.items()}
    return {
        key: _as_figure(plot)
        for key, plot in (fixed_plots(backend, overview) | progress_plots(overview) | sampled).items()
    }


def _as_figure(plot: Plot) -> Any:
    from plotly.graph_objects import Figure

    title = {"text": label(plot.title, 80), "subtitle": {"text": label(plot.note, 200)}, "x": 0.01, "y": 0.95}
    return Figure(plot.figure).update_layout(template="plotly_white", title=title, margin={"t": 100})
