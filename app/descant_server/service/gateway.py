"""Open a study for one transaction."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from descant.errors import StudyNotFound, Unavailable
from descant.wire import limits
from descant.wire.base import UNPRINTABLE, shown
from descant_server.service.definition import load_definition
from descant_server.service.lifecycle import TrialState
from descant_server.service.open_study import OpenStudy
from descant_server.service.pulse import Pulse, vouched_seconds
from descant_server.service.results.history import CompletePoints
from descant_server.service.trials.leases import collect_overdue, excuse_stall
from descant_server.store.database import Database, Transaction, Unwritable
from descant_server.store.records import StudyRecord


class Gateway:
    def __init__(self, database: Database) -> None:
        self.database = database
        self.pulse: Pulse | None = None
        self._complete_points = CompletePoints()

    @contextmanager
    def changing(self, reference: str) -> Iterator[OpenStudy]:
        """The study under its lock. It is saved and committed when the block ends."""
        with self.database.write(reference) as transaction:
            study = self.open_to_change(transaction, require_study(transaction, reference, lock=True))
            was_stale = study.record.engine_stale
            yield study
            study.save()
            self._keep_listening(study)
        if study.record.engine_stale and not was_stale:
            study.record = self.tidy(study.record.id) or study.record

    @contextmanager
    def reading(self, reference: str) -> Iterator[OpenStudy]:
        """A snapshot of the study, in which no lease is overdue and no rescan due. Nothing is saved."""
        with self.database.read() as transaction:
            study = self.open(transaction, require_study(transaction, reference))
            if not is_untidy(study.record, transaction):
                yield study
                return
        self.tidy(study.record.id)
        with self.database.read() as transaction:
            yield self.open(transaction, require_study(transaction, study.record.id))

    def tidy(self, reference: str) -> StudyRecord | None:
        """Do any rescan that is due, and end the overdue leases. None if that cannot be done now."""
        try:
            with self.changing(reference) as study:
                collect_overdue(study)
                if self.pulse is not None and not study.trials.count(TrialState.RUNNING):
                    self.pulse.forget(study.record.id)  # under the lock, so that no new lease is forgotten
        except StudyNotFound:
            if self.pulse is not None:
                self.pulse.forget(reference)
            return None
        except (Unavailable, Unwritable):  # neither a full disk nor a held lock may stop a reader
            return None
        return study.record

    def open(self, transaction: Transaction, record: StudyRecord) -> OpenStudy:
        return OpenStudy(transaction, record, self._complete_points.of(record), self.pulse)

    def open_to_change(self, transaction: Transaction, record: StudyRecord) -> OpenStudy:
        """For a study that is locked. A rescan comes before the first write, which on SQLite holds up all studies."""
        study = self.open(transaction, record)
        if record.engine_stale:
            study.catch_up()
        excuse_stall(study)
        return study

    def _keep_listening(self, study: OpenStudy) -> None:
        """An embedded service listens only where it has granted or renewed a lease."""
        pulse = self.pulse
        if (
            pulse
            and study.trials.count(TrialState.RUNNING)
            and (pulse.is_server or study.has_leased or pulse.watches(study.record.id))
        ):
            pulse.watch(study.record.id, vouched_seconds(study.record) / 3)


def is_untidy(study: StudyRecord, transaction: Transaction) -> bool:
    """Whether a rescan is due, a lease is overdue, or the deadline has ended the study."""
    due = [study.next_deadline]
    if study.reason is None and not study.counts.get(TrialState.RUNNING):
        due.append(load_definition(study.spec).deadline)
    return study.engine_stale or any(time is not None and time <= transaction.now() for time in due)


def find_study(transaction: Transaction, reference: str, *, lock: bool = False) -> StudyRecord | None:
    if len(reference) > limits.STUDY_NAME_LENGTH or UNPRINTABLE.search(reference):
        return None
    return transaction.studies.get(reference, lock=lock)


def require_study(transaction: Transaction, reference: str, *, lock: bool = False) -> StudyRecord:
    record = find_study(transaction, reference, lock=lock)
    if record is None:
        raise StudyNotFound(f"study: there is none called {shown(reference)}; create it, or list the studies")
    return record
