"""Batches and criteria, and what an analysis records of them."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def _resource_columns():
    return [
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("created_by", sa.Text),
        sa.Column("created_by_key_id", sa.Text),
    ]


def upgrade() -> None:
    # Each may be null and has no constraint, so neither database rewrites the table.
    for name in ("batch_id", "headline", "criteria", "departures"):
        op.add_column("analyses", sa.Column(name, sa.Text))
    op.add_column("analyses", sa.Column("criteria_version", sa.Integer))
    op.create_index("analyses_by_batch", "analyses", ["batch_id", "status", "decision"])
    op.create_index("analyses_by_decision", "analyses", ["decision", "created_at", "id"])
    op.create_index("analyses_by_method", "analyses", ["method", "created_at", "id"])
    op.create_table(
        "batches",
        *_resource_columns(),
        sa.Column("finished_at", sa.DateTime(timezone=True)),
        sa.Column("webhook_url", sa.Text),
        sa.Column("size", sa.Integer, nullable=False),
        sa.Column("left_out", sa.Integer, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("metadata", sa.Text, nullable=False),
        sa.Column("warnings", sa.Text, nullable=False),
        sa.Column("skipped", sa.Text, nullable=False),
    )
    op.create_index("batches_by_time", "batches", ["created_at", "id"])
    op.create_table(
        "batch_items",
        sa.Column("batch_id", sa.Text, sa.ForeignKey("batches.id"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("chunk", sa.Integer),
        sa.Column("analysis_id", sa.Text, sa.ForeignKey("analyses.id"), nullable=False),
        sa.Column("characteristic", sa.Text),
    )
    op.create_index("batch_items_by_analysis", "batch_items", ["analysis_id"])
    op.create_table(
        "criteria",
        *_resource_columns(),
        sa.Column("key", sa.Text, nullable=False),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("rules", sa.Text, nullable=False),
    )
    op.create_index("criteria_by_version", "criteria", ["key", "version"], unique=True)
