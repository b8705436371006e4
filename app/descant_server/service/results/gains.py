"""Whether more trials are worth their cost: what `max_stale_trials` and `min_gain` go by."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from descant_server.engine.forecast.limit import most_to_gain
from descant_server.engine.history import Fate
from descant_server.service.results.history import News, StoredHistory
from descant_server.service.results.search import Search
from descant_server.service.row import StudyRow
from descant_server.store.records import TrialRecord

_EVERY_POINT_UP_TO: Final = 100  # from there on, one result moves a forecast little
_THEN_EVERY: Final = 5


class Gains:
    def __init__(self, row: StudyRow, history: StoredHistory, search: Search) -> None:
        self._row, self._history, self._search = row, history, search

    def count(self, told: TrialRecord) -> None:
        """A point counts as stale once all its repeats are in. A failure or a cheap trial does not count."""
        seen = None if told.certifying or told.fidelity is not None else self._history.first_result(told.point)
        if seen and seen["fate"] in (Fate.COMPLETE, Fate.PRUNED):
            self._row.record.stale_trials += self._row.definition.spec.repeats if "values" in seen else 1

    def take(self, news: Sequence[News], *, has_gained: bool) -> None:
        """A repeat renews no forecast, so that a confirmation does not reopen a study."""
        record, limit = self._row.record, self._row.definition.spec.min_gain
        if has_gained:
            record.stale_trials = 0
        if limit is None:
            record.most_to_gain = None
            return
        numbers = [item.point.number for item in news if not item.replaced and "fidelity" not in item.seen]
        is_urgent = has_gained or (record.most_to_gain is not None and record.most_to_gain < limit)
        is_due = any(is_urgent or number < _EVERY_POINT_UP_TO or not number % _THEN_EVERY for number in numbers)
        if is_due or self._row.is_forecast_due:
            record.most_to_gain = most_to_gain(self._search.engine, self._history, self._row.definition.spec.repeats)
            self._row.is_forecast_due = False
