"""A study's digests of earlier studies. They never change, and are large, so each process reads them once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final

from descant_server.engine.earlier import Earlier
from descant_server.store.database import Transaction
from descant_server.store.digests import Digests
from descant_server.store.records import DigestRecord, StudyRecord

_CACHED_STUDIES: Final = 64

_read: dict[str, tuple[Earlier, ...]] = {}  # by the study's id, which is never used again


def store_digests(transaction: Transaction, study: StudyRecord, earlier: Sequence[Earlier]) -> None:
    records = [DigestRecord(number, each.json) for number, each in enumerate(earlier)]
    Digests(transaction.connection, study.pk).add(records)


def load_digests(transaction: Transaction, study: StudyRecord) -> tuple[Earlier, ...]:
    if (earlier := _read.get(study.id)) is None:
        if len(_read) >= _CACHED_STUDIES:
            _read.clear()
        records = Digests(transaction.connection, study.pk).all()
        earlier = _read[study.id] = tuple(Earlier.from_json(record.digest) for record in records)
    return earlier
