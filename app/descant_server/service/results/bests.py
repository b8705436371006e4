"""A study's best point, and the list of its new bests, from which progress is drawn without reading every trial.

New bests go by trial number, not by the order of results, so a rescan gives the same list. The last one is the best.
With several objectives, all this is of the first.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from descant_server.service.results.history import News
from descant_server.service.results.observations import feasible_results
from descant_server.service.row import StudyRow
from descant_server.service.study_trials import StudyTrials
from descant_server.store.bests import Bests
from descant_server.store.points import Points
from descant_server.store.records import BestRecord, PointRecord


class BestPoints:
    def __init__(self, row: StudyRow, points: Points, trials: StudyTrials) -> None:
        self._row, self._points, self._trials = row, points, trials
        self.stored = Bests(row.transaction.connection, row.record.pk)
        self._rescanned: list[BestRecord] | None = None

    def take(self, news: Sequence[News]) -> bool:
        """Whether a point's first result has beaten the best."""
        before = self._row.record.best
        self._take(news)
        if not (best := self._row.record.best) or best is before:
            return False
        is_first = any(item.seen.get("trial") == best["number"] for item in news if not item.replaced)
        return is_first and (not before or self._row.definition.objective.is_better(best["value"], before["value"]))

    def _take(self, news: Sequence[News]) -> None:
        best, is_better = self._row.record.best, self._row.definition.objective.is_better
        withdrawn = {item.replaced["trial"] for item in news if item.replaced and "fidelity" not in item.seen}
        points = {item.point.number: item.point for item in news}.values()  # as each stands in the end
        candidates = list(self._candidates(points))
        if best and not withdrawn:
            candidates = [
                new for new in candidates if new.trial < best["number"] or is_better(new.value, best["value"])
            ]
        if not candidates and not withdrawn:
            return
        self.save()
        first = min(withdrawn | {candidate.trial for candidate in candidates})
        rivals = self.stored.pop_around(first)
        if gone := [at for at, rival in enumerate(rivals) if rival.trial in withdrawn]:
            ahead = rivals[: gone[0]] + [new for new in candidates if new.trial <= rivals[gone[0]].trial]
            candidates += [new for new in self._hidden(ahead, rivals[gone[-1] + 1 :]) if new.trial >= first]
        self.stored.add(
            self._keep_bests([rival for rival in rivals if rival.trial not in withdrawn] + candidates, points)
        )

    def rescan(self) -> bool:
        """Whether another trial is best now. It writes nothing until `save`."""
        record, candidates = self._row.record, list[BestRecord]()
        before = [record.best["number"]] if record.best else []
        record.constraint_names = []
        for point in self._points.scan():
            if new := [name for name in point.at(None).get("constraints", ()) if name not in record.constraint_names]:
                record.constraint_names, candidates = record.constraint_names + new, []  # the earlier points lack it
            candidates += self._candidates([point])
        self._rescanned = self._keep_bests(candidates, ())
        return [best.trial for best in self._rescanned[-1:]] != before

    def save(self) -> None:
        if self._rescanned is not None:
            self.stored.clear()
            self.stored.add(self._rescanned)
            self._rescanned = None

    def _candidates(self, points: Iterable[PointRecord]) -> Iterator[BestRecord]:
        for _, seen in feasible_results(points, self._row.record.constraint_names):
            yield BestRecord(seen["trial"], seen["values"][0])

    def _hidden(self, ahead: Sequence[BestRecord], behind: Sequence[BestRecord]) -> Iterator[BestRecord]:
        """What may be a new best between these. A mean that beats those ahead has a trial that does so too."""
        objective = self._row.definition.objective
        numbers = self._trials.points_better_than(
            min((best.value for best in ahead), key=objective.loss, default=None),
            before=behind[0].trial if behind else self._trials.total,
            highest=objective.is_maximised,
        )
        return self._candidates(self._points.numbered(numbers))

    def _keep_bests(self, candidates: list[BestRecord], at_hand: Iterable[PointRecord]) -> list[BestRecord]:
        kept: list[BestRecord] = []
        for candidate in sorted(candidates, key=lambda candidate: candidate.trial):
            if not kept or self._row.definition.objective.is_better(candidate.value, kept[-1].value):
                kept.append(candidate)
        self._row.record.best = None
        if kept:
            self._set_best(kept[-1], at_hand)
        return kept

    def _set_best(self, best: BestRecord, at_hand: Iterable[PointRecord]) -> None:
        point = next((point for point in at_hand if point.at(None).get("trial") == best.trial), None)
        point = point or self._points.numbered([self._trials.require(best.trial).point or 0])[0]
        definition = self._row.definition
        params = self._trials.require(best.trial).params if definition.by_run else definition.space.filled(point.params)
        self._row.record.best = {
            "number": best.trial,
            "params": params,
            "value": best.value,
            "standard_error": point.at(None).get("standard_error"),
            "point": point.number,
        }
