"""A study within one transaction. A change flows one way: trials, then points, the best, the search and the status."""

from __future__ import annotations

import logging

from descant_server.engine.engine import Engine
from descant_server.service.budget import Budget
from descant_server.service.definition import Definition
from descant_server.service.pulse import Pulse
from descant_server.service.results.bests import BestPoints
from descant_server.service.results.front import Front
from descant_server.service.results.gains import Gains
from descant_server.service.results.history import Known, StoredHistory
from descant_server.service.results.observations import observe
from descant_server.service.results.search import Search
from descant_server.service.row import StudyRow
from descant_server.service.status import derive_status
from descant_server.service.study_trials import StudyTrials
from descant_server.store.database import Transaction
from descant_server.store.interims import Interims
from descant_server.store.points import Points
from descant_server.store.records import StudyRecord, TrialRecord
from descant_server.store.requests import Requests
from descant_server.store.samples import Samples
from descant_server.store.trial_table import TrialTable

logger = logging.getLogger("descant.service")


class OpenStudy:
    def __init__(self, transaction: Transaction, record: StudyRecord, known: Known, pulse: Pulse | None) -> None:
        self.record, self.row = record, StudyRow(transaction, record)
        self.pulse, self.has_leased = pulse, False
        self.points = Points(transaction.connection, record.pk)
        self.interims = Interims(transaction.connection, record.pk)
        self.requests = Requests(transaction.connection, record.pk)
        self.samples = Samples(transaction.connection, record.pk)
        self.table = TrialTable(transaction.connection, record.pk)
        self.budget = Budget(self.row)
        self.trials = StudyTrials(self.row, self.points, self.budget)
        self.history = StoredHistory(self.row, self.points, self.trials, known)
        self.bests = BestPoints(self.row, self.points, self.trials)
        self.front = Front(self.row, self.points)
        self.search = Search(self.row, self.history, self.budget)
        self.gains = Gains(self.row, self.history, self.search)

    @property
    def definition(self) -> Definition:
        return self.row.definition

    @property
    def now(self) -> float:
        return self.row.now

    @property
    def engine(self) -> Engine:
        """The engine, told of everything that has happened so far."""
        self._pass_on_results()
        return self.search.engine

    def save_trial(self, trial: TrialRecord) -> None:
        """Store a trial whose state has changed, and bring its point up to date."""
        self.trials.save([trial])
        if trial.point is not None:
            (before,) = self.points.numbered([trial.point])
            siblings = [trial] if before.trials == 1 else self.trials.of_points([trial.point])
            if (after := observe(before, siblings, self.definition, self.interims)) != before:
                self.points.save([after])
                self.history.note(before, after)

    def catch_up(self) -> None:
        """Pass the results on. They must be kept even if the search cannot digest them: the next ask reports that."""
        try:
            self._pass_on_results()
            self.search.save()
        except Exception as error:
            if self.row.transaction.was_broken_by(error):
                raise
            logger.exception("the search of study %s failed, and will be rebuilt", self.record.id)
            self.search.discard()

    def save(self) -> None:
        """A rescan is left to the next transaction, which has written nothing yet and so holds up no other study."""
        if not self.record.engine_stale:
            self.catch_up()
        self.bests.save()
        self.front.save()
        self.record.status, self.record.reason = derive_status(self.row, self.budget, self.trials.has_work)
        self.row.save()

    def rescan_results(self) -> bool:
        """Derive the best and the front from all the points, and say whether what users see of them has changed."""
        has_changed = self.bests.rescan()
        return self.front.rescan() if self.definition.spec.objectives else has_changed

    def _pass_on_results(self) -> None:
        news = self.history.take_news()
        if self.record.engine_stale:
            has_gained, self.row.is_forecast_due = self.rescan_results(), True
            self.search.rescan()
        else:
            has_gained = self.bests.take(news)
            if self.definition.spec.objectives:
                has_gained = self.front.take(news)
            self.search.take(news)
        self.gains.take(news, has_gained=has_gained)
