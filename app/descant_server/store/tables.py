"""The schema: a table's columns are its record's fields. A change needs a migration in `descant_migrations`.

Times are seconds since 1970 by the database's clock. JSON is kept as text, because JSONB rewrites numbers and order.
"""

from __future__ import annotations

import json
from collections.abc import Collection
from types import NoneType, UnionType
from typing import Any, Final, get_args, get_origin, get_type_hints

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Dialect,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    text,
)

from descant.wire import strict_json
from descant_server.store import records


class JsonText(TypeDecorator[Any]):
    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> str | None:
        return None if value is None else strict_json.dumps(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> Any:
        return None if value is None else json.loads(value)


_TYPES: Final[dict[Any, Any]] = {bool: Boolean, int: Integer, float: Double, str: Text, dict: JsonText, list: JsonText}
_STEPS: Final = ("step", "last_step", "attempt_step")  # a count of tokens or samples passes 2^31


def _columns(record: type, *key: str, unique: Collection[str] = ()) -> list[Column[Any]]:
    columns = []
    for name, hint in get_type_hints(record).items():
        kind, *others = get_args(hint) if isinstance(hint, UnionType) else (hint,)
        stored = BigInteger if name in _STEPS else _TYPES[get_origin(kind) or kind]
        columns.append(
            Column(name, stored, primary_key=name in key, nullable=NoneType in others, unique=name in unique)
        )
    return columns


def _study_table(name: str, columns: list[Column[Any]], *indexes: Index) -> Table:
    study = Column("study", Integer, ForeignKey("studies.pk", ondelete="CASCADE"), primary_key=True)
    return Table(name, metadata, study, *columns, *indexes)


def _index(name: str, *columns: str, where: str | None = None, unique: bool = False) -> Index:
    """An index that leaves the planner no choice. Given one, PostgreSQL walks any study newer than its statistics.

    Its queries name the study with `rows.by_index`, which the primary key cannot serve. And no other query can use
    it, since on PostgreSQL it is partial even if it holds every row.
    """
    return Index(
        name,
        text("(study + 0)"),
        *columns,
        unique=unique,
        sqlite_where=text(where) if where else None,
        postgresql_where=text(where or f"{columns[0]} IS NOT NULL"),
    )


metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
    }
)

studies = Table(
    "studies",
    metadata,
    *_columns(records.StudyRecord, "pk", unique=["id", "name"]),
    Index("ix_studies_project", "project", "pk"),
    sqlite_autoincrement=True,
)

points = _study_table(
    "points",
    _columns(records.PointRecord, "number"),
    _index("ix_points_key", "key", unique=True),
    _index("ix_points_out", "number", where="is_out"),
)

trials = _study_table(
    "trials",
    _columns(records.TrialRecord, "number"),
    _index("ix_trials_state", "state", "number"),
    _index("ix_trials_point", "point", where="point IS NOT NULL"),
    _index("ix_trials_queue", "queue_rank", "number", where="queue_rank IS NOT NULL"),
    _index("ix_trials_request", "request_id", where="request_id IS NOT NULL"),
    _index("ix_trials_value", "value", "number", where="value IS NOT NULL"),
)

bests = _study_table("bests", _columns(records.BestRecord, "trial"))

standings = _study_table(
    "standings",
    _columns(records.StandingRecord, "trial"),
    _index("ix_standings_front", *records.LOSS_COLUMNS, where="on_front"),
    _index("ix_standings_behind", *records.LOSS_COLUMNS, where="NOT on_front"),
)

digests = _study_table("digests", _columns(records.DigestRecord, "number"))

interims = _study_table(
    "interims",
    _columns(records.InterimRecord, "trial", "step"),
    _index("ix_interims_step", "step", "trial"),
    _index("ix_interims_rung", "rung", "trial", where="rung IS NOT NULL"),
)

requests = _study_table("requests", _columns(records.RequestRecord, "request_id"))

events = _study_table("events", _columns(records.EventRecord, "number"))

tokens = Table("tokens", metadata, *_columns(records.TokenRecord, "name", unique=["digest"]))

revoked_tokens = Table("revoked_tokens", metadata, Column("digest", Text, primary_key=True))
