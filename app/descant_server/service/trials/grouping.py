"""Give trials their points: a batch at a time, with a fixed number of queries."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from types import TracebackType
from typing import Final, Self

from descant.wire.base import Params
from descant_server.service.open_study import OpenStudy
from descant_server.service.results.observations import observe
from descant_server.service.spool import spooled
from descant_server.service.trials.fidelities import set_out
from descant_server.store.records import PointRecord, TrialRecord
from descant_server.store.rows import batches

_CROWDED: Final = 8  # a point with more trials stays in memory between batches, or each batch would read them all


class Grouping:
    """Collects new points and trials, and stores them when its block ends. `known` are the points it may meet."""

    def __init__(self, study: OpenStudy, known: Iterable[PointRecord] = ()) -> None:
        self._study = study
        self._points: dict[str, PointRecord] = {}
        self._touched: set[int] = set()
        self._new_points: set[int] = set()
        self._new_trials: list[TrialRecord] = []
        self._trials: dict[int | None, list[TrialRecord]] = defaultdict(list)
        self._next_number = study.record.points
        self._meet(list(known))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None) -> None:
        if error is None:
            self._store(list(self._points.values()))

    def next_batch(self, keys: Iterable[str]) -> None:
        """Store what has gathered, and read the points that the next batch may meet."""
        self._store([point for point in self._points.values() if len(self._trials[point.number]) <= _CROWDED])
        self._meet(self._study.points.keyed(set(keys) - self._points.keys()))

    def point(self, key: str, params: Params) -> PointRecord:
        """The point with this key. A new one must be given a trial."""
        if key not in self._points:
            self._points[key] = PointRecord(self._next_number, key, params)
            self._new_points.add(self._next_number)
            self._next_number += 1
        return self._points[key]

    def trials_of(self, point: PointRecord) -> list[TrialRecord]:
        return self._trials[point.number]

    def trials_at(self, point: PointRecord, fidelity: float | None) -> list[TrialRecord]:
        trials = self.trials_of(point)
        return [trial for trial in trials if trial.fidelity == fidelity] if self._study.definition.fidelity else trials

    def new_trial(
        self,
        point: PointRecord,
        origin: str,
        tolerance: float | None,
        repeat: int | None = None,
        fidelity: float | None = None,
    ) -> TrialRecord:
        """A queued trial. By default it is the point's next repeat at this tolerance and fidelity."""
        if repeat is None:
            repeat = 1 + max(
                (t.repeat for t in self.trials_at(point, fidelity) if t.tolerance == tolerance), default=-1
            )
        study, params = self._study, self._study.definition.space.filled(point.params)
        trial = TrialRecord(study.trials.total, point.number, params, origin, repeat, tolerance, study.now)
        trial.fidelity = fidelity
        set_out(trial, () if origin == "import" else self.trials_of(point), study.definition)
        if by_run := study.definition.by_run:
            by_run.prepare(trial, point, self.trials_of(point), study.definition.setup, study.definition.spec.start)
        study.trials.enter(trial)
        self._new_trials.append(trial)
        self._touched.add(point.number)
        self._trials[point.number].append(trial)
        return trial

    def _meet(self, points: list[PointRecord]) -> None:
        self._points.update((point.key, point) for point in points)
        for trial in self._study.trials.of_points(point.number for point in points):
            self._trials[trial.point].append(trial)

    def _store(self, points: list[PointRecord]) -> None:
        """Store the new trials, and store and forget these points."""
        study, before = self._study, [point for point in points if point.number in self._touched]
        after = [observe(point, self._trials[point.number], study.definition, study.interims) for point in before]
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
            study.history.note(*change)


def regroup(study: OpenStudy) -> bool:
    """Derive all points from the trials again, and say whether any trial's point has changed.

    Points are numbered in the order of their first trials, so the same trials and space give the same points. All is
    worked out before the first write, which on SQLite holds up every study.
    """
    definition, moved = study.definition, dict[int, int | None]()
    groups: dict[str, tuple[int, list[int]]] = {}  # by key: the point's number, and its trials
    study.record.unfit, locate = 0, definition.locator()
    for trial in itertools.chain.from_iterable(study.trials.scan()):
        number = None
        if (location := locate(trial)) is not None:
            number, members = groups.setdefault(location.key, (len(groups), []))
            members.append(trial.number)
        study.record.unfit += number is None
        if number != trial.point:
            moved[trial.number] = number

    def derived() -> Iterator[PointRecord]:
        for batch in batches(groups.items()):
            found = {trial.number: trial for trial in study.trials.numbered(n for _, (_, ns) in batch for n in ns)}
            for key, (number, members) in batch:
                trials = [found[member] for member in members]
                point = PointRecord(number, key, first.params if (first := locate(trials[0])) else {})
                yield observe(point, trials, definition, study.interims)

    with spooled(derived()) as points:
        study.points.clear()
        for batch in points:
            study.points.add(batch)
    for numbers in batches(moved):
        trials = study.trials.numbered(numbers)
        for trial in trials:
            with study.trials.changing(trial):
                trial.point = moved[trial.number]
                trial.certifying &= trial.point is not None
        study.trials.save(trials)
    study.record.points = len(groups)
    study.history.needs_rescan()
    return bool(moved)
