"""Queries on a study's new bests: the trials that beat all those with lower numbers."""

from __future__ import annotations

from sqlalchemy import bindparam, func, select

from descant_server.store.records import BestRecord
from descant_server.store.rows import StudyRows, of_study, select_records, spaced
from descant_server.store.tables import bests

_c = bests.c
_ALL = select_records(bests, BestRecord).where(of_study(bests))
_FROM = _ALL.where(_c.trial >= bindparam("trial")).order_by(_c.trial)
_LAST_BEFORE = select(func.max(_c.trial)).where(of_study(bests), _c.trial < bindparam("trial"))
_DELETE_FROM = bests.delete().where(of_study(bests), _c.trial >= bindparam("trial"))
_SPACED = spaced(_ALL, _c.trial)


class Bests(StudyRows[BestRecord]):
    _record = BestRecord
    _insert = bests.insert()

    def all(self) -> list[BestRecord]:
        return self._all(_FROM, trial=0)

    def spaced(self, limit: int) -> list[BestRecord]:
        return self._all(_SPACED, limit=limit)

    def clear(self) -> None:
        self._run(_DELETE_FROM, trial=0)

    def pop_around(self, trial: int) -> list[BestRecord]:
        """Remove and return the last one before `trial`, and all after it."""
        first = self._run(_LAST_BEFORE, trial=trial).scalar() or 0
        removed = self._all(_FROM, trial=first)
        self._run(_DELETE_FROM, trial=first)
        return removed
