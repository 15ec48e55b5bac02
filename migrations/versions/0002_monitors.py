"""Monitors and their profiles."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def _resource_columns():
    return [
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("created_by", sa.Text),
        sa.Column("created_by_key_id", sa.Text),
    ]


def upgrade() -> None:
    op.create_table(
        "monitors",
        *_resource_columns(),
        sa.Column("calibration_id", sa.Text, sa.ForeignKey("analyses.id"), nullable=False),
        sa.Column("webhook_url", sa.Text),
        sa.Column("profiles", sa.Integer, nullable=False),
        sa.Column("since", sa.Integer, nullable=False),
        sa.Column("alarm_index", sa.Integer),
        sa.Column("reset_at", sa.DateTime(timezone=True)),
        sa.Column("description", sa.Text, nullable=False),
    )
    op.create_index("monitors_by_time", "monitors", ["created_at", "id"])
    op.create_table(
        "profiles",
        *_resource_columns(),
        sa.Column("monitor_id", sa.Text, sa.ForeignKey("monitors.id"), nullable=False),
        sa.Column("position", sa.Integer, nullable=False),
        sa.Column("observed_at", sa.DateTime(timezone=True)),
        sa.Column("counts", sa.Text, nullable=False),
        sa.Column("assessment", sa.Text, nullable=False),
    )
    op.create_index("profiles_in_order", "profiles", ["monitor_id", "position"], unique=True)
