"""A study's figures, defined once for the page, the report and the notebook."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple

from descant.wire.overview import NewBests, Overview
from descant.wire.study import Importance
from descant_server.dashboard.figures import activity, bests, effects, progress
from descant_server.dashboard.figures.contour import contour
from descant_server.dashboard.figures.fidelity import by_fidelity
from descant_server.dashboard.figures.parallel import parallel
from descant_server.dashboard.figures.sample import Sample
from descant_server.dashboard.figures.style import Plot
from descant_server.dashboard.figures.values import Scale

MOST_SHOWN: Final = 12
_USUALLY_SHOWN: Final = 8


class ParameterPlots(NamedTuple):
    plots: dict[str, Plot]
    shown: list[str]  # in the slices and the parallel coordinates
    x: str
    y: str
    note: str


def progress_plots(overview: Overview, scale: Scale = "auto") -> dict[str, Plot]:
    return _drawn(
        {
            "history": progress.history(overview, scale),
            "cost": bests.against_cost(overview, scale),
            "fidelity": by_fidelity(overview, scale),
            "step": progress.steps(overview),
            "timeline": activity.timeline(overview),
            "interim": activity.interim_curves(overview.study, overview.curves, scale),
        }
    )


def parameter_plots(
    overview: Overview,
    importance: Importance,
    scale: Scale = "auto",
    show: Sequence[str] = (),
    x: str = "",
    y: str = "",
) -> ParameterPlots:
    """Where no parameter of the space is named, those that matter most are taken."""
    space, sample = overview.study.space, Sample(overview, scale)
    if not space:  # it is defined by running, and no trial has asked for anything yet
        return ParameterPlots({}, [], "", "", "")
    ranked = [name for name in importance.parameters or space if name in space]
    wanted = [name for name in show if name in space] or ranked[
        : MOST_SHOWN if len(space) <= MOST_SHOWN else _USUALLY_SHOWN
    ]
    shown = [name for name in space if name in wanted[:MOST_SHOWN]]
    x = x if x in space else next((name for name in ranked if name != y), ranked[0])
    y = y if y in space else next((name for name in ranked if name != x and sample.having(x, name)), ranked[-1])
    plots = {
        "importance": effects.importance_bars(importance),
        "contour": contour(sample, x, y),
        **{f"slice:{name}": effects.slice_along(sample, name) for name in shown},
        "parallel": parallel(sample, shown),
    }
    return ParameterPlots(_drawn(plots), shown, x, y, sample.note)


def about(overview: Overview, objective: str) -> Overview:
    """The overview as if this objective came first."""
    study = overview.study
    if not study.objectives or objective not in list(study.objectives)[1:]:
        return overview
    at, aim = list(study.objectives).index(objective), study.objectives[objective]
    alone = study.model_copy(update={"objectives": {objective: aim}, "directions": [aim["direction"]]})
    trials = [trial.model_copy(update={"value": trial.values and trial.values[at]}) for trial in overview.trials]
    return overview.model_copy(update={"study": alone, "trials": trials, "new_bests": NewBests(trials=[], values=[])})


def _drawn(plots: Mapping[str, Plot | None]) -> dict[str, Plot]:
    return {key: plot for key, plot in plots.items() if plot is not None}
