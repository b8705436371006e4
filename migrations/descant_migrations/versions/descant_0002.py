"""Format 2. The engine's state is not touched: it is upgraded whenever it is loaded."""

import json
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "descant_0002"
down_revision = "descant_0001"


def upgrade() -> None:
    op.add_column("studies", sa.Column("heard_at", sa.Double()))
    op.add_column("studies", sa.Column("unfit", sa.Integer(), nullable=False, server_default="0"))
    op.execute("UPDATE studies SET unfit = (SELECT count(*) FROM trials WHERE study = studies.pk AND point IS NULL)")
    _give_points_observations()
    for column in (
        sa.Column("fidelity", sa.Double()),
        sa.Column("continues", sa.Integer()),
        sa.Column("checkpoint_lost", sa.Boolean(), nullable=False, server_default=sa.false()),
        sa.Column("price", sa.Double(), nullable=False, server_default="1"),
        sa.Column("expected_price", sa.Double(), nullable=False, server_default="1"),
        sa.Column("told_cost", sa.Double()),
        sa.Column("cost", sa.Double()),
        sa.Column("curve", sa.Text()),
        sa.Column("drawing", sa.Text()),
        sa.Column("listener", sa.Text()),
        sa.Column("unanswered", sa.Boolean(), nullable=False, server_default=sa.false()),
        sa.Column("excused", sa.Double(), nullable=False, server_default="0"),
        sa.Column("alive_for", sa.Double()),
        sa.Column("attempt_step", sa.BigInteger()),
        sa.Column("best_interim", sa.Double()),
        sa.Column("interim_count", sa.Integer(), nullable=False, server_default="0"),
    ):
        op.add_column("trials", column)
    op.execute(
        "UPDATE trials SET interim_count ="
        " (SELECT count(*) FROM interims WHERE interims.study = trials.study AND interims.trial = trials.number)"
        " WHERE last_step IS NOT NULL"
    )
    _count_costs()
    _make_room_for_teams()
    _make_room_for_objectives()
    _make_room_for_learning_and_stopping()
    op.create_table(
        "revoked_tokens",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name="pk_revoked_tokens"),
    )


def _create_study_table(name: str, key: str, *columns: sa.Column[Any]) -> None:
    op.create_table(
        name,
        sa.Column("study", sa.Integer(), nullable=False),
        sa.Column(key, sa.Integer(), nullable=False),
        *columns,
        sa.ForeignKeyConstraint(["study"], ["studies.pk"], name=f"fk_{name}_study", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("study", key, name=f"pk_{name}"),
    )


def _make_room_for_teams() -> None:
    op.execute("ALTER TABLE studies RENAME COLUMN created_by TO creation")  # it held a request's fingerprint
    op.add_column("studies", sa.Column("project", sa.Text()))
    op.add_column("studies", sa.Column("attrs", sa.Text(), nullable=False, server_default="{}"))
    op.add_column("studies", sa.Column("created_by", sa.Text()))
    op.create_index("ix_studies_project", "studies", ["project", "pk"])
    op.add_column("tokens", sa.Column("project", sa.Text()))
    _create_study_table(
        "events",
        "number",
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("by", sa.Text()),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=False),
    )


def _make_room_for_objectives() -> None:
    op.add_column("trials", sa.Column("values", sa.Text()))
    op.add_column("studies", sa.Column("front_size", sa.Integer(), nullable=False, server_default="0"))
    losses = [f"loss_{at}" for at in range(6)]
    _create_study_table(
        "standings",
        "trial",
        sa.Column("on_front", sa.Boolean(), nullable=False),
        *(sa.Column(name, sa.Double(), nullable=False) for name in losses),
    )
    for name, where in (("front", sa.text("on_front")), ("behind", sa.text("NOT on_front"))):
        op.create_index(
            f"ix_standings_{name}",
            "standings",
            [sa.text("(study + 0)"), *losses],
            sqlite_where=where,
            postgresql_where=where,
        )


def _make_room_for_learning_and_stopping() -> None:
    _create_study_table("digests", "number", sa.Column("digest", sa.Text(), nullable=False))
    op.add_column("studies", sa.Column("stale_trials", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("studies", sa.Column("most_to_gain", sa.Double()))
    op.add_column("studies", sa.Column("confirmed", sa.Text(), nullable=False, server_default="[]"))


def _count_costs() -> None:
    """Every trial that went out was one full training."""
    for name in ("cost", "reserved_price", "measured_cost", "measured_price"):
        op.add_column("studies", sa.Column(name, sa.Double(), nullable=False, server_default="0"))
    op.add_column("studies", sa.Column("level_blind", sa.Integer(), server_default="0"))
    op.execute("UPDATE trials SET cost = 1 WHERE charged AND state NOT IN ('queued', 'running')")
    op.execute("UPDATE studies SET cost = (SELECT count(trials.cost) FROM trials WHERE study = studies.pk)")
    op.execute("UPDATE studies SET reserved_price = spent - cost")


def _give_points_observations() -> None:
    """A point had one outcome, in columns. The table is written anew, a batch at a time."""
    connection = op.get_bind()
    op.rename_table("points", "old_points")
    op.drop_index("ix_points_key")
    op.drop_index("ix_points_out")
    if connection.dialect.name == "postgresql":  # there the name of a key is the whole schema's
        op.execute("ALTER INDEX pk_points RENAME TO pk_old_points")
    points = op.create_table(
        "points",
        sa.Column("study", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("params", sa.Text(), nullable=False),
        sa.Column("trials", sa.Integer(), nullable=False),
        sa.Column("owed", sa.Integer(), nullable=False),
        sa.Column("is_out", sa.Boolean(), nullable=False),
        sa.Column("observations", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["study"], ["studies.pk"], name="fk_points_study", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("study", "number", name="pk_points"),
    )
    page = sa.text(
        "SELECT * FROM old_points WHERE (study, number) > (:study, :number) ORDER BY study, number LIMIT 1000"
    )
    last = {"study": -1, "number": -1}
    while rows := connection.execute(page, last).mappings().all():
        connection.execute(points.insert(), [_point(row) for row in rows])
        last = {name: rows[-1][name] for name in last}
    op.drop_table("old_points")
    study = sa.text("(study + 0)")
    op.create_index("ix_points_key", "points", [study, "key"], unique=True, postgresql_where=sa.text("key IS NOT NULL"))
    is_out = sa.text("is_out")
    op.create_index("ix_points_out", "points", [study, "number"], sqlite_where=is_out, postgresql_where=is_out)


def _point(old: sa.RowMapping) -> dict[str, Any]:
    seen = {name: old[name] for name in ("fate", "trial", "standard_error")}
    seen |= {name: old[name] and json.loads(old[name]) for name in ("constraints", "curve")}
    seen["values"] = None if old["value"] is None else [old["value"]]
    observations = json.dumps([{name: part for name, part in seen.items() if part is not None}], separators=(",", ":"))
    kept = {name: old[name] for name in ("study", "number", "key", "params", "trials", "owed")}
    return kept | {"is_out": old["fate"] is None, "observations": observations}
