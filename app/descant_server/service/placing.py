"""Give trials their points: a batch at a time, with a fixed number of queries."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from types import TracebackType
from typing import Final, Self

from descant.wire.base import Params
from descant_server.service.open_study import OpenStudy
from descant_server.service.outcomes import summarise
from descant_server.store.records import PointRecord, TrialRecord

_CROWDED: Final = 8  # a point with more trials stays in memory between batches, or each batch would read them all


class Placing:
    """Collects new points and trials, and stores them when its block ends. `known` are the points it may meet."""

    def __init__(self, study: OpenStudy, known: Iterable[PointRecord] = ()) -> None:
        self._study = study
        self._points: dict[str, PointRecord] = {}
        self._touched: set[int] = set()
        self._new_points: set[int] = set()
        self._new_trials: list[TrialRecord] = []
        self._trials: dict[int | None, list[TrialRecord]] = defaultdict(list)
        self._next_number = study.record.points
        self._meet(list(known), None)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        if error is None:
            self._store(list(self._points.values()))

    def next_batch(self, keys: Iterable[str], *, before: int | None = None) -> None:
        """Store what has gathered, and read the points that the next batch may meet.

        Stored trials from number `before` on are not yet placed, and are ignored.
        """
        self._store([point for point in self._points.values() if len(self._trials[point.number]) <= _CROWDED])
        self._meet(self._study.points.keyed(set(keys) - self._points.keys()), before)

    def point(self, key: str, params: Params) -> PointRecord:
        """The point with this key. A new one must be given a trial."""
        if key not in self._points:
            self._points[key] = PointRecord(self._next_number, key, params)
            self._new_points.add(self._next_number)
            self._next_number += 1
        return self._points[key]

    def trials_of(self, point: PointRecord) -> list[TrialRecord]:
        return self._trials[point.number]

    def new_trial(
        self, point: PointRecord, origin: str, tolerance: float | None, repeat: int | None = None
    ) -> TrialRecord:
        """A queued trial. By default it is the point's next repeat at this tolerance."""
        if repeat is None:
            repeat = 1 + max((t.repeat for t in self.trials_of(point) if t.tolerance == tolerance), default=-1)
        trial = self._study.new_trial(point, origin, repeat, tolerance)
        self._new_trials.append(trial)
        self.attach(point, trial)
        return trial

    def attach(self, point: PointRecord, trial: TrialRecord) -> None:
        self._touched.add(point.number)
        self._trials[point.number].append(trial)

    def _meet(self, points: list[PointRecord], before: int | None) -> None:
        self._points.update((point.key, point) for point in points)
        for trial in self._study.trials.of_points(point.number for point in points):
            if before is None or trial.number < before:
                self._trials[trial.point].append(trial)

    def _store(self, points: list[PointRecord]) -> None:
        """Store the new trials, and store and forget these points."""
        study, before = self._study, [point for point in points if point.number in self._touched]
        after = [summarise(point, self._trials[point.number], study.definition, study.interims) for point in before]
        study.points.add([point for point in after if point.number in self._new_points])
        study.points.save([point for point in after if point.number not in self._new_points])
        study.trials.add(self._new_trials)
        study.record.points, self._new_trials = self._next_number, []
        for point in points:
            del self._points[point.key]
            self._trials.pop(point.number, None)
            self._new_points.discard(point.number)
            self._touched.discard(point.number)
        for change in zip(before, after, strict=True):
            study.point_changed(*change)


def regroup(study: OpenStudy) -> bool:
    """Derive all points from the trials again, and say whether any trial's point has changed.

    Points are numbered in the order of their first trials, so the same trials and space give the same points.
    """
    study.points.clear()
    study.record.points = 0
    study.history_changed()
    space, any_moved = study.definition.space, False
    with Placing(study) as placing:
        for trials in study.trials.scan():
            fitted = [study.definition.refit(trial.params) for trial in trials]
            keys = [None if params is None else space.key(params) for params in fitted]
            placing.next_batch(filter(None, keys), before=trials[0].number)
            moved = []
            for trial, params, key in zip(trials, fitted, keys, strict=True):
                point = None if key is None or params is None else placing.point(key, params)
                if point is not None:
                    placing.attach(point, trial)
                if trial.point != (number := None if point is None else point.number):
                    with study.changing(trial):
                        trial.point, trial.certifying = number, trial.certifying and number is not None
                    moved.append(trial)
            study.trials.save(moved)
            any_moved |= bool(moved)
    return any_moved
