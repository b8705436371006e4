"""Keep the list of a study's new bests, so that its progress can be drawn without reading every trial."""

from __future__ import annotations

from descant_server.store.bests import Bests
from descant_server.store.records import BestRecord


class NewBests:
    """They go by trial number, not by the order of results, so a rebuild gives the same list."""

    def __init__(self, stored: Bests) -> None:
        self.stored = stored
        self._candidates: list[BestRecord] = []

    def consider(self, trial: int, value: float) -> None:
        self._candidates.append(BestRecord(trial, value))

    def clear(self) -> None:
        self._candidates = []
        self.stored.clear()

    def save(self, sign: float) -> None:
        if not self._candidates:
            return
        rivals = self.stored.pop_around(min(candidate.trial for candidate in self._candidates))
        kept: list[BestRecord] = []
        for candidate in sorted(rivals + self._candidates, key=lambda best: best.trial):
            if not kept or sign * candidate.value < sign * kept[-1].value:
                kept.append(candidate)
        self.stored.add(kept)
        self._candidates = []
