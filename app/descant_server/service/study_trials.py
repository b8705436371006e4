"""A study's trials, with its counts, its costs and its queue kept right as they move."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from descant.errors import TrialNotFound
from descant_server.service.budget import Budget
from descant_server.service.lifecycle import OPEN, TRANSITIONS, Event, Rank, TrialState, holds_study_open, queue_rank
from descant_server.service.row import StudyRow
from descant_server.store.points import Points
from descant_server.store.records import PointRecord, TrialRecord
from descant_server.store.trials import Trials


class StudyTrials(Trials):
    def __init__(self, row: StudyRow, points: Points, budget: Budget) -> None:
        super().__init__(row.transaction.connection, row.record.pk)
        self._row, self._points, self._budget = row, points, budget

    @property
    def total(self) -> int:
        return sum(self._row.record.counts.values())

    def count(self, state: TrialState) -> int:
        return self._row.record.counts.get(state, 0)

    def require(self, number: int) -> TrialRecord:
        trial = self.get(number) if 0 <= number < self.total else None
        if trial is None:
            known = f"its trials are numbered 0 to {self.total - 1}" if self.total else "it has none yet"
            raise TrialNotFound(f"number: the study has no trial {number}; {known}")
        return trial

    def enter(self, trial: TrialRecord) -> None:
        """Count a trial in."""
        trial.queue_rank = queue_rank(trial)
        self._budget.settle(trial)
        self._tally(trial, 1)

    @contextmanager
    def changing(self, trial: TrialRecord) -> Iterator[None]:
        self._tally(trial, -1)
        yield
        self.enter(trial)

    def move(self, trial: TrialRecord, event: Event) -> None:
        with self.changing(trial):
            trial.state = TRANSITIONS[trial.state, event].value
            trial.charged |= event is Event.LEASE
        if trial.state != TrialState.RUNNING:
            trial.token = trial.request_id = trial.deadline = trial.listener = None
            trial.unanswered = False
        trial.finished_at = None if trial.state in OPEN else trial.finished_at or self._row.now

    def put_first(self, trials: Iterable[TrialRecord]) -> list[TrialRecord]:
        """Let those with no result yet go out even from a finished study. The caller stores those returned."""
        promoted = [trial for trial in trials if trial.state in OPEN and not trial.certifying]
        for trial in promoted:
            with self.changing(trial):
                trial.certifying = True
        return promoted

    def has_work(self, worst: Rank) -> bool:
        """Whether a queued trial, or a repeat that is still owed, could be handed out."""
        return self.first_queued(worst) is not None or (worst is Rank.NEW and self.first_owing() is not None)

    def first_queued(self, worst: Rank) -> TrialRecord | None:
        """The head of the queue, if the budget pays for it."""
        queued = self.next_queued(int(worst)) if self.count(TrialState.QUEUED) else None
        return queued if queued and self._budget.admits(queued) else None

    def first_owing(self) -> PointRecord | None:
        may_owe = self._row.definition.spec.repeats > 1 and self._budget.allowance().fits(1.0)
        return self._points.first_owing() if may_owe else None

    def _tally(self, trial: TrialRecord, change: int) -> None:
        record = self._row.record
        record.counts = record.counts | {trial.state: record.counts.get(trial.state, 0) + change}
        record.certifying += change * holds_study_open(trial)
        self._budget.tally(trial, change)
