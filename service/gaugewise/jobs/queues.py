"""Puts work on the durable queues, inside the transaction that stores it."""

import json
from typing import Any

import sqlalchemy as sa
from dbos import DBOSClient, DBOSPortableJSONSerializer

from gaugewise.errors import QueueFullError
from gaugewise.methods.plan import Plan
from gaugewise.settings import Settings
from gaugewise.store import analyses, deliveries, workers
from gaugewise.store.database import Database
from gaugewise.store.keys import Key
from gaugewise.store.rows import Row, stamp
from gaugewise.store.tables import now

# Queued jobs carry these names and this version, so none of them may ever change. DBOS's own
# default for the version is a hash of the code, which would strand them at an upgrade.
APPLICATION, APPLICATION_VERSION = "gaugewise", "1"
SHORT, LONG, WEBHOOKS = "short", "long", "webhooks"
ANALYSE, DELIVER = "analyse", "deliver"
LONGEST_SHORT_SECONDS = 0.5


class Queues:
    """The queues of one database."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._settings = settings
        self._client = DBOSClient(
            system_database_engine=database.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=APPLICATION,
            lazy=True,
            retry_connection_errors=False,
        )

    def submit(
        self,
        connection: sa.Connection,
        analysis_id: str,
        plan: Plan,
        study_id: str | None,
        key: Key | None,
        webhook_url: str | None = None,
    ) -> None:
        """Store an analysis and queue it."""
        if analyses.count_queued(connection) >= self._settings.max_queued_analyses:
            raise QueueFullError(
                "The queue is full and nothing was stored; try again later. "
                + self._settings.describe("max_queued_analyses")
            )
        queue = LONG if plan.seconds > LONGEST_SHORT_SECONDS else SHORT
        analyses.add(
            connection,
            **stamp(analysis_id, key),
            study_id=study_id,
            method=plan.method.name,
            options=plan.options.model_dump_json(),
            queue=queue,
            webhook_url=webhook_url,
        )
        self._enqueue(connection, ANALYSE, queue, analysis_id, analysis_id)

    def finish(
        self, connection: sa.Connection, analysis_id: str, outcome: analyses.Outcome
    ) -> Row | None:
        """End an analysis and do all that follows from it; None if it had already ended."""
        row = analyses.finish(connection, analysis_id, outcome)
        if row is None:
            return None
        if row["webhook_url"]:
            facts = {name: row[name] for name in ("id", "study_id", "method", "status", "decision")}
            facts["error"] = json.loads(row["error"] or "null")
            self.announce(connection, row["webhook_url"], f"analysis.{row['status']}", facts)
        if row["started_at"]:
            seconds = max((row["finished_at"] - row["started_at"]).total_seconds(), 0)
            workers.record_time(connection, row["method"], row["status"], seconds)
        return row

    def announce(
        self, connection: sa.Connection, url: str, event: str, facts: dict[str, Any]
    ) -> None:
        """Store a webhook message about the resource `facts["id"]`, and queue its delivery."""
        timestamp = now().isoformat().replace("+00:00", "Z")
        body = json.dumps({"type": event, "timestamp": timestamp, "data": facts})
        self.attempt(connection, deliveries.add(connection, facts["id"], event, url, body), 1)

    def attempt(
        self, connection: sa.Connection, delivery_id: str, number: int, delay: float = 0
    ) -> None:
        """Queue one attempt to deliver a message. No thread is held during the delay."""
        job = f"{delivery_id}:{number}"
        self._enqueue(connection, DELIVER, WEBHOOKS, job, delivery_id, number, delay=delay)

    def _enqueue(
        self,
        connection: sa.Connection,
        workflow: str,
        queue: str,
        job_id: str,
        *arguments: object,
        delay: float = 0,
    ) -> None:
        options: Any = {
            "workflow_name": workflow,
            "queue_name": queue,
            "workflow_id": job_id,
            "app_version": APPLICATION_VERSION,
        }
        if delay:
            options["delay_seconds"] = delay
        self._client.enqueue_in_transaction(connection, options, *arguments)
