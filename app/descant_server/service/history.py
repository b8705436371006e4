"""The engine's view of a study's points, read from the store."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator
from typing import Final

from descant_server.engine.history import Fate, Point
from descant_server.store.points import Points
from descant_server.store.records import PointRecord, StudyRecord

_CACHED_STUDIES: Final = 32
_CACHED_POINTS: Final = 1_000

Known = dict[int, tuple[Point, int | None]]  # by id: a complete point, and the trial that stands for it


class CompletePoints:
    """Committed complete points, so that a model need not read its 200 at every ask.

    Nothing is lost with it, and it cannot go stale: such a point changes only together with its study's epoch.
    """

    def __init__(self) -> None:
        self._studies: OrderedDict[tuple[str, int], Known] = OrderedDict()

    def of(self, study: StudyRecord) -> Known:
        key = (study.id, study.epoch)
        known = self._studies.pop(key, {})
        self._studies[key] = known = known if len(known) < _CACHED_POINTS else {}
        if len(self._studies) > _CACHED_STUDIES:
            self._studies.popitem(last=False)
        return known


class StoredHistory:
    """Implements `engine.history.History` within one transaction."""

    def __init__(self, study: StudyRecord, points: Points, convert: Callable[[PointRecord], Point], known: Known):
        self._study = study
        self._points = points
        self._convert = convert
        self._committed = known
        self._seen: Known = {}
        self._changed: set[int] = set()

    def __len__(self) -> int:
        return self._study.points

    def find(self, keys: Iterable[str]) -> dict[str, Point]:
        return {record.key: self._read(record) for record in self._points.keyed(keys)}

    def load(self, ids: Iterable[int]) -> list[Point]:
        wanted = list(ids)
        found = {id_: known[0] for id_ in wanted if (known := self._committed.get(id_) or self._seen.get(id_))}
        missing = [id_ for id_ in wanted if id_ not in found]
        found.update((record.number, self._read(record)) for record in self._points.numbered(missing))
        return [found[id_] for id_ in wanted]

    def out(self, limit: int) -> list[Point]:
        return [self._convert(record) for record in reversed(self._points.newest_out(limit))]

    def scan(self) -> Iterator[Point]:
        return map(self._convert, self._points.scan())

    def trial_of(self, point: Point) -> int | None:
        """The complete trial that stands for a point."""
        known = self._committed.get(point.id) or self._seen.get(point.id)
        if known is None:
            (record,) = self._points.numbered([point.id])
            self._read(record)
            return record.trial
        return known[1]

    def note_change(self, number: int) -> None:
        """Keep a point out of the shared cache: this transaction may yet be rolled back."""
        self._changed.add(number)

    def forget(self) -> None:
        """Complete points have changed: from here on, share nothing with other transactions."""
        self._committed, self._seen = {}, {}

    def _read(self, record: PointRecord) -> Point:
        point = self._convert(record)
        if record.fate == Fate.COMPLETE:
            (self._seen if record.number in self._changed else self._committed)[record.number] = (point, record.trial)
        return point
