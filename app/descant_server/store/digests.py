"""Queries on what a study has copied of the earlier ones that it learns from."""

from __future__ import annotations

from descant_server.store.records import DigestRecord
from descant_server.store.rows import StudyRows, of_study, select_records
from descant_server.store.tables import digests

_ALL = select_records(digests, DigestRecord).where(of_study(digests)).order_by(digests.c.number)


class Digests(StudyRows[DigestRecord]):
    _record = DigestRecord
    _insert = digests.insert()

    def all(self) -> list[DigestRecord]:
        return self._all(_ALL)
