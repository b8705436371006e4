"""Queries on where the feasible points of a study with several objectives stand: on the front, or behind it."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import Final

from sqlalchemy import bindparam, text

from descant_server.store import direct
from descant_server.store.records import LOSS_COLUMNS, StandingRecord
from descant_server.store.rows import BATCH, StudyRows, by_index, of_study, select_records
from descant_server.store.tables import standings

_c = standings.c
_ALL = select_records(standings, StandingRecord).where(of_study(standings))
_OF_TRIALS = _ALL.where(_c.trial == bindparam("among"))
_PAGE = _ALL.where(_c.trial > bindparam("after")).order_by(_c.trial).limit(BATCH)
_FRONT, _BEHIND = (
    select_records(standings, StandingRecord).where(by_index(standings), text(where))
    for where in ("on_front", "NOT on_front")
)
_NO_WORSE: Final = [_c[name] <= bindparam(name) for name in LOSS_COLUMNS]
_NO_BETTER: Final = [_c[name] >= bindparam(name) for name in LOSS_COLUMNS]
_COVERING, _LEFT_NEIGHBOUR = (
    _FRONT.where(*conditions).order_by(_c.loss_0.desc()).limit(1) for conditions in (_NO_WORSE, _NO_WORSE[:1])
)
_RIGHT_NEIGHBOUR = _FRONT.where(_NO_BETTER[0], _c.loss_1 < bindparam("loss_1")).order_by(_c.loss_0).limit(1)
_COVERED_FRONT, _COVERED_BEHIND = (rows.where(*_NO_BETTER, _c.loss_0 < bindparam("end")) for rows in (_FRONT, _BEHIND))
_DELETE = standings.delete().where(of_study(standings), _c.trial == bindparam("of_trial"))


class Standings(StudyRows[StandingRecord]):
    """A result *covers* those that are in no objective better.

    A front of two objectives is a staircase, where two neighbours decide. With more, its index is searched.
    """

    _record = StandingRecord
    _insert = standings.insert()

    def of_trials(self, trials: Iterable[int]) -> list[StandingRecord]:
        return self._among(_OF_TRIALS, trials)

    def front(self) -> list[StandingRecord]:
        return self._all(_FRONT)

    def scan(self) -> Iterator[StandingRecord]:
        after = -1
        while batch := self._all(_PAGE, after=after):
            after = batch[-1].trial
            yield from batch

    def covering(self, losses: Sequence[float]) -> StandingRecord | None:
        """One on the front that covers these losses."""
        found = self._first(_LEFT_NEIGHBOUR if len(losses) == 2 else _COVERING, **_named(losses))
        return found if found and all(map(operator.le, found.losses, losses)) else None

    def covered_by(self, losses: Sequence[float], *, on_front: bool) -> list[StandingRecord]:
        """For losses that the front does not cover. Some that it covers as well may be left out."""
        neighbour = self._first(_RIGHT_NEIGHBOUR, **_named(losses)) if len(losses) == 2 else None
        end = neighbour.loss_0 if neighbour else math.inf
        return self._all(_COVERED_FRONT if on_front else _COVERED_BEHIND, end=end, **_named(losses))

    def delete(self, trials: Iterable[int]) -> None:
        direct.change(self._connection, _DELETE, [{"of_study": self._study, "of_trial": trial} for trial in trials])


def _named(losses: Sequence[float]) -> dict[str, float]:
    return dict.fromkeys(LOSS_COLUMNS, 0.0) | dict(zip(LOSS_COLUMNS, losses, strict=False))
