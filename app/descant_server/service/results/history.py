"""The engine's view of a study's points, read from the store, and the news that it has not been told yet."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Iterable, Iterator
from typing import Final, NamedTuple

from descant_server.engine.comparison import violation
from descant_server.engine.history import Fate, Observation, Point
from descant_server.service.by_run import STRAY
from descant_server.service.lifecycle import TrialState
from descant_server.service.row import StudyRow
from descant_server.store.points import Points
from descant_server.store.records import ObservationRecord, PointRecord, StudyRecord
from descant_server.store.trials import Trials

_CACHED_STUDIES: Final = 32
_CACHED_POINTS: Final = 1_000

Known = dict[int, tuple[Point, int]]  # by id: a complete point, and the trial that stands for it


class News(NamedTuple):
    point: PointRecord
    seen: ObservationRecord
    replaced: ObservationRecord | None  # a complete observation that further trials have changed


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

    def __init__(self, row: StudyRow, points: Points, trials: Trials, known: Known):
        self._row, self._points, self._trials, self._committed = row, points, trials, known
        self._seen: Known = {}
        self._changed: set[int] = set()  # kept out of the shared cache: this transaction may yet be rolled back
        self._news: list[News] = []

    def __len__(self) -> int:
        return self._row.record.points

    def find(self, keys: Iterable[str]) -> dict[str, Point]:
        return {record.key: self._read(record) for record in self._points.keyed(keys)}

    def load(self, ids: Iterable[int]) -> list[Point]:
        wanted = list(ids)
        found = {id_: known[0] for id_ in wanted if (known := self._committed.get(id_) or self._seen.get(id_))}
        missing = [id_ for id_ in wanted if id_ not in found]
        found.update((record.number, self._read(record)) for record in self._points.numbered(missing))
        return [found[id_] for id_ in wanted]

    def out(self, limit: int) -> list[Point]:
        """The queue goes first, so what is still in it when the engine is asked is held back by the budget."""
        if self._row.record.counts.get(TrialState.QUEUED):
            running = self._trials.page(state=TrialState.RUNNING.value)[-limit:]
            records = self._points.numbered(sorted(trial.point for trial in running if trial.point is not None))
            return [self.point(record) for record in records if record.is_out]
        return [self.point(record) for record in reversed(self._points.newest_out(limit))]

    def scan(self) -> Iterator[Point]:
        return map(self.point, self._points.scan())

    def point(self, record: PointRecord) -> Point:
        observations = tuple(self._observation(seen) for seen in record.observations if "fate" in seen)
        if record.key.startswith(STRAY):
            observations = tuple(Observation(Fate.LOST, fidelity=seen.fidelity) for seen in observations)
        out = tuple(seen.get("fidelity") for seen in record.observations if "fate" not in seen)
        return Point(record.number, record.key, self._row.definition.space.filled(record.params), observations, out)

    def trial_of(self, point: Point) -> int:
        """The trial that stands for a point's furthest complete training."""
        if point.score is None:
            return [seen["trial"] for seen in self._points.numbered([point.id])[0].observations if "trial" in seen][-1]
        self.load([point.id])
        return (self._committed.get(point.id) or self._seen[point.id])[1]

    # Changes

    def note(self, before: PointRecord, after: PointRecord) -> None:
        """A further observation is ordinary news. Only one that is taken back, or a new constraint, needs a rescan."""
        study = self._row.record
        if study.engine_stale:
            return
        self._changed.add(after.number)
        if "values" in before.at(None) and before.observations != after.observations:
            self.new_epoch()
        for seen in after.observations:
            if (old := before.at(seen.get("fidelity"))) in (seen, seen | {"resumable": True}):
                continue
            lost_constraints = old.get("constraints", {}).keys() - seen.get("constraints", ())
            if lost_constraints or ("values" in old and "values" not in seen):
                self.needs_rescan()
            elif "fate" in seen:
                self._news.append(News(after, seen, old if "values" in old else None))
        if new_names := [name for name in after.at(None).get("constraints", ()) if name not in study.constraint_names]:
            study.constraint_names = study.constraint_names + new_names
            if study.points > 1 and study.counts[TrialState.COMPLETE] > 1:  # the earlier results lack them
                self.needs_rescan()

    def first_result(self, point: int | None) -> ObservationRecord | None:
        """The point's result at full fidelity, if that is among the news and replaces none."""
        firsts = (item for item in self._news if not item.replaced and "fidelity" not in item.seen)
        return next((item.seen for item in firsts if item.point.number == point), None)

    def take_news(self) -> list[News]:
        news, self._news = self._news, []
        return news

    def needs_rescan(self) -> None:
        """Derive the best point and the engine's state from all the points again, before they are next used."""
        self._row.record.engine_stale = True
        self.new_epoch()

    def new_epoch(self) -> None:
        """Complete points have changed: from here on, share nothing with other transactions."""
        self._row.record.epoch += 1
        self._committed, self._seen = {}, {}

    def _observation(self, seen: ObservationRecord) -> Observation:
        loss, told = self._row.definition.objective.loss, seen.get("constraints", {})
        # A constraint such as a latency may be measured only on a model that is trained in full.
        names = self._row.record.constraint_names if "values" in seen and "fidelity" not in seen else list(told)
        return Observation(
            Fate(seen["fate"]),
            self._row.definition.losses(seen.get("values", ())),
            violation(told, names),
            {name: told.get(name) for name in names},
            [(step, loss(value)) for step, value in seen.get("curve", ())],
            seen.get("fidelity"),
            seen.get("cost"),
            seen.get("resumable", False),
        )

    def _read(self, record: PointRecord) -> Point:
        point = self.point(record)
        if (trial := record.at(None).get("trial")) is not None:
            (self._seen if record.number in self._changed else self._committed)[record.number] = (point, trial)
        return point
