"""Search, sort and page through studies and trials, as a person does."""

from __future__ import annotations

import math
import re
import shlex
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Final, Generic, NamedTuple, TypeVar

from descant.errors import InvalidRequest, StudyNotFound
from descant.wire import strict_json
from descant.wire.base import storable, suggest
from descant.wire.overview import Curve, LeaseSpan
from descant.wire.study import StudyInfo
from descant.wire.trial import TrialInfo
from descant_server.service import views
from descant_server.service.analysis import overview
from descant_server.service.analysis.sampling import is_feasible
from descant_server.service.gateway import Gateway
from descant_server.service.open_study import OpenStudy
from descant_server.store.records import StudySummary, TrialRecord
from descant_server.store.trial_table import COLUMNS, OPERATORS, Comparison, Field, TrialFilter

Row = TypeVar("Row")

PAGE_ROWS: Final = 25
_PROGRESS_POINTS: Final = 60
_CURVE_POINTS: Final = 1_000
_MOST_TERMS: Final = 10
_TEXT_COLUMNS: Final = ("state", "origin", "worker")
_SIGNS: Final = re.compile(rf"\s*({'|'.join(OPERATORS)})\s*")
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


class ListedStudy(NamedTuple):
    study: StudyInfo
    workers: int
    progress: list[tuple[int, float]]  # some of the new bests: trial and value


class ListedTrial(NamedTuple):
    trial: TrialInfo
    feasible: bool


class TrialPage(NamedTuple):
    study: StudyInfo
    row: ListedTrial
    leases: list[LeaseSpan]
    curve: Curve


def studies(gateway: Gateway, search: str, sort: str, page: int) -> Listing[ListedStudy]:
    """`sort` names an order, with a leading minus for its reverse."""
    if (key := _STUDY_ORDERS.get(sort.removeprefix("-"))) is None:
        raise InvalidRequest.at(["sort"], f"is not an order; {suggest(sort, _STUDY_ORDERS)}")
    with gateway.database.read() as transaction:
        summaries = transaction.studies.summaries()
    words = search.casefold().split()
    found = [s for s in summaries if all(word in s.name.casefold() or word in (s.id, s.status) for word in words)]
    ordered = sorted((study for study in found if key(study) is not None), key=key, reverse=sort.startswith("-"))
    ordered += [study for study in found if key(study) is None]
    page = _existing_page(page, len(found))
    rows = [_study_row(gateway, study.id) for study in ordered[(page - 1) * PAGE_ROWS : page * PAGE_ROWS]]
    return Listing([row for row in rows if row is not None], page, len(found))


def trials(
    gateway: Gateway, reference: str, *, search: str, state: str, origin: str, sort: str, page: int
) -> tuple[StudyInfo, Listing[ListedTrial]]:
    """`search` holds words to find and comparisons such as `lr<0.01`; `sort` names a field as those do."""
    with gateway.reading(reference) as study:
        wanted = replace(_read_search(study, search), state=storable(state) or None, origin=storable(origin) or None)
        return views.study_info(study.record), _trial_listing(study, wanted, sort, page)


def trial(gateway: Gateway, reference: str, number: int) -> TrialPage:
    with gateway.reading(reference) as study:
        record = study.trials.require(number)
        leases, curve = list(overview.lease_spans(record, study.now)), overview.curve(study, record, _CURVE_POINTS)
        return TrialPage(views.study_info(study.record), _trial_row(study, record), leases, curve)


def _trial_listing(study: OpenStudy, wanted: TrialFilter, sort: str, page: int) -> Listing[ListedTrial]:
    matches = study.trials.total if wanted == TrialFilter() else study.table.count(wanted)
    page = _existing_page(page, matches)
    field = _field(study, sort.removeprefix("-"))
    offset = (page - 1) * PAGE_ROWS
    numbers = study.table.numbers(
        wanted,
        field,
        descending=sort.startswith("-"),
        offset=offset,
        limit=PAGE_ROWS,
        has_fidelity=bool(study.definition.fidelity),
    )
    records = sorted(study.trials.numbered(numbers), key=lambda trial: numbers.index(trial.number))
    return Listing([_trial_row(study, record) for record in records], page, matches)


def _existing_page(page: int, matches: int) -> int:
    return max(1, min(page, math.ceil(matches / PAGE_ROWS)))


def _study_row(gateway: Gateway, study_id: str) -> ListedStudy | None:
    try:
        with gateway.reading(study_id) as study:
            progress = [(best.trial, best.value) for best in study.bests.stored.spaced(_PROGRESS_POINTS)]
            return ListedStudy(views.study_info(study.record), study.samples.workers(), progress)
    except StudyNotFound:  # deleted since it was listed
        return None


def _trial_row(study: OpenStudy, record: TrialRecord) -> ListedTrial:
    without_curve = views.trial_info(study, replace(record, interim_count=0))
    return ListedTrial(without_curve, is_feasible(record, study.record.constraint_names))


def _field(study: OpenStudy, name: str) -> Field:
    """A bare name is a column, a parameter, an objective or else a metric.

    `params.NAME`, `values.NAME` and `metrics.NAME` are never mistaken.
    """
    name, spec = storable(name), study.definition.spec
    column, dot, key = name.partition(".")
    if dot and column in ("params", "metrics"):
        return Field(column, key)
    if column == "values" and key in study.definition.names:
        return _objective(study, key)
    if name in COLUMNS:
        return Field(name)
    if name in spec.space:
        return Field("params", name)
    if name not in study.definition.names:
        return Field("metrics", name)
    return _objective(study, name)


def _objective(study: OpenStudy, name: str) -> Field:
    at = study.definition.names.index(name)
    return Field("values", str(at)) if at else Field("value")


def _read_search(study: OpenStudy, search: str) -> TrialFilter:
    tight = _SIGNS.sub(r"\1", storable(search))
    try:
        terms = shlex.split(tight)
    except ValueError:  # a quote that is still being typed, or an apostrophe
        terms = tight.split()
    wanted = TrialFilter()
    for term in terms[:_MOST_TERMS]:
        name, sign, given = [*_SIGNS.split(term, maxsplit=1), "", ""][:3]
        field, number = _field(study, name), _as_number(given)
        choices = _named_choices(study, field, given) if sign == "=" else []
        if choices:
            wanted = replace(wanted, choices=(*wanted.choices, (name.removeprefix("params."), choices[0])))
        elif name and number is not None and field.column not in _TEXT_COLUMNS:
            wanted = replace(wanted, comparisons=(*wanted.comparisons, Comparison(field, sign, number)))
        else:
            wanted = replace(wanted, texts=(*wanted.texts, term))
    return wanted


def _named_choices(study: OpenStudy, field: Field, text: str) -> list[Any]:
    parameter = study.definition.spec.space.get(field.key or "") if field.column == "params" else None
    return [choice for choice in getattr(parameter, "choices", ()) if text in (choice, strict_json.dumps(choice))]


def _as_number(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None
