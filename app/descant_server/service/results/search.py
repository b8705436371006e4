"""The engine, loaded from the study's row when it is needed, told the news, and saved there again."""

from __future__ import annotations

from collections.abc import Sequence

from descant_server.engine.engine import Engine
from descant_server.service.results.history import News, StoredHistory
from descant_server.service.row import StudyRow


class Search:
    def __init__(self, row: StudyRow, history: StoredHistory) -> None:
        self._row, self._history = row, history
        self._engine: Engine | None = None

    @property
    def engine(self) -> Engine:
        setup = self._row.definition.setup
        if self._engine is None:
            self._engine = Engine.loads(setup, self._row.record.engine)
        elif self._engine.setup is not setup:
            self._engine = Engine(setup, self._engine.state)
        return self._engine

    def take(self, news: Sequence[News]) -> None:
        for record, _, replaced in news:
            (self.engine.revise if replaced else self.engine.tell)(self._history.point(record), self._history)

    def rescan(self) -> None:
        self.engine.rebuild(self._history)
        self._row.record.engine_stale = False

    def save(self) -> None:
        if self._engine is not None:
            record = self._row.record
            record.engine_stop, record.engine = self.engine.stop_reason(self._history), self.engine.dumps()

    def discard(self) -> None:
        """After a failure, which may have left the state half changed."""
        self._engine, self._row.record.engine_stale, self._row.record.engine_stop = None, True, None
