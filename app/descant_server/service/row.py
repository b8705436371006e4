"""A study's row within one transaction: its record, its settings, and the time."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from descant.wire import strict_json
from descant_server.service import events
from descant_server.service.definition import Definition, comparable, having_learned, load_definition
from descant_server.service.digests import load_digests
from descant_server.store.database import Transaction
from descant_server.store.records import StudyRecord
from descant_server.store.rows import as_row


class StudyRow:
    def __init__(self, transaction: Transaction, record: StudyRecord) -> None:
        self.transaction, self.record = transaction, record
        self.definition = load_definition(record.spec)
        if self.definition.spec.learn_from:
            self.definition = having_learned(self.definition, load_digests(transaction, record))
        self.is_forecast_due = False
        self._as_stored = as_row(record)

    @cached_property
    def now(self) -> float:
        return self.transaction.now()

    def redefine(self, definition: Definition, changed: Mapping[str, Any]) -> None:
        """The values that are replaced are noted, so that a script which still gives them can join."""
        former = json.loads(self.record.former)
        for name in changed:
            if (value := comparable(self.definition.spec, name)) not in former.setdefault(name, []):
                former[name].append(value)
        self.record.former = strict_json.dumps(former)
        if earlier := self.definition.earlier:
            definition = having_learned(definition, earlier)
        self.definition, self.record.spec = definition, definition.dumps()
        self.is_forecast_due |= "min_gain" in changed or "space" in changed
        if "space" in changed:
            self.record.stale_trials = 0

    def change_limits(self, limits: Mapping[str, Any]) -> None:
        if limits:
            self.redefine(self.definition.with_limits(limits), limits)
            if self.record.engine_stop == "budget":
                self.record.engine_stop = None

    def note(self, action: str, **detail: Any) -> None:
        """Record an event that leaves no mark on the row."""
        events.note(self.transaction, self.record.pk, self.now, action, detail)

    def save(self) -> None:
        """Write what has changed, if anything has."""
        record = self.record
        changed = {name: value for name, value in as_row(record).items() if value != self._as_stored[name]}
        if changed:
            if changed.keys() - {"heard_at", "next_deadline"}:
                record.updated_at = changed["updated_at"] = self.now
            record.heard_at = changed["heard_at"] = self.now
            self.transaction.studies.update(record.pk, changed)
            for action, detail in events.implied_by(self._as_stored, changed):
                self.note(action, **detail)
            self._as_stored = as_row(record)
