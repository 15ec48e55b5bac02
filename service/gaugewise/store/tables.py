"""The tables. A change here needs a new migration; a test compares the two."""

import threading
import uuid
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from gaugewise.store.packing import PackedBytes, PackedText

metadata = sa.MetaData()


class UtcTime(sa.TypeDecorator[datetime]):
    """A time in UTC. SQLite keeps no zone, and PostgreSQL answers in the connection's."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


class _Clock:
    """Lists go by time, and Windows' clock stands still for 16 ms between its ticks."""

    def __init__(self) -> None:
        self._last, self._turn = datetime.now(UTC), threading.Lock()

    def now(self) -> datetime:
        """The present time in UTC, and never the same twice in a row."""
        with self._turn:
            time = datetime.now(UTC)
            stands_still = timedelta(0) <= self._last - time < timedelta(seconds=1)
            self._last = self._last + timedelta(microseconds=1) if stands_still else time
            return self._last


now = _Clock().now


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
    sa.Column("description", PackedText, nullable=False),
    sa.Index("studies_by_time", "created_at", "id"),
    sa.Index("studies_by_gauge", "gauge", "created_at", "id"),
    sa.Index("studies_by_kind", "kind", "created_at", "id"),
)

study_data = sa.Table(
    "study_data",
    metadata,
    sa.Column("study_id", sa.Text, sa.ForeignKey("studies.id"), primary_key=True),
    sa.Column("csv", PackedBytes, nullable=False),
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
    sa.Column("options", PackedText, nullable=False),
    sa.Column("error", sa.Text),
    sa.Column("result", PackedText),
    sa.Column("batch_id", sa.Text),
    sa.Column("headline", sa.Text),
    sa.Column("criteria", sa.Text),
    sa.Column("departures", sa.Text),
    sa.Column("criteria_version", sa.Integer),
    sa.Index("analyses_by_batch", "batch_id", "status", "decision"),
    sa.Index("analyses_by_decision", "decision", "created_at", "id"),
    sa.Index("analyses_by_method", "method", "created_at", "id"),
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

batches = sa.Table(
    "batches",
    metadata,
    *resource_columns(),
    sa.Column("finished_at", UtcTime),
    sa.Column("webhook_url", sa.Text),
    sa.Column("size", sa.Integer, nullable=False),
    sa.Column("left_out", sa.Integer, nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("metadata", sa.Text, nullable=False),
    sa.Column("warnings", sa.Text, nullable=False),
    sa.Column("skipped", sa.Text, nullable=False),
    sa.Index("batches_by_time", "created_at", "id"),
)

# An item without a chunk is slow, and has a job of its own.
batch_items = sa.Table(
    "batch_items",
    metadata,
    sa.Column("batch_id", sa.Text, sa.ForeignKey("batches.id"), primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("chunk", sa.Integer),
    sa.Column("analysis_id", sa.Text, sa.ForeignKey("analyses.id"), nullable=False),
    sa.Column("characteristic", sa.Text),
    sa.Index("batch_items_by_analysis", "analysis_id"),
)

criteria = sa.Table(
    "criteria",
    metadata,
    *resource_columns(),
    sa.Column("key", sa.Text, nullable=False),
    sa.Column("version", sa.Integer, nullable=False),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("rules", sa.Text, nullable=False),
    sa.Index("criteria_by_version", "key", "version", unique=True),
)

# store/register.py derives the decision, the dates and `place`, which orders the register.
gauges = sa.Table(
    "gauges",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("name", sa.Text, nullable=False),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("interval_days", sa.Integer),
    sa.Column("criteria", sa.Text),
    sa.Column("retired", sa.Boolean, nullable=False),
    sa.Column("decision", sa.Text),
    sa.Column("last_studied_at", UtcTime),
    sa.Column("due_at", UtcTime),
    sa.Column("place", sa.Text, nullable=False),
    sa.Column("metadata", sa.Text, nullable=False),
    sa.Index("gauges_in_order", "place", "key"),
    sa.Index("gauges_by_decision", "decision", "place", "key"),
)

# Every study that names a gauge, with its latest verdict. One that does not count has no check.
gauge_studies = sa.Table(
    "gauge_studies",
    metadata,
    sa.Column("study_id", sa.Text, sa.ForeignKey("studies.id"), primary_key=True),
    sa.Column("gauge_key", sa.Text, nullable=False),
    sa.Column("check_key", sa.Text),
    sa.Column("characteristic", sa.Text),
    sa.Column("type", sa.Text),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("studied_at", UtcTime, nullable=False),
    sa.Column("studied_on", sa.Date, nullable=False),
    sa.Column("analysis_id", sa.Text),
    sa.Column("evaluated_at", UtcTime),
    sa.Column("decision", sa.Text),
    sa.Column("headline", sa.Text),
    sa.Column("criteria", sa.Text),
    sa.Column("departures", sa.Text),
    sa.Index("gauge_studies_by_gauge", "gauge_key"),
    sa.Index("gauge_studies_by_check", "check_key", "studied_on", "created_at"),
)

gauge_checks = sa.Table(
    "gauge_checks",
    metadata,
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("gauge_key", sa.Text, nullable=False),
    sa.Column("latest_id", sa.Text),
    sa.Column("judged_id", sa.Text),
    sa.Index("gauge_checks_by_gauge", "gauge_key"),
)

study_metadata = sa.Table(
    "study_metadata",
    metadata,
    sa.Column("study_id", sa.Text, sa.ForeignKey("studies.id"), primary_key=True),
    sa.Column("key", sa.Text, primary_key=True),
    sa.Index("study_metadata_by_key", "key", "study_id"),
)
