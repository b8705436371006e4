"""Queries on a study's points."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from sqlalchemy import bindparam, text

from descant_server.store.records import PointRecord
from descant_server.store.rows import BATCH, StudyRows, by_index, of_study, select_records
from descant_server.store.tables import points

_c = points.c
_ALL = select_records(points, PointRecord).where(of_study(points))
_INDEXED = select_records(points, PointRecord).where(by_index(points))
_NUMBERED = _ALL.where(_c.number == bindparam("among"))
_KEYED = _INDEXED.where(_c.key == bindparam("among"))
_PAGE = _ALL.where(_c.number > bindparam("after")).order_by(_c.number).limit(BATCH)
_OUT = _INDEXED.where(text("is_out"))
_NEWEST_OUT = _OUT.order_by(_c.number.desc()).limit(bindparam("limit"))
_OWING = _OUT.where(_c.owed > 0).order_by(_c.number).limit(1)
_UPDATE = points.update().where(of_study(points), _c.number == bindparam("of_number"))
_DELETE = points.delete().where(of_study(points))


class Points(StudyRows[PointRecord]):
    _record = PointRecord
    _insert = points.insert()

    def save(self, records: Sequence[PointRecord]) -> None:
        self._save(_UPDATE, records)

    def clear(self) -> None:
        self._run(_DELETE)

    def numbered(self, numbers: Iterable[int]) -> list[PointRecord]:
        return self._among(_NUMBERED, numbers)

    def keyed(self, keys: Iterable[str]) -> list[PointRecord]:
        return self._among(_KEYED, keys)

    def newest_out(self, limit: int) -> list[PointRecord]:
        return self._all(_NEWEST_OUT, limit=limit)

    def first_owing(self) -> PointRecord | None:
        """The oldest point that is out and still lacks a repeat."""
        return self._first(_OWING)

    def scan(self) -> Iterator[PointRecord]:
        after = -1
        while batch := self._all(_PAGE, after=after):
            after = batch[-1].number
            yield from batch
