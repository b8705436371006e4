"""The front of a study with several objectives, kept as results come.

Every feasible point has a standing, by the trial that stands for it. Those behind the front are stored too, so that
they are found again when a repeat worsens the point that hid them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from descant_server.engine.comparison import undominated
from descant_server.service.results.history import News
from descant_server.service.results.observations import feasible_results
from descant_server.service.row import StudyRow
from descant_server.store.points import Points
from descant_server.store.records import PointRecord, StandingRecord
from descant_server.store.rows import batches
from descant_server.store.standings import Standings


class Front:
    def __init__(self, row: StudyRow, points: Points) -> None:
        self._row, self._points = row, points
        self.stored = Standings(row.transaction.connection, row.record.pk)
        self._to_delete: list[int] = []
        self._to_add: list[StandingRecord] = []

    def among(self, trials: Iterable[int]) -> set[int]:
        """Those of the trials that stand for a point on the front."""
        self.save()
        return {standing.trial for standing in self.stored.of_trials(trials) if standing.on_front}

    def take(self, news: Sequence[News]) -> bool:
        """Whether a point's first result has extended the front."""
        if not (in_full := [item for item in news if "fidelity" not in item.seen]):
            return False
        self.save()
        withdrawn = self.stored.of_trials(item.replaced["trial"] for item in in_full if item.replaced)
        self._replace(withdrawn, [])
        points = {item.point.number: item.point for item in in_full}.values()  # as each stands in the end
        extending = {new.trial for new in self._standings(points) if self._enter(new)}
        for gone in withdrawn:
            if gone.on_front and not self.stored.covering(self._losses(gone)):
                self._bring_forward(self.stored.covered_by(self._losses(gone), on_front=False))
        return any(item.seen.get("trial") in extending for item in in_full if not item.replaced)

    def rescan(self) -> bool:
        """Whether the front has changed. It writes nothing until `save`, and then only what differs."""
        standings = list(self._standings(self._points.scan()))
        for at in undominated([self._losses(standing) for standing in standings]):
            standings[at].on_front = True
        wanted, self._to_delete, has_lost = {standing.trial: standing for standing in standings}, [], False
        for stored in self.stored.scan():
            if wanted.get(stored.trial) == stored:
                del wanted[stored.trial]
            else:
                self._to_delete.append(stored.trial)
                has_lost |= stored.on_front
        self._to_add = list(wanted.values())
        self._row.record.front_size = sum(standing.on_front for standing in standings)
        return has_lost or any(standing.on_front for standing in self._to_add)

    def save(self) -> None:
        self.stored.delete(self._to_delete)
        for batch in batches(self._to_add):
            self.stored.add(batch)
        self._to_delete, self._to_add = [], []

    def _standings(self, points: Iterable[PointRecord]) -> Iterator[StandingRecord]:
        for _, seen in feasible_results(points, self._row.record.constraint_names):
            yield StandingRecord(seen["trial"], False, *self._row.definition.losses(seen["values"]))

    def _losses(self, standing: StandingRecord) -> tuple[float, ...]:
        return standing.losses[: len(self._row.definition.objectives)]

    def _enter(self, new: StandingRecord) -> bool:
        """Whether it extends the front. One that equals a point there joins it, but is nothing new."""
        rival = self.stored.covering(self._losses(new))
        overtaken = [] if rival else self.stored.covered_by(self._losses(new), on_front=True)
        new.on_front = rival is None or rival.losses == new.losses
        self._replace(overtaken, [new, *(replace(standing, on_front=False) for standing in overtaken)])
        return rival is None

    def _bring_forward(self, hidden: list[StandingRecord]) -> None:
        for at in undominated([self._losses(standing) for standing in hidden]):
            self._replace([hidden[at]], [])
            self._enter(hidden[at])

    def _replace(self, old: list[StandingRecord], new: list[StandingRecord]) -> None:
        self.stored.delete(standing.trial for standing in old)
        self.stored.add(new)
        self._row.record.front_size += sum(each.on_front for each in new) - sum(each.on_front for each in old)
