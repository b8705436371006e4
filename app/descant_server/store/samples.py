"""Bounded selections of a study's trials, for those who look at it."""

from __future__ import annotations

import math
from collections.abc import Iterable

from sqlalchemy import bindparam, case, func, select

from descant_server.store.records import InterimRecord, TrialSummary
from descant_server.store.rows import StudyRows, by_index, of_study, select_records, spaced
from descant_server.store.tables import bests, interims, trials

_c = trials.c
_IN_FULL = _c.fidelity.is_(None)  # a cheap value is not to be drawn, or weighed, beside the others
_NUMBERED = select_records(trials, TrialSummary).where(of_study(trials), _c.number == bindparam("among"))
_NUMBERS = select(_c.number).where(by_index(trials)).limit(bindparam("limit"))
_NEWEST = _NUMBERS.where(_c.state == bindparam("state")).order_by(_c.number.desc())
_VALUED = select_records(trials, TrialSummary).where(by_index(trials), _IN_FULL).limit(bindparam("limit"))
_UP_FROM = _VALUED.where(_c.value >= bindparam("value")).order_by(_c.value, _c.number)
_DOWN_FROM = _VALUED.where(_c.value <= bindparam("value")).order_by(_c.value.desc(), _c.number.desc())
_SPENT = (
    select(_c.number, func.sum(case((_c.charged, _c.cost))).over(order_by=_c.number).label("spent"))
    .where(of_study(trials))
    .subquery()
)
_SPENT_BY_BESTS = select(_SPENT).where(_SPENT.c.number.in_(select(bests.c.trial).where(of_study(bests))))
_WORKERS = select(func.count(func.coalesce(_c.worker, "").distinct())).where(by_index(trials), _c.state == "running")
_CURVE = spaced(
    select_records(interims, InterimRecord).where(of_study(interims), interims.c.trial == bindparam("trial")),
    interims.c.step,
)


class Samples(StudyRows[TrialSummary]):
    _record = TrialSummary

    def numbered(self, numbers: Iterable[int]) -> list[TrialSummary]:
        return sorted(self._among(_NUMBERED, numbers), key=lambda trial: trial.number)

    def newest(self, state: str, limit: int) -> list[int]:
        return list(self._run(_NEWEST, state=state, limit=limit).scalars())

    def extremes(self, limit: int, *, highest: bool, start: float | None = None) -> list[TrialSummary]:
        """The full results in order of their values, from the very end or from `start`."""
        statement, end = (_DOWN_FROM, math.inf) if highest else (_UP_FROM, -math.inf)
        return self._all(statement, value=end if start is None else start, limit=limit)

    def spent_by_bests(self) -> dict[int, float]:
        """For each new best, the cost of the trials up to it. The database sums them all."""
        return {number: spent or 0.0 for number, spent in self._run(_SPENT_BY_BESTS)}

    def workers(self) -> int:
        """How many workers hold a lease. All that gave no name count as one."""
        return int(self._run(_WORKERS).scalar())

    def curve(self, trial: int, limit: int) -> list[InterimRecord]:
        return [InterimRecord(*row) for row in self._run(_CURVE, trial=trial, limit=limit)]
