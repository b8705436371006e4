"""Give trials their points: a batch at a time, with a fixed number of queries."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from types import TracebackType
from typing import Self

from descant.wire.base import Params
from descant_server.service.open_study import OpenStudy
from descant_server.service.outcomes import summarise
from descant_server.store.records import PointRecord, TrialRecord


class Placing:
    """Collects new points and trials, and stores them when its block ends. `known` are the points it may meet."""

    def __init__(self, study: OpenStudy, known: Iterable[PointRecord] = (), *, before: int | None = None) -> None:
        """Stored trials from number `before` on are not yet placed, and are ignored."""
        self._study = study
        self._first_new = self._next_number = study.record.points
        self._points = {point.key: point for point in known}
        self._touched: dict[int, PointRecord] = {}
        self._new_trials: list[TrialRecord] = []
        self._trials: dict[int | None, list[TrialRecord]] = defaultdict(list)
        for trial in study.trials.of_points(point.number for point in self._points.values()):
            if before is None or trial.number < before:
                self._trials[trial.point].append(trial)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        if error is not None:
            return
        study, before = self._study, list(self._touched.values())
        after = [summarise(point, self._trials[point.number], study.definition) for point in before]
        study.points.add([point for point in after if point.number >= self._first_new])
        study.points.save([point for point in after if point.number < self._first_new])
        study.trials.add(self._new_trials)
        study.record.points = self._next_number
        for change in zip(before, after, strict=True):
            study.point_changed(*change)

    def point(self, key: str, params: Params) -> PointRecord:
        """The point with this key. A new one must be given a trial."""
        if key not in self._points:
            self._points[key] = PointRecord(self._next_number, key, params)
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
        self._touched[point.number] = point
        self._trials[point.number].append(trial)


def regroup(study: OpenStudy) -> bool:
    """Derive all points from the trials again, and say whether any trial's point has changed.

    Points are numbered in the order of their first trials, so the same trials and space give the same points.
    """
    study.points.clear()
    study.record.points = 0
    study.history_changed()
    space, any_moved = study.definition.space, False
    for trials in study.trials.scan():
        fitted = [study.definition.refit(trial.params) for trial in trials]
        keys = [None if params is None else space.key(params) for params in fitted]
        moved = []
        with Placing(study, study.points.keyed(set(filter(None, keys))), before=trials[0].number) as placing:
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
