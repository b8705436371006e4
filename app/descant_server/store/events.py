"""Queries on a study's events."""

from __future__ import annotations

from sqlalchemy import bindparam

from descant_server.store.records import EventRecord
from descant_server.store.rows import StudyRows, of_study, select_records
from descant_server.store.tables import events

_ALL = select_records(events, EventRecord).where(of_study(events))
_PAGE = _ALL.where(events.c.number > bindparam("after")).order_by(events.c.number).limit(bindparam("limit"))
_NEWEST = _ALL.order_by(events.c.number.desc()).limit(bindparam("limit"))


class Events(StudyRows[EventRecord]):
    _record = EventRecord
    _insert = events.insert()

    def page(self, after: int, limit: int) -> list[EventRecord]:
        return self._all(_PAGE, after=after, limit=limit)

    def count(self) -> int:
        newest = self._first(_NEWEST, limit=1)
        return 0 if newest is None else newest.number + 1
