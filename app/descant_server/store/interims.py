"""Queries on the interim results of a study's trials."""

from __future__ import annotations

from collections.abc import Iterable

from sqlalchemy import bindparam, select

from descant_server.store.records import InterimRecord
from descant_server.store.rows import StudyRows, by_index, of_study, select_records
from descant_server.store.tables import interims, trials

_c = interims.c
_ALL = select_records(interims, InterimRecord).where(of_study(interims))
_AMONG_TRIALS = _c.trial == bindparam("among")
_OF_TRIALS = _ALL.where(_AMONG_TRIALS).order_by(_c.step)
_PAGE = _OF_TRIALS.where(_c.step > bindparam("after")).limit(bindparam("limit"))
_DELETE_OF_TRIALS = interims.delete().where(of_study(interims), _AMONG_TRIALS)
_AT_STEP = (_c.trial == bindparam("of_trial")) & (_c.step == bindparam("of_step"))
_ONE = _ALL.where(_AT_STEP)
_DELETE_ONE = interims.delete().where(of_study(interims), _AT_STEP)
_IN_THE_SPACE = (trials.c.study == _c.study) & (trials.c.number == _c.trial) & trials.c.point.is_not(None)
_STATE = select(trials.c.state).where(_IN_THE_SPACE).scalar_subquery()
_NEWEST = select(_c.trial, _c.value).where(by_index(interims), _c.value.is_not(None)).order_by(_c.trial.desc())
_COMPLETE_AT_STEP = _NEWEST.where(_c.step == bindparam("step"), _STATE == "complete").limit(bindparam("limit"))
_AT_RUNG = _NEWEST.where(_c.rung == bindparam("rung"), _STATE != "invalid").limit(bindparam("limit"))
_BEST = select(_c.value).where(of_study(interims), _c.trial == bindparam("trial"), _c.value.is_not(None)).limit(1)
_LOWEST, _HIGHEST = _BEST.order_by(_c.value), _BEST.order_by(_c.value.desc())


class Interims(StudyRows[InterimRecord]):
    _record = InterimRecord
    _insert = interims.insert()

    def of_trials(self, numbers: Iterable[int]) -> list[InterimRecord]:
        return self._among(_OF_TRIALS, sorted(numbers))

    def page(self, trial: int, *, after: int, limit: int) -> list[InterimRecord]:
        return self._all(_PAGE, among=trial, after=after, limit=limit)

    def delete_of_trials(self, numbers: Iterable[int]) -> None:
        for number in numbers:
            self._run(_DELETE_OF_TRIALS, among=number)

    def pop(self, trial: int, step: int) -> InterimRecord | None:
        """Remove a step's result, and return it."""
        removed = self._first(_ONE, of_trial=trial, of_step=step)
        self._run(_DELETE_ONE, of_trial=trial, of_step=step)
        return removed

    def extreme(self, trial: int, *, highest: bool) -> float | None:
        value: float | None = self._run(_HIGHEST if highest else _LOWEST, trial=trial).scalar()
        return value

    def of_complete_trials(self, step: int, limit: int) -> dict[int, float]:
        """By trial, the values that the newest complete trials in the space had at `step`."""
        return {row[0]: row[1] for row in self._run(_COMPLETE_AT_STEP, step=step, limit=limit)}

    def at_rung(self, rung: int, limit: int) -> dict[int, float]:
        """By trial, the values with which the newest trials in the space reached `rung`."""
        return {row[0]: row[1] for row in self._run(_AT_RUNG, rung=rung, limit=limit)}
