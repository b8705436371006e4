"""Search, sort and page through studies and trials, as a person does."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Final, Generic, NamedTuple, TypeVar

from descant.errors import InvalidRequest, StudyNotFound
from descant.wire.base import storable, suggest
from descant.wire.events import Event
from descant.wire.overview import Curve, LeaseSpan, NewBests
from descant.wire.study import StudyInfo
from descant.wire.trial import TrialInfo
from descant_server.service import views
from descant_server.service.analysis import filters, overview
from descant_server.service.analysis.sampling import is_feasible
from descant_server.service.events import event_info
from descant_server.service.gateway import Gateway
from descant_server.service.lifecycle import TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.store.events import Events
from descant_server.store.records import StudySummary, TrialRecord
from descant_server.store.trial_table import TrialFilter

Row = TypeVar("Row")

PAGE_ROWS: Final = 25
MOST_COMPARED: Final = 8
_PROGRESS_POINTS: Final = 60
_CURVE_POINTS: Final = 1_000
_FEASIBILITY: Final = {"feasible": True, "infeasible": False}  # chosen like states
_STUDY_ORDERS: Final[Mapping[str, Callable[[StudySummary], Any]]] = {
    "name": lambda study: study.name.casefold(),
    "status": lambda study: ("active", "paused", "finished").index(study.status),
    "trials": lambda study: sum(study.counts.values()),
    "best": lambda study: study.best["value"] if study.best else None,
    "created": lambda study: study.created_at,
    "updated": lambda study: study.updated_at,
}


class Listing(NamedTuple, Generic[Row]):
    rows: list[Row]
    page: int  # from 1
    matches: int
    doubts: Sequence[str] = ()  # why nothing may have matched


class Owners(NamedTuple):
    projects: list[str]
    creators: list[str]


class ListedStudy(NamedTuple):
    study: StudyInfo
    workers: int
    progress: list[tuple[int, float]]  # some of the new bests: trial and value


class ListedTrial(NamedTuple):
    trial: TrialInfo
    feasible: bool
    standing: str | None  # `best`, `best mean` or `front`


class TrialPage(NamedTuple):
    row: ListedTrial
    leases: list[LeaseSpan]
    curve: Curve


def studies(
    gateway: Gateway, search: str, sort: str, page: int, project: str = "", creator: str = ""
) -> tuple[Owners, Listing[ListedStudy]]:
    """`sort` names an order, with a leading minus for its reverse."""
    if (key := _STUDY_ORDERS.get(sort.removeprefix("-"))) is None:
        raise InvalidRequest.at(["sort"], f"is not an order; {suggest(sort, _STUDY_ORDERS)}")
    with gateway.database.read() as transaction:
        summaries = transaction.studies.summaries()
    owned = (study for study in summaries if project in ("", study.project) and creator in ("", study.created_by))
    found = [study for study in owned if _has_all(study, search.casefold().split())]
    ordered = sorted((study for study in found if key(study) is not None), key=key, reverse=sort.startswith("-"))
    ordered += [study for study in found if key(study) is None]
    page = _existing_page(page, len(found))
    rows = [_study_row(gateway, study.id) for study in ordered[(page - 1) * PAGE_ROWS : page * PAGE_ROWS]]
    projects, creators = ({study.project for study in summaries}, {study.created_by for study in summaries})
    owners = Owners(sorted(filter(None, projects)), sorted(filter(None, creators)))
    return owners, Listing([row for row in rows if row is not None], page, len(found))


def progress(gateway: Gateway, references: Sequence[str]) -> list[tuple[StudyInfo, NewBests]]:
    """Of those studies that are still there."""
    found = {}
    for reference in references[:MOST_COMPARED]:
        with suppress(StudyNotFound), gateway.reading(reference) as study:
            found[study.record.id] = views.study_info(study.record), overview.new_bests(study, with_costs=True)
    return list(found.values())


def trials(
    gateway: Gateway, reference: str, *, search: str, state: str, origin: str, sort: str, page: int
) -> tuple[StudyInfo, Listing[ListedTrial]]:
    """`search` holds words to find and comparisons such as `lr<0.01`; `sort` names a field as those do."""
    with gateway.reading(reference) as study:
        wanted = TrialFilter(storable(state) or None, storable(origin) or None, filters.read_terms(study, search))
        if state in _FEASIBILITY:
            names = tuple(study.record.constraint_names)
            wanted = replace(wanted, state=TrialState.COMPLETE.value, feasible=_FEASIBILITY[state], constraints=names)
        return views.study_info(study.record), _trial_listing(study, wanted, sort, page)


def some_trials(gateway: Gateway, reference: str, numbers: Sequence[int]) -> tuple[StudyInfo, list[TrialPage]]:
    with gateway.reading(reference) as study:
        records = [study.trials.require(number) for number in list(dict.fromkeys(numbers))[:MOST_COMPARED]]
        pages = [
            TrialPage(row, list(overview.lease_spans(record, study.now)), overview.curve(study, record, _CURVE_POINTS))
            for record, row in zip(records, _trial_rows(study, records), strict=True)
        ]
        return views.study_info(study.record), pages


def latest_events(gateway: Gateway, reference: str, limit: int) -> list[Event]:
    """Oldest first."""
    with gateway.reading(reference) as study:
        events = Events(study.row.transaction.connection, study.record.pk)
        return [event_info(event) for event in events.page(events.count() - limit - 1, limit)]


def _has_all(study: StudySummary, words: Sequence[str]) -> bool:
    text = f"{study.name} {study.project or ''} {study.created_by or ''}".casefold()
    return all(word in text or word in (study.id, study.status) for word in words)


def _trial_listing(study: OpenStudy, wanted: TrialFilter, sort: str, page: int) -> Listing[ListedTrial]:
    if not (matches := study.trials.total if wanted == TrialFilter() else study.table.count(wanted)):
        return Listing([], 1, 0, list(filters.doubts(study, wanted.terms, overview.metric_names(study))))
    page, field = _existing_page(page, matches), filters.field_named(study, sort.removeprefix("-"))
    numbers = study.table.numbers(
        wanted,
        field,
        descending=sort.startswith("-"),
        offset=(page - 1) * PAGE_ROWS,
        limit=PAGE_ROWS,
        has_fidelity=bool(study.definition.fidelity),
        choices=filters.choices_of(study, field),
    )
    records = sorted(study.trials.numbered(numbers), key=lambda trial: numbers.index(trial.number))
    return Listing(_trial_rows(study, records), page, matches)


def _existing_page(page: int, matches: int) -> int:
    return max(1, min(page, math.ceil(matches / PAGE_ROWS)))


def _study_row(gateway: Gateway, study_id: str) -> ListedStudy | None:
    try:
        with gateway.reading(study_id) as study:
            progress = [(best.trial, best.value) for best in study.bests.stored.spaced(_PROGRESS_POINTS)]
            return ListedStudy(views.study_info(study.record), study.samples.workers(), progress)
    except StudyNotFound:  # deleted since it was listed
        return None


def _trial_rows(study: OpenStudy, records: Sequence[TrialRecord]) -> list[ListedTrial]:
    averaged = overview.averaged(study)
    standings = dict.fromkeys(averaged, "best" if len(averaged) == 1 else "best mean")
    if study.definition.spec.objectives:
        stored = study.front.stored.of_trials(record.number for record in records)
        standings = {standing.trial: "front" for standing in stored if standing.on_front}
    without_curves = views.trial_infos(study, [replace(record, interim_count=0) for record in records])
    return [
        ListedTrial(info, is_feasible(record, study.record.constraint_names), standings.get(record.number))
        for record, info in zip(records, without_curves, strict=True)
    ]
