"""Studies, analyses, keys and what the queue needs."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

TIME = sa.DateTime(timezone=True)


def resource() -> list[sa.Column]:
    return [
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("created_by", sa.Text),
        sa.Column("created_by_key_id", sa.Text),
    ]


def upgrade() -> None:
    op.create_table(
        "studies",
        *resource(),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("gauge", sa.Text),
        sa.Column("archived_at", TIME),
        sa.Column("description", sa.Text, nullable=False),
    )
    op.create_table(
        "study_data",
        sa.Column("study_id", sa.Text, sa.ForeignKey("studies.id"), primary_key=True),
        sa.Column("csv", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "analyses",
        *resource(),
        sa.Column("study_id", sa.Text, sa.ForeignKey("studies.id")),
        sa.Column("method", sa.Text, nullable=False),
        sa.Column("queue", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("decision", sa.Text),
        sa.Column("worker_id", sa.Text),
        sa.Column("webhook_url", sa.Text),
        sa.Column("started_at", TIME),
        sa.Column("finished_at", TIME),
        sa.Column("engine_version", sa.Text, nullable=False),
        sa.Column("options", sa.Text, nullable=False),
        sa.Column("error", sa.Text),
        sa.Column("result", sa.Text),
    )
    op.create_table(
        "keys",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("sha256", sa.Text, nullable=False, unique=True),
        sa.Column("read_only", sa.Boolean, nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("revoked_at", TIME),
    )
    op.create_table(
        "idempotency",
        sa.Column("scope", sa.Text, primary_key=True),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("resource_id", sa.Text, nullable=False),
    )
    op.create_table(
        "workers",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("seen_at", sa.Double, nullable=False),
    )
    op.create_table(
        "deliveries",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("subject_id", sa.Text, nullable=False),
        sa.Column("event", sa.Text, nullable=False),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("last_error", sa.Text),
        sa.Column("body", sa.Text, nullable=False),
    )
    op.create_table(
        "timings",
        sa.Column("method", sa.Text, primary_key=True),
        sa.Column("status", sa.Text, primary_key=True),
        sa.Column("up_to", sa.Double, primary_key=True),
        sa.Column("analyses", sa.BigInteger, nullable=False),
        sa.Column("seconds", sa.Double, nullable=False),
    )
    for table, name, *filters in [
        ("studies", "time"),
        ("studies", "gauge", "gauge"),
        ("studies", "kind", "kind"),
        ("analyses", "time"),
        ("analyses", "study", "study_id"),
        ("analyses", "status", "status"),
        ("deliveries", "time"),
        ("deliveries", "subject", "subject_id"),
    ]:
        op.create_index(f"{table}_by_{name}", table, [*filters, "created_at", "id"])
