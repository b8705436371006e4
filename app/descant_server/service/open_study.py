"""A study within one transaction: its row, its tables and its engine, kept consistent with each other."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from descant.errors import TrialNotFound
from descant_server.engine.history import Point
from descant_server.engine.search import Engine
from descant_server.service.definition import Definition, load_definition
from descant_server.service.history import Known, StoredHistory
from descant_server.service.lifecycle import OPEN, TRANSITIONS, Event, Rank, State, holds_study_open, queue_rank
from descant_server.service.new_bests import NewBests
from descant_server.service.outcomes import as_engine_point, summarise
from descant_server.service.pulse import Pulse
from descant_server.service.status import derive_status
from descant_server.store.bests import Bests
from descant_server.store.database import Transaction
from descant_server.store.interims import Interims
from descant_server.store.points import Points
from descant_server.store.records import PointRecord, StudyRecord, TrialRecord
from descant_server.store.requests import Requests
from descant_server.store.rows import as_row
from descant_server.store.samples import Samples
from descant_server.store.trial_table import TrialTable
from descant_server.store.trials import Trials

logger = logging.getLogger("descant.service")


class OpenStudy:
    def __init__(self, transaction: Transaction, record: StudyRecord, known: Known, pulse: Pulse | None) -> None:
        self.record, self.pulse = record, pulse
        self.has_leased = False
        self.definition = load_definition(record.spec)
        self.trials = Trials(transaction.connection, record.pk)
        self.points = Points(transaction.connection, record.pk)
        self.interims = Interims(transaction.connection, record.pk)
        self.requests = Requests(transaction.connection, record.pk)
        self.samples = Samples(transaction.connection, record.pk)
        self.table = TrialTable(transaction.connection, record.pk)
        self.new_bests = NewBests(Bests(transaction.connection, record.pk))
        self.history = StoredHistory(record, self.points, self._as_engine_point, known)
        self._transaction = transaction
        self._as_stored = as_row(record)
        self._engine: Engine | None = None
        self._untold: list[PointRecord] = []
        self._best_is_stale = False

    @cached_property
    def now(self) -> float:
        return self._transaction.now()

    @property
    def trial_count(self) -> int:
        return sum(self.record.counts.values())

    def count(self, state: State) -> int:
        return self.record.counts.get(state, 0)

    def trial(self, number: int) -> TrialRecord:
        trial = self.trials.get(number) if 0 <= number < self.trial_count else None
        if trial is None:
            known = f"its trials are numbered 0 to {self.trial_count - 1}" if self.trial_count else "it has none yet"
            raise TrialNotFound(f"number: the study has no trial {number}; {known}")
        return trial

    def redefine(self, definition: Definition) -> None:
        self._store_engine()
        self.definition, self.record.spec, self._engine = definition, definition.dumps(), None

    # Trials

    def new_trial(self, point: PointRecord, origin: str, repeat: int, tolerance: float | None) -> TrialRecord:
        """A queued trial with the next number. The caller stores it."""
        trial = TrialRecord(self.trial_count, point.number, point.params, origin, repeat, tolerance, self.now)
        self.enter(trial)
        return trial

    def enter(self, trial: TrialRecord) -> None:
        """Count a trial in."""
        trial.queue_rank = queue_rank(trial)
        self._tally(trial, 1)

    @contextmanager
    def changing(self, trial: TrialRecord) -> Iterator[None]:
        """Keep the study's counts and the trial's place in the queue right across a change to the trial."""
        self._tally(trial, -1)
        yield
        self.enter(trial)

    def move(self, trial: TrialRecord, event: Event) -> None:
        with self.changing(trial):
            trial.state = TRANSITIONS[trial.state, event].value
        if trial.state != State.RUNNING:
            trial.token = trial.request_id = trial.deadline = trial.listener = None
            trial.unanswered = False
        trial.finished_at = None if trial.state in OPEN else trial.finished_at or self.now

    def save_trial(self, trial: TrialRecord) -> None:
        """Store a trial whose state has changed, and bring its point up to date."""
        self.trials.save([trial])
        if trial.point is not None:
            (before,) = self.points.numbered([trial.point])
            siblings = [trial] if before.trials == 1 else self.trials.of_points([trial.point])
            after = summarise(before, siblings, self.definition, self.interims)
            if after != before:
                self.points.save([after])
                self.point_changed(before, after)

    def has_work(self, worst: Rank) -> bool:
        """Whether a queued trial, or a repeat that is still owed, could be handed out."""
        return self.next_queued(worst) is not None or (worst is Rank.NEW and self.next_owing() is not None)

    def next_queued(self, worst: Rank) -> TrialRecord | None:
        return self.trials.next_queued(int(worst)) if self.count(State.QUEUED) else None

    def next_owing(self) -> PointRecord | None:
        return self.points.first_owing() if self.definition.spec.repeats > 1 else None

    # Points and the engine

    def point_changed(self, before: PointRecord, after: PointRecord) -> None:
        self.history.note_change(after.number)
        if self._best_is_stale or _verdict(before) == _verdict(after):
            return
        may_have_rivals = self.record.points > 1 and self.count(State.COMPLETE) > 1
        earlier_results_lack_a_constraint = self._learn_constraints(after) and may_have_rivals
        if before.value is not None or earlier_results_lack_a_constraint:
            self.history_changed()
        elif after.fate is not None:
            self._untold.append(after)
            self._consider_for_best(after)

    def history_changed(self) -> None:
        """Derive the best point and the engine's state from all the points again, before they are next used."""
        self._best_is_stale = self.record.engine_stale = True
        self.record.epoch += 1
        self.history.forget()

    @property
    def engine(self) -> Engine:
        """The engine, told of everything that has happened so far."""
        self._refresh_best()
        if self._engine is None:
            self._engine = Engine.loads(self.definition.setup, self.record.engine)
        if self.record.engine_stale:
            self._engine.rebuild(self.history)
            self.record.engine_stale = False
        else:
            for point in self._untold:
                self._engine.tell(self._as_engine_point(point), self.history)
        self._untold = []
        return self._engine

    def save(self) -> None:
        """Write the study's row, if anything has changed."""
        self._refresh_best()
        self.new_bests.save(self.definition.sign)
        if self._engine or self._untold or self.record.epoch != self._as_stored["epoch"]:
            self._advance_engine()
        self.record.status, self.record.reason = derive_status(self.record, self.definition.spec, self.has_work)
        changed = {name: value for name, value in as_row(self.record).items() if value != self._as_stored[name]}
        if changed:
            if changed.keys() - {"heard_at", "next_deadline"}:
                self.record.updated_at = changed["updated_at"] = self.now
            self.record.heard_at = changed["heard_at"] = self.now
            self._transaction.studies.update(self.record.pk, changed)
            self._as_stored = as_row(self.record)
        self._engine = None

    def _advance_engine(self) -> None:
        try:
            self.record.engine_stop = self.engine.stop_reason(self.history)
            self._store_engine()
        except Exception as error:
            if self._transaction.was_broken_by(error):
                raise
            # A result must be kept even if the search cannot digest it. The next ask reports what is wrong.
            logger.exception("the search of study %s failed, and will be rebuilt", self.record.id)
            self.record.engine_stale, self.record.engine_stop, self._untold = True, None, []

    def _store_engine(self) -> None:
        if self._engine is not None:
            self.record.engine = self._engine.dumps()

    def _refresh_best(self) -> None:
        if not self._best_is_stale:
            return
        self._best_is_stale = False
        self._forget_best()
        self.record.constraint_names = []
        for point in self.points.scan():
            if self._learn_constraints(point):
                self._forget_best()  # every earlier point lacks a constraint
            self._consider_for_best(point)

    def _forget_best(self) -> None:
        self.record.best = None
        self.new_bests.clear()

    def _learn_constraints(self, point: PointRecord) -> bool:
        """Add the point's constraints to the study's, and say whether any was new."""
        new_names = [name for name in point.constraints or () if name not in self.record.constraint_names]
        self.record.constraint_names = self.record.constraint_names + new_names
        return bool(new_names)

    def _consider_for_best(self, point: PointRecord) -> None:
        outcome, best = self._as_engine_point(point).outcome, self.record.best
        if outcome is None or not outcome.feasible or point.trial is None or point.value is None:
            return
        is_best = best is None or (outcome.value, point.trial) < (self.definition.sign * best["value"], best["number"])
        if is_best or (best is not None and point.trial < best["number"]):
            self.new_bests.consider(point.trial, point.value)
        if is_best:
            self.record.best = {
                "number": point.trial,
                "params": point.params,
                "value": point.value,
                "standard_error": point.standard_error,
                "point": point.number,
            }

    def _as_engine_point(self, point: PointRecord) -> Point:
        return as_engine_point(point, self.definition.sign, self.record.constraint_names)

    def _tally(self, trial: TrialRecord, change: int) -> None:
        self.record.counts = self.record.counts | {trial.state: self.record.counts.get(trial.state, 0) + change}
        self.record.certifying += change * holds_study_open(trial)


def _verdict(point: PointRecord) -> tuple[Any, ...]:
    return point.fate, point.value, point.standard_error, point.constraints, point.trial
