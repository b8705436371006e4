"""Pages of studies, trials, interim results and events. A cursor is the key of the last item on the page before."""

from __future__ import annotations

import re
from itertools import accumulate
from typing import Annotated

from pydantic import Field

from descant.errors import InvalidRequest
from descant.wire import limits
from descant.wire.base import Count, Name, Page, Request
from descant.wire.events import Event
from descant.wire.parsing import parse
from descant.wire.study import StudyInfo
from descant.wire.trial import Interim, TrialInfo, TrialState
from descant_server.service import views
from descant_server.service.events import event_info
from descant_server.service.gateway import Gateway, find_study, is_untidy
from descant_server.store.events import Events


class _Paging(Request):
    limit: Annotated[Count, Field(le=limits.PAGE_SIZE)]
    state: TrialState | None = None
    project: Name | None = None


def list_studies(
    gateway: Gateway, name: str | None, limit: int, cursor: str | None, project: str | None = None
) -> Page[StudyInfo]:
    parse(_Paging, {"limit": limit, "project": project})
    with gateway.database.read() as transaction:
        if name is None:
            found = transaction.studies.page(_after(cursor), limit + 1, project)
        else:
            found = [record for record in [find_study(transaction, name)] if record and record.name == name]
            found = [record for record in found if project in (None, record.project)]
        untidy = {record.id for record in found[:limit] if is_untidy(record, transaction)}
    records = [(gateway.tidy(record.id) if record.id in untidy else None) or record for record in found[:limit]]
    next_cursor = str(records[-1].pk) if len(found) > limit else None
    return Page[StudyInfo](items=[views.study_info(record) for record in records], next=next_cursor)


def list_trials(gateway: Gateway, reference: str, state: str | None, limit: int, cursor: str | None) -> Page[TrialInfo]:
    parse(_Paging, {"limit": limit, "state": state})
    with gateway.reading(reference) as study:
        found = study.trials.page(after=_after(cursor), limit=limit + 1, state=state)
        # A page ends early rather than cut a curve, so a program that follows `next` reads them whole.
        fitting = sum(total <= limits.INTERIMS for total in accumulate(trial.interim_count for trial in found[:limit]))
        items = views.trial_infos(study, found[: max(1, fitting)])
    return Page[TrialInfo](items=items, next=str(items[-1].number) if len(found) > len(items) else None)


def list_interims(gateway: Gateway, reference: str, number: int, limit: int, cursor: str | None) -> Page[Interim]:
    parse(_Paging, {"limit": limit})
    with gateway.reading(reference) as study:
        found = study.interims.page(
            study.trials.require(number).number, after=_after(cursor, digits=16), limit=limit + 1
        )
    items = [Interim(step=interim.step, value=interim.value) for interim in found[:limit]]
    return Page[Interim](items=items, next=str(items[-1].step) if len(found) > limit else None)


def list_events(gateway: Gateway, reference: str, limit: int, cursor: str | None) -> Page[Event]:
    parse(_Paging, {"limit": limit})
    with gateway.reading(reference) as study:
        found = Events(study.row.transaction.connection, study.record.pk).page(_after(cursor), limit + 1)
    items = [event_info(event) for event in found[:limit]]
    return Page[Event](items=items, next=str(items[-1].number) if len(found) > limit else None)


def _after(cursor: str | None, digits: int = 9) -> int:
    if not cursor:
        return -1
    if not re.fullmatch(f"[0-9]{{1,{digits}}}", cursor):
        raise InvalidRequest.at(["cursor"], "is not one that the server gave; send the `next` of the page before")
    return int(cursor)
