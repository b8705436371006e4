"""The schema. A change here needs a migration in `descant_migrations`.

Times are seconds since 1970 by the database's clock. JSON is kept as text, because JSONB rewrites numbers and order.
"""

from __future__ import annotations

import json
from typing import Any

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


class JsonText(TypeDecorator[Any]):
    impl = Text
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> str | None:
        return None if value is None else strict_json.dumps(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> Any:
        return None if value is None else json.loads(value)


def _study_column() -> Column[int]:
    return Column("study", Integer, ForeignKey("studies.pk", ondelete="CASCADE"), primary_key=True)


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
    Column("pk", Integer, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("name", Text, nullable=False, unique=True),
    Column("created_by", Text),
    Column("created_at", Double, nullable=False),
    Column("spec", Text, nullable=False),
    Column("former", Text, nullable=False),
    Column("engine", Text, nullable=False),
    Column("engine_stop", Text),
    Column("engine_stale", Boolean, nullable=False),
    Column("epoch", Integer, nullable=False),
    Column("hold", Text),
    Column("status", Text, nullable=False),
    Column("reason", Text),
    Column("counts", JsonText, nullable=False),
    Column("spent", Integer, nullable=False),
    Column("certifying", Integer, nullable=False),
    Column("failures_in_a_row", Integer, nullable=False),
    Column("last_error", Text),
    Column("points", Integer, nullable=False),
    Column("constraint_names", JsonText, nullable=False),
    Column("best", JsonText),
    Column("next_deadline", Double),
    Column("updated_at", Double, nullable=False),
    Column("heard_at", Double),
    Column("unfit", Integer, nullable=False),
    *(Column(name, Double, nullable=False) for name in ("cost", "reserved_price", "measured_cost", "measured_price")),
    Column("level_blind", Integer),
    sqlite_autoincrement=True,
)

points = Table(
    "points",
    metadata,
    _study_column(),
    Column("number", Integer, primary_key=True),
    Column("key", Text, nullable=False),
    Column("params", JsonText, nullable=False),
    Column("trials", Integer, nullable=False),
    Column("owed", Integer, nullable=False),
    Column("is_out", Boolean, nullable=False),
    Column("observations", JsonText, nullable=False),
    _index("ix_points_key", "key", unique=True),
    _index("ix_points_out", "number", where="is_out"),
)

trials = Table(
    "trials",
    metadata,
    _study_column(),
    Column("number", Integer, primary_key=True),
    Column("point", Integer),
    Column("params", JsonText, nullable=False),
    Column("origin", Text, nullable=False),
    Column("repeat", Integer, nullable=False),
    Column("tolerance", Double),
    Column("created_at", Double, nullable=False),
    Column("state", Text, nullable=False),
    Column("queue_rank", Integer),
    Column("charged", Boolean, nullable=False),
    Column("certifying", Boolean, nullable=False),
    Column("result", Text),
    Column("value", Double),
    Column("constraints", JsonText, nullable=False),
    Column("metrics", JsonText, nullable=False),
    Column("error", Text),
    Column("attrs", JsonText, nullable=False),
    Column("near", Integer),
    Column("attempts", Integer, nullable=False),
    Column("worker", Text),
    Column("leases", JsonText, nullable=False),
    Column("token", Text),
    Column("request_id", Text),
    Column("deadline", Double),
    Column("last_step", BigInteger),
    Column("prune_advised", Boolean, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    Column("step_size", Double),
    Column("fidelity", Double),
    Column("continues", Integer),
    Column("checkpoint_lost", Boolean, nullable=False),
    Column("price", Double, nullable=False),
    Column("expected_price", Double, nullable=False),
    Column("told_cost", Double),
    Column("cost", Double),
    Column("curve", JsonText),
    Column("listener", Text),
    Column("unanswered", Boolean, nullable=False),
    Column("excused", Double, nullable=False),
    Column("alive_for", Double),
    Column("attempt_step", BigInteger),
    Column("best_interim", Double),
    Column("interim_count", Integer, nullable=False),
    _index("ix_trials_state", "state", "number"),
    _index("ix_trials_point", "point", where="point IS NOT NULL"),
    _index("ix_trials_queue", "queue_rank", "number", where="queue_rank IS NOT NULL"),
    _index("ix_trials_request", "request_id", where="request_id IS NOT NULL"),
    _index("ix_trials_value", "value", "number", where="value IS NOT NULL"),
)

bests = Table(
    "bests",
    metadata,
    _study_column(),
    Column("trial", Integer, primary_key=True),
    Column("value", Double, nullable=False),
)

interims = Table(
    "interims",
    metadata,
    _study_column(),
    Column("trial", Integer, primary_key=True),
    Column("step", BigInteger, primary_key=True),
    Column("value", Double),
    Column("rung", Integer),
    _index("ix_interims_step", "step", "trial"),
    _index("ix_interims_rung", "rung", "trial", where="rung IS NOT NULL"),
)

requests = Table(
    "requests",
    metadata,
    _study_column(),
    Column("request_id", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("trials", JsonText, nullable=False),
)

tokens = Table(
    "tokens",
    metadata,
    Column("name", Text, primary_key=True),
    Column("digest", Text, nullable=False, unique=True),
    Column("role", Text, nullable=False),
    Column("created_at", Double, nullable=False),
)

revoked_tokens = Table("revoked_tokens", metadata, Column("digest", Text, primary_key=True))
