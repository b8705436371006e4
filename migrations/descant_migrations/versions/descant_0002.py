"""What leases need to outlast a stall, a summary of each learning curve, and the tokens that were revoked."""

import sqlalchemy as sa
from alembic import op

revision = "descant_0002"
down_revision = "descant_0001"


def upgrade() -> None:
    op.add_column("studies", sa.Column("heard_at", sa.Double()))
    for column in (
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
    op.create_table(
        "revoked_tokens",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name="pk_revoked_tokens"),
    )
