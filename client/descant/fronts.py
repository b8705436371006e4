"""A study's front, and the one trial of it that a user wants."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import timedelta
from functools import partial
from typing import Any

from descant.errors import InvalidRequest, NoBestTrial
from descant.support.plain import number
from descant.transport.backend import Backend
from descant.transport.paging import all_items
from descant.wire import limits
from descant.wire.base import printable, shown
from descant.wire.study import StudyInfo
from descant.wire.trial import TrialInfo


def objective_names(study: StudyInfo) -> list[str]:
    return list(study.objectives or [study.metric or "value"])


def all_front(backend: Backend, study_id: str, **query: Any) -> Iterator[TrialInfo]:
    return all_items(partial(backend.list_front, study_id, limit=limits.PAGE_SIZE, **query))


def front_query(
    study: StudyInfo, by: str | None, within: Mapping[str, Any] | None, against: str | None, direction: str | None
) -> dict[str, Any]:
    """The arguments of `list_front`. With one objective, any other name is the metric that it is traded against."""
    for field, name in (("name", by), ("against", against)):
        if not isinstance(name, str | None):
            raise InvalidRequest.at([field], f"must be the name of an objective or a metric, not {shown(name)}")
    if not isinstance(within, Mapping | None):
        raise InvalidRequest.at(["within"], 'must be a dict of names and limits, such as {"latency": 0.05}')
    bounds = {str(name): number(f"within.{name}", limit) for name, limit in (within or {}).items()}
    if not study.objectives:
        others = [name for name in dict.fromkeys([against, by, *bounds]) if name not in (None, "value", study.metric)]
        if len(others) > 1:
            raise InvalidRequest(f"one objective is traded against one metric, not {shown(others, 200)}; keep one")
        against = others[0] if others else None
    return {"by": by, "within": bounds, "against": against, "direction": direction}


def pick(backend: Backend, study: StudyInfo, query: Mapping[str, Any]) -> TrialInfo:
    """The first trial of the front that `query` describes. If there is none, the error says how near one comes."""
    try:
        for trial in backend.list_front(study.id, **query, limit=1).items:
            return trial
    except InvalidRequest as error:
        if query["against"] and error.fields and error.fields[0].path == ("against",):  # the user never wrote that
            raise InvalidRequest(f"{shown(query['against'])}: {error.fields[0].message}") from None
        raise
    nearest = []
    for name in query["within"]:
        for trial in backend.list_front(study.id, **{**query, "by": name, "within": None}, limit=1).items:
            nearest.append(f"the best {printable(name)} is {measure(study, trial, name):.6g}")
    if not nearest:
        raise no_result(study)
    cure = "loosen a limit, or run more trials"
    raise NoBestTrial(f"no trial is within {shown(query['within'], 200)} ({', '.join(nearest)}); {cure}")


def measure(study: StudyInfo, trial: TrialInfo, name: str) -> float | None:
    """A trial's objective, metric, `cost` or `duration`."""
    seconds = None if (duration := duration_of(trial)) is None else duration.total_seconds()
    values = dict(zip(objective_names(study), trial.values or (), strict=False))
    return {"value": trial.value, "cost": trial.cost, "duration": seconds, **trial.metrics, **values}.get(name)


def duration_of(trial: TrialInfo) -> timedelta | None:
    return trial.finished_at - trial.started_at if trial.finished_at and trial.started_at else None


def no_result(study: StudyInfo) -> NoBestTrial:
    counts = ", ".join(f"{count} {state}" for state, count in study.counts if count) or "it has no trials"
    why = "; none that is complete is feasible, fits the space and has all its repeats" * bool(study.counts.complete)
    return NoBestTrial(f"the study {shown(study.name)} has no best trial yet ({counts}){why}")
