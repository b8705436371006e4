"""Which model to ship: the point of a front that is best within a user's limits."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Final, NamedTuple

from descant.transport.backend import Backend
from descant.wire.overview import Overview
from descant.wire.study import Direction
from descant.wire.trial import TrialInfo
from descant_server.dashboard.figures import front
from descant_server.dashboard.figures.style import Plot
from descant_server.dashboard.figures.values import Scale
from descant_server.dashboard.wording import value_names
from descant_server.service.analysis.trade_offs import BUILT_IN

_LISTED: Final = 50
_DRAWN: Final = 500
_MEASURES: Final = 6  # that are drawn where nobody can choose one


class Wanted(NamedTuple):
    by: str = ""
    limits: Sequence[float | None] = ()  # in the objectives' order; that on `against` is the second
    against: str = ""
    direction: Direction = "minimize"


class Choice(NamedTuple):
    """What `front.html` shows. With one objective and nothing to trade it against, there are no `rows`."""

    directions: dict[str, str]  # by the names of what is traded
    by: str
    within: dict[str, float]
    against: str
    rows: list[tuple[TrialInfo, list[float]]]  # the pick first
    plots: dict[str, Plot]


def choose(backend: Backend, overview: Overview, wanted: Wanted, scale: Scale = "auto") -> Choice:
    study = overview.study
    against = wanted.against if wanted.against in overview.measures and not study.objectives else ""
    directions = dict(zip(value_names(study), study.directions, strict=True))
    directions |= {against: wanted.direction} if against else {}
    by = wanted.by if wanted.by in directions else next(iter(directions))
    if len(directions) == 1:
        return Choice(directions, by, {}, "", [], {})
    limits = {at: limit for at, limit in enumerate(wanted.limits[: len(directions)]) if limit is not None}
    within = {list(directions)[at]: limit for at, limit in limits.items()}
    listed = partial(
        backend.list_front, study.id, by=by, against=against or None, direction=wanted.direction if against else None
    )
    trials = listed(within=within, limit=_DRAWN if against else _LISTED).items
    rows = [
        (trial, [*(trial.values or ()), *([trial.metrics[against]] if against else ())]) for trial in trials[:_LISTED]
    ]
    pick = front.Pick(limits, rows[0][1] if rows else ())
    if against:
        plots = front.against(overview, against, listed(limit=_DRAWN).items if within else trials, scale, pick)
    else:
        plots = front.trade_offs(overview, scale, pick)
    return Choice(directions, by, within, against, rows, plots)


def fixed_plots(backend: Backend, overview: Overview) -> dict[str, Plot]:
    """For a report or a notebook. Only of cost and duration is it known that less is better."""
    if overview.study.objectives:
        return front.trade_offs(overview, "auto")
    plots: dict[str, Plot] = {}
    for name in sorted(overview.measures, key=lambda name: name not in BUILT_IN)[:_MEASURES]:
        best = backend.list_front(overview.study.id, against=name, limit=_DRAWN).items if name in BUILT_IN else []
        plots |= front.against(overview, name, best, "auto")
    return plots
