"""The engine, loaded from the study's row when it is needed, told the news, and saved there again."""

from __future__ import annotations

from collections.abc import Sequence

from descant_server.engine.engine import Engine, Proposal, Stop, Wait
from descant_server.service.budget import Budget
from descant_server.service.lifecycle import Rank, TrialState
from descant_server.service.results.history import News, StoredHistory
from descant_server.service.row import StudyRow


class Search:
    def __init__(self, row: StudyRow, history: StoredHistory, budget: Budget) -> None:
        self._row, self._history, self._budget = row, history, budget
        self.is_out_of_budget = False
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
        for record, seen, replaced in news:
            if replaced:
                self.engine.revise(self._history.point(record), self._history)
            else:
                self.engine.tell(self._history.point(record), self._history, seen.get("fidelity"))

    def ask(self) -> Proposal | Wait | Stop:
        answer = self.engine.ask(self._history, self._budget.allowance(for_new_points=True))
        self.is_out_of_budget = answer == Stop("budget")
        return answer

    def rescan(self) -> None:
        self.engine.rebuild(self._history)
        self._row.record.engine_stale = False

    def save(self) -> None:
        if self._engine is not None:
            record = self._row.record
            record.engine_stop, record.engine = self.engine.stop_reason(self._history), self.engine.dumps()
            if record.engine_stop is None and (self.is_out_of_budget or self._has_spent_the_last()):
                record.engine_stop = "budget"

    def _has_spent_the_last(self) -> bool:
        """Whether what is left buys nothing of use. A copy is asked, so that the last tell finishes the study."""
        allowance, record = self._budget.allowance(for_new_points=True), self._row.record
        if allowance.fits(1.0) or record.counts.get(TrialState.RUNNING) or self._budget.worst_affordable() < Rank.NEW:
            return False
        copy = Engine.loads(self.engine.setup, record.engine)
        return copy.ask(self._history, allowance) == Stop("budget")

    def discard(self) -> None:
        """After a failure, which may have left the state half changed."""
        self._engine, self._row.record.engine_stale, self._row.record.engine_stop = None, True, None
