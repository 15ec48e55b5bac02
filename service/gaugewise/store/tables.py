"""The tables. A change here needs a new migration; a test compares the two."""

import uuid
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

metadata = sa.MetaData()


class UtcTime(sa.TypeDecorator[datetime]):
    """A time in UTC. SQLite keeps no zone, and PostgreSQL answers in the connection's."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


def now() -> datetime:
    """The present time in UTC."""
    return datetime.now(UTC)


def new_id() -> str:
    """An id for a new resource."""
    return str(uuid.uuid4())


def resource_columns() -> list[sa.Column[Any]]:
    """The columns of anything that a caller creates."""
    return [
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("created_at", UtcTime, nullable=False),
        sa.Column("created_by", sa.Text),
        sa.Column("created_by_key_id", sa.Text),
    ]


# JSON is kept as text, so that it comes back byte for byte from either database.
studies = sa.Table(
    "studies",
    metadata,
    *resource_columns(),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("gauge", sa.Text),
    sa.Column("archived_at", UtcTime),
    sa.Column("description", sa.Text, nullable=False),
    sa.Index("studies_by_time", "created_at", "id"),
    sa.Index("studies_by_gauge", "gauge", "created_at", "id"),
    sa.Index("studies_by_kind", "kind", "created_at", "id"),
)

study_data = sa.Table(
    "study_data",
    metadata,
    sa.Column("study_id", sa.Text, sa.ForeignKey("studies.id"), primary_key=True),
    sa.Column("csv", sa.LargeBinary, nullable=False),
)

analyses = sa.Table(
    "analyses",
    metadata,
    *resource_columns(),
    sa.Column("study_id", sa.Text, sa.ForeignKey("studies.id")),
    sa.Column("method", sa.Text, nullable=False),
    sa.Column("queue", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("decision", sa.Text),
    sa.Column("worker_id", sa.Text),
    sa.Column("webhook_url", sa.Text),
    sa.Column("started_at", UtcTime),
    sa.Column("finished_at", UtcTime),
    sa.Column("engine_version", sa.Text, nullable=False),
    sa.Column("options", sa.Text, nullable=False),
    sa.Column("error", sa.Text),
    sa.Column("result", sa.Text),
    sa.Index("analyses_by_time", "created_at", "id"),
    sa.Index("analyses_by_study", "study_id", "created_at", "id"),
    sa.Index("analyses_by_status", "status", "created_at", "id"),
)

keys = sa.Table(
    "keys",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("sha256", sa.Text, nullable=False, unique=True),
    sa.Column("read_only", sa.Boolean, nullable=False),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("revoked_at", UtcTime),
)

idempotency = sa.Table(
    "idempotency",
    metadata,
    sa.Column("scope", sa.Text, primary_key=True),
    sa.Column("fingerprint", sa.Text, nullable=False),
    sa.Column("resource_id", sa.Text, nullable=False),
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("seen_at", sa.Double, nullable=False),
)

deliveries = sa.Table(
    "deliveries",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("subject_id", sa.Text, nullable=False),
    sa.Column("event", sa.Text, nullable=False),
    sa.Column("url", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("last_error", sa.Text),
    sa.Column("body", sa.Text, nullable=False),
    sa.Index("deliveries_by_time", "created_at", "id"),
    sa.Index("deliveries_by_subject", "subject_id", "created_at", "id"),
)

# A histogram of analysis times, kept here so that any API process can report on every worker.
timings = sa.Table(
    "timings",
    metadata,
    sa.Column("method", sa.Text, primary_key=True),
    sa.Column("status", sa.Text, primary_key=True),
    sa.Column("up_to", sa.Double, primary_key=True),
    sa.Column("analyses", sa.BigInteger, nullable=False),
    sa.Column("seconds", sa.Double, nullable=False),
)

monitors = sa.Table(
    "monitors",
    metadata,
    *resource_columns(),
    sa.Column("calibration_id", sa.Text, sa.ForeignKey("analyses.id"), nullable=False),
    sa.Column("webhook_url", sa.Text),
    sa.Column("profiles", sa.Integer, nullable=False),
    sa.Column("since", sa.Integer, nullable=False),
    sa.Column("alarm_index", sa.Integer),
    sa.Column("reset_at", UtcTime),
    sa.Column("description", sa.Text, nullable=False),
    sa.Index("monitors_by_time", "created_at", "id"),
)

profiles = sa.Table(
    "profiles",
    metadata,
    *resource_columns(),
    sa.Column("monitor_id", sa.Text, sa.ForeignKey("monitors.id"), nullable=False),
    sa.Column("position", sa.Integer, nullable=False),
    sa.Column("observed_at", UtcTime),
    sa.Column("counts", sa.Text, nullable=False),
    sa.Column("assessment", sa.Text, nullable=False),
    sa.Index("profiles_in_order", "monitor_id", "position", unique=True),
)
