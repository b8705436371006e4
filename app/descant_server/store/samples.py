"""Bounded selections of a study's trials, for those who look at it."""

from __future__ import annotations

from collections.abc import Iterable

from sqlalchemy import bindparam, func, select

from descant_server.store.records import InterimRecord, TrialSummary
from descant_server.store.rows import StudyRows, by_index, of_study, select_records, spaced
from descant_server.store.tables import interims, trials

_c = trials.c
_IN_FULL = _c.fidelity.is_(None)  # a cheap value is not to be drawn, or weighed, beside the others
_NUMBERED = select_records(trials, TrialSummary).where(of_study(trials), _c.number == bindparam("among"), _IN_FULL)
_NUMBERS = select(_c.number).where(by_index(trials)).limit(bindparam("limit"))
_NEWEST = _NUMBERS.where(_c.state == bindparam("state")).order_by(_c.number.desc())
_VALUED = _NUMBERS.where(_c.value.is_not(None), _IN_FULL)
_LOWEST, _HIGHEST = _VALUED.order_by(_c.value, _c.number), _VALUED.order_by(_c.value.desc(), _c.number.desc())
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

    def extremes(self, limit: int, *, highest: bool) -> list[int]:
        return list(self._run(_HIGHEST if highest else _LOWEST, limit=limit).scalars())

    def workers(self) -> int:
        """How many workers hold a lease. All that gave no name count as one."""
        return int(self._run(_WORKERS).scalar())

    def curve(self, trial: int, limit: int) -> list[InterimRecord]:
        return [InterimRecord(*row) for row in self._run(_CURVE, trial=trial, limit=limit)]
