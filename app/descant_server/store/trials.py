"""Queries on a study's trials."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence

from sqlalchemy import bindparam, func, select

from descant_server.store.records import TrialRecord
from descant_server.store.rows import BATCH, StudyRows, by_index, of_study, select_records
from descant_server.store.tables import trials

_c = trials.c
_ALL = select_records(trials, TrialRecord).where(of_study(trials))
_INDEXED = select_records(trials, TrialRecord).where(by_index(trials))
_ONE = _ALL.where(_c.number == bindparam("number"))
_NUMBERED = _ALL.where(_c.number == bindparam("among"))
_OF_POINTS = _INDEXED.where(_c.point == bindparam("among"))
_PAGE, _PAGE_IN_STATE = (
    rows.where(_c.number > bindparam("after")).order_by(_c.number).limit(bindparam("limit"))
    for rows in (_ALL, _INDEXED.where(_c.state == bindparam("state")))
)
_NEXT_QUEUED = _INDEXED.where(_c.queue_rank <= bindparam("rank")).order_by(_c.queue_rank, _c.number).limit(1)
_OF_REQUEST = _INDEXED.where(_c.request_id == bindparam("request_id"))
_OVERDUE = _INDEXED.where(_c.state == "running", _c.deadline <= bindparam("now"))
_NEXT_DEADLINE = select(func.min(_c.deadline)).where(by_index(trials), _c.state == "running")
_POINTS = select(_c.point).where(by_index(trials), _c.point + 0 < bindparam("before"))  # "+ 0" rules its index out
_POINTS_BELOW, _POINTS_ABOVE = (
    _POINTS.where(_c.value < bindparam("value")),
    _POINTS.where(_c.value > bindparam("value")),
)
_UPDATE = trials.update().where(of_study(trials), _c.number == bindparam("of_number"))


def _by_number(found: list[TrialRecord]) -> list[TrialRecord]:
    # Sorted here: an ORDER BY tempts the planner to walk the primary key through the whole study.
    return sorted(found, key=lambda trial: trial.number)


class Trials(StudyRows[TrialRecord]):
    _record = TrialRecord
    _insert = trials.insert()

    def save(self, records: Sequence[TrialRecord]) -> None:
        self._save(_UPDATE, records)

    def get(self, number: int) -> TrialRecord | None:
        return self._first(_ONE, number=number)

    def numbered(self, numbers: Iterable[int]) -> list[TrialRecord]:
        return _by_number(self._among(_NUMBERED, numbers))

    def of_points(self, points: Iterable[int]) -> list[TrialRecord]:
        return _by_number(self._among(_OF_POINTS, points))

    def page(self, *, after: int = -1, limit: int = BATCH, state: str | None = None) -> list[TrialRecord]:
        if state is None:
            return self._all(_PAGE, after=after, limit=limit)
        return self._all(_PAGE_IN_STATE, after=after, limit=limit, state=state)

    def scan(self, state: str | None = None) -> Iterator[list[TrialRecord]]:
        """All trials by number, a batch at a time. The caller may change them meanwhile."""
        after = -1
        while batch := self.page(after=after, state=state):
            after = batch[-1].number
            yield batch

    def next_queued(self, worst_rank: int) -> TrialRecord | None:
        return self._first(_NEXT_QUEUED, rank=worst_rank)

    def of_request(self, request_id: str) -> list[TrialRecord]:
        return _by_number(self._all(_OF_REQUEST, request_id=request_id))

    def points_better_than(self, value: float | None, *, before: int, highest: bool) -> list[int]:
        """The points below a number that have a trial with a better value, or with any."""
        statement, worst = (_POINTS_ABOVE, -math.inf) if highest else (_POINTS_BELOW, math.inf)
        return list(self._run(statement, value=worst if value is None else value, before=before).scalars())

    def overdue(self, now: float) -> list[TrialRecord]:
        return _by_number(self._all(_OVERDUE, now=now))

    def next_deadline(self) -> float | None:
        deadline: float | None = self._run(_NEXT_DEADLINE).scalar()
        return deadline
