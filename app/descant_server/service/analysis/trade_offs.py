"""List a front: of a study's objectives, or of its one value against something else that was measured."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Final

from pydantic import Field

from descant.errors import InvalidRequest
from descant.wire import limits
from descant.wire.base import Count, Name, Number, Page, Request, at_most, suggest
from descant.wire.study import Direction
from descant.wire.trial import TrialInfo
from descant_server.engine.comparison import Objective, undominated
from descant_server.service import views
from descant_server.service.lifecycle import TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.service.results.observations import feasible_results, mean
from descant_server.store.records import TrialRecord, TrialSummary

Losses = dict[int, tuple[float, ...]]  # by the trial that stands for a point

BUILT_IN: Final = ("cost", "duration")  # a metric of the same name comes first


class FrontQuery(Request):
    by: Name | None = None
    within: Annotated[dict[Name, Number], at_most(limits.OBJECTIVES)] | None = None
    against: Name | None = None
    direction: Direction | None = None
    limit: Annotated[Count, Field(le=limits.PAGE_SIZE)] = 100
    cursor: str | None = None


def list_front(study: OpenStudy, query: FrontQuery) -> Page[TrialInfo]:
    """A cursor is the place of the last trial in the order, so a front that changes between pages repeats none."""
    objectives = _objectives(study, query)
    position = partial(study.definition.position, others=[query.against] if query.against else [])
    first = 0 if query.by is None else position(query.by, ["by"])
    worst = {position(name, ["within", name]): value for name, value in (query.within or {}).items()}
    bounds = [(at, objectives[at].loss(value)) for at, value in worst.items()]
    front = _against(study, query.against, objectives[1]) if query.against else _own_front(study)
    places = (
        (losses[first], *losses, trial)
        for trial, losses in front.items()
        if all(losses[at] <= bound for at, bound in bounds)
    )
    after = _after(query.cursor, len(objectives) + 2)
    found = heapq.nsmallest(query.limit + 1, (place for place in places if place > after))
    items = _as_points(study, [int(place[-1]) for place in found[: query.limit]])
    if query.against:
        for item in items:
            item.metrics[query.against] = objectives[1].value(front[item.number][1])
    return Page[TrialInfo](items=items, next="_".join(map(repr, found[-2])) if len(found) > query.limit else None)


def front_trials(study: OpenStudy) -> list[int]:
    """By the first objective. With one objective, the best."""
    front = _own_front(study)
    return sorted(front, key=lambda trial: (front[trial], trial))


def _own_front(study: OpenStudy) -> Losses:
    definition, best = study.definition, study.record.best
    if not definition.spec.objectives:
        return {best["number"]: definition.losses([best["value"]])} if best else {}
    return {standing.trial: standing.losses[: len(definition.objectives)] for standing in study.front.stored.front()}


def _objectives(study: OpenStudy, query: FrontQuery) -> list[Objective]:
    own = study.definition.objectives
    if query.against is None and query.direction is not None:
        raise InvalidRequest.at(["direction"], "is that of the metric in against; give both, or neither")
    if query.against is not None and len(own) > 1:
        raise InvalidRequest.at(["against"], "is for a study with one objective, and this has several; leave it out")
    return own if query.against is None else [*own, Objective(query.direction or "minimize")]


def _after(cursor: str | None, length: int) -> tuple[float, ...]:
    if not cursor:
        return ()
    try:
        place = tuple(map(float, cursor.split("_", length)))
    except ValueError:
        place = ()
    if len(place) != length or not all(map(math.isfinite, place)):
        raise InvalidRequest.at(["cursor"], "is not one that the server gave; send the `next` of the page before")
    return place


def _against(study: OpenStudy, name: str, second: Objective) -> Losses:
    """It is not stored, so this reads every trial. A point that lacks the metric is left out."""
    told, built_in, names = defaultdict(list), defaultdict(list), dict[str, None]()
    for trials in study.trials.scan(TrialState.COMPLETE.value):
        for trial in trials:
            if trial.fidelity is None:
                names |= dict.fromkeys(trial.metrics)
                if name in trial.metrics:
                    told[trial.point].append(trial.metrics[name])
                elif name in BUILT_IN and (whole := _of_whole_training(study, trial, name)) is not None:
                    built_in[trial.point].append(whole)
    if not (measured := told or built_in) and name not in BUILT_IN and study.record.best:
        raise InvalidRequest.at(["against"], f"no trial has this metric; {suggest(name, [*names, *BUILT_IN])}")
    results = [
        (seen["trial"], (*study.definition.losses(seen["values"]), second.loss(mean(measured[point.number]))))
        for point, seen in feasible_results(study.points.scan(), study.record.constraint_names)
        if point.number in measured
    ]
    return dict(results[at] for at in undominated([losses for _, losses in results]))


def spent(trial: TrialRecord | TrialSummary, name: str) -> float | None:
    """Its `cost`, or its `duration` in seconds."""
    if name == "cost":
        return trial.cost
    start, end = views.as_time(trial.started_at), views.as_time(trial.finished_at)
    return (end - start).total_seconds() if start and end else None


def _of_whole_training(study: OpenStudy, trial: TrialRecord, name: str) -> float | None:
    """The cost or the seconds of a trial, with those of the trials that it continues."""
    own = spent(trial, name)
    if own is None or trial.continues is None or trial.continues >= trial.number:
        return own
    return own + (_of_whole_training(study, study.trials.require(trial.continues), name) or 0.0)


def _as_points(study: OpenStudy, numbers: Sequence[int]) -> list[TrialInfo]:
    """The trials in this order, each with its point's means in place of its own result."""
    trials = {trial.number: trial for trial in study.trials.numbered(numbers)}
    points = {point.number: point for point in study.points.numbered(trial.point or 0 for trial in trials.values())}
    for trial in trials.values():
        point = points[trial.point or 0]
        seen = point.at(None)
        trial.params = trial.params if study.definition.by_run else study.definition.space.filled(point.params)
        trial.constraints = seen.get("constraints", {})
        trial.value, trial.values = seen["values"][0], seen["values"] if trial.values else None
    return views.trial_infos(study, [trials[number] for number in numbers])
