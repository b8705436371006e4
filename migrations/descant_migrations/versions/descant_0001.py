"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "descant_0001"
down_revision = None

_INDEXES = (  # the name, the table, the columns after the study, and the rows that it holds if not all
    ("ix_points_key", "points", ["key"], None),
    ("ix_points_out", "points", ["number"], "fate IS NULL"),
    ("ix_trials_state", "trials", ["state", "number"], None),
    ("ix_trials_point", "trials", ["point"], "point IS NOT NULL"),
    ("ix_trials_queue", "trials", ["queue_rank", "number"], "queue_rank IS NOT NULL"),
    ("ix_trials_request", "trials", ["request_id"], "request_id IS NOT NULL"),
    ("ix_trials_value", "trials", ["value", "number"], "value IS NOT NULL"),
    ("ix_interims_step", "interims", ["step", "trial"], None),
    ("ix_interims_rung", "interims", ["rung", "trial"], "rung IS NOT NULL"),
)


def upgrade() -> None:
    op.create_table(
        "studies",
        sa.Column("pk", sa.Integer(), nullable=False),
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("created_by", sa.Text(), nullable=True),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("spec", sa.Text(), nullable=False),
        sa.Column("former", sa.Text(), nullable=False),
        sa.Column("engine", sa.Text(), nullable=False),
        sa.Column("engine_stop", sa.Text(), nullable=True),
        sa.Column("engine_stale", sa.Boolean(), nullable=False),
        sa.Column("epoch", sa.Integer(), nullable=False),
        sa.Column("hold", sa.Text(), nullable=True),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("counts", sa.Text(), nullable=False),
        sa.Column("spent", sa.Integer(), nullable=False),
        sa.Column("certifying", sa.Integer(), nullable=False),
        sa.Column("failures_in_a_row", sa.Integer(), nullable=False),
        sa.Column("last_error", sa.Text(), nullable=True),
        sa.Column("points", sa.Integer(), nullable=False),
        sa.Column("constraint_names", sa.Text(), nullable=False),
        sa.Column("best", sa.Text(), nullable=True),
        sa.Column("next_deadline", sa.Double(), nullable=True),
        sa.Column("updated_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("pk", name=op.f("pk_studies")),
        sa.UniqueConstraint("id", name=op.f("uq_studies_id")),
        sa.UniqueConstraint("name", name=op.f("uq_studies_name")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "tokens",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_tokens")),
        sa.UniqueConstraint("digest", name=op.f("uq_tokens_digest")),
    )
    op.create_table(
        "interims",
        sa.Column("study", sa.Integer(), nullable=False),
        sa.Column("trial", sa.Integer(), nullable=False),
        sa.Column("step", sa.BigInteger(), nullable=False),
        sa.Column("value", sa.Double(), nullable=True),
        sa.Column("rung", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(["study"], ["studies.pk"], name=op.f("fk_interims_study"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("study", "trial", "step", name=op.f("pk_interims")),
    )
    op.create_table(
        "points",
        sa.Column("study", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("params", sa.Text(), nullable=False),
        sa.Column("trials", sa.Integer(), nullable=False),
        sa.Column("owed", sa.Integer(), nullable=False),
        sa.Column("fate", sa.Text(), nullable=True),
        sa.Column("value", sa.Double(), nullable=True),
        sa.Column("standard_error", sa.Double(), nullable=True),
        sa.Column("constraints", sa.Text(), nullable=True),
        sa.Column("trial", sa.Integer(), nullable=True),
        sa.Column("curve", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["study"], ["studies.pk"], name=op.f("fk_points_study"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("study", "number", name=op.f("pk_points")),
    )
    op.create_table(
        "requests",
        sa.Column("study", sa.Integer(), nullable=False),
        sa.Column("request_id", sa.Text(), nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("trials", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["study"], ["studies.pk"], name=op.f("fk_requests_study"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("study", "request_id", name=op.f("pk_requests")),
    )
    op.create_table(
        "trials",
        sa.Column("study", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("point", sa.Integer(), nullable=True),
        sa.Column("params", sa.Text(), nullable=False),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("repeat", sa.Integer(), nullable=False),
        sa.Column("tolerance", sa.Double(), nullable=True),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("queue_rank", sa.Integer(), nullable=True),
        sa.Column("charged", sa.Boolean(), nullable=False),
        sa.Column("certifying", sa.Boolean(), nullable=False),
        sa.Column("result", sa.Text(), nullable=True),
        sa.Column("value", sa.Double(), nullable=True),
        sa.Column("constraints", sa.Text(), nullable=False),
        sa.Column("metrics", sa.Text(), nullable=False),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("attrs", sa.Text(), nullable=False),
        sa.Column("near", sa.Integer(), nullable=True),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("worker", sa.Text(), nullable=True),
        sa.Column("leases", sa.Text(), nullable=False),
        sa.Column("token", sa.Text(), nullable=True),
        sa.Column("request_id", sa.Text(), nullable=True),
        sa.Column("deadline", sa.Double(), nullable=True),
        sa.Column("last_step", sa.BigInteger(), nullable=True),
        sa.Column("prune_advised", sa.Boolean(), nullable=False),
        sa.Column("started_at", sa.Double(), nullable=True),
        sa.Column("finished_at", sa.Double(), nullable=True),
        sa.Column("step_size", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(["study"], ["studies.pk"], name=op.f("fk_trials_study"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("study", "number", name=op.f("pk_trials")),
    )
    op.create_table(
        "bests",
        sa.Column("study", sa.Integer(), nullable=False),
        sa.Column("trial", sa.Integer(), nullable=False),
        sa.Column("value", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["study"], ["studies.pk"], name=op.f("fk_bests_study"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("study", "trial", name=op.f("pk_bests")),
    )
    for name, table, columns, rows in _INDEXES:
        op.create_index(
            name,
            table,
            [sa.text("(study + 0)"), *columns],
            unique=name == "ix_points_key",
            sqlite_where=sa.text(rows) if rows else None,
            postgresql_where=sa.text(rows or f"{columns[0]} IS NOT NULL"),
        )
