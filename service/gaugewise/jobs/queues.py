"""Puts work on the durable queues, inside the transaction that stores it."""

import json
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import sqlalchemy as sa
from dbos import DBOSClient, DBOSPortableJSONSerializer

from gaugewise.errors import QueueFullError
from gaugewise.methods.messages import AnalysisEnding, BatchEnding, Message
from gaugewise.methods.plan import Plan
from gaugewise.settings import Settings
from gaugewise.store import analyses, batches, deliveries, register, studies, workers
from gaugewise.store.database import Database
from gaugewise.store.keys import Key
from gaugewise.store.rows import Row, stamp
from gaugewise.store.tables import new_id, now

# Queued jobs carry these names and this version, so none of them may ever change. DBOS's own
# default for the version is a hash of the code, which would strand them at an upgrade.
APPLICATION, APPLICATION_VERSION = "gaugewise", "1"
SHORT, LONG, WEBHOOKS, BATCHES = "short", "long", "webhooks", "batches"
ANALYSE, DELIVER, CHUNK = "analyse", "deliver", "chunk"
LONGEST_SHORT_SECONDS = 0.5
# What any analysis costs beyond its forecast. It keeps a chunk to 25 analyses at most.
_LEAST_SECONDS = 0.02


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
        self._need_room(connection, 1)
        row = _analysis_row(analysis_id, plan, study_id, key)
        row["webhook_url"] = webhook_url
        analyses.add(connection, [row])
        self._enqueue(connection, ANALYSE, row["queue"], analysis_id, analysis_id)

    def submit_batch(
        self, connection: sa.Connection, batch_id: str, plans: Mapping[str, Plan], key: Key | None
    ) -> list[tuple[str, int | None]]:
        """Store an analysis for each study's id, and queue the quick ones in chunks.

        Returns each analysis' id and chunk.
        """
        self._need_room(connection, len(plans))
        rows = [
            _analysis_row(new_id(), plan, study_id, key) | {"batch_id": batch_id}
            for study_id, plan in plans.items()
        ]
        analyses.add(connection, rows)
        placed: list[tuple[str, int | None]] = []
        chunk, room = -1, 0.0
        for row, plan in zip(rows, plans.values(), strict=True):
            if row["queue"] == LONG:
                self._enqueue(connection, ANALYSE, LONG, row["id"], row["id"])
                placed.append((row["id"], None))
                continue
            if room <= 0:
                chunk, room = chunk + 1, LONGEST_SHORT_SECONDS
                self._enqueue(connection, CHUNK, BATCHES, f"{batch_id}:{chunk}", batch_id, chunk)
            room -= plan.seconds + _LEAST_SECONDS
            placed.append((row["id"], chunk))
        return placed

    def finish(
        self, connection: sa.Connection, analysis_id: str, outcome: analyses.Outcome
    ) -> Row | None:
        """End an analysis and do all that follows from it; None if it had already ended."""
        return next(iter(self.finish_all(connection, {analysis_id: outcome})), None)

    def finish_all(
        self, connection: sa.Connection, outcomes: Mapping[str, analyses.Outcome]
    ) -> list[Row]:
        """As `finish`, for analyses of one batch. Returns those that had not ended before.

        Every transaction locks in this order: analyses, their batch, timings, gauges.
        """
        analyses.lock(connection, outcomes)
        rows = [row for each in outcomes.items() if (row := analyses.finish(connection, *each))]
        for row in rows:
            if row["webhook_url"]:
                self._announce_analysis(connection, row)
        for batch_id in {row["batch_id"] for row in rows} - {None}:
            if (batch := batches.close_if_ended(connection, batch_id)) and batch["webhook_url"]:
                self._announce_batch(connection, batch)
        _record_times(connection, rows)
        if judged := [row for row in rows if row["method"] == "evaluation" and row["decision"]]:
            register.record(connection, judged)
        return rows

    def _need_room(self, connection: sa.Connection, count: int) -> None:
        if analyses.count_queued(connection) + count > self._settings.max_queued_analyses:
            raise QueueFullError(
                "The queue is full and nothing was stored; try again later. "
                + self._settings.describe("max_queued_analyses")
            )

    def _announce_analysis(self, connection: sa.Connection, row: Row) -> None:
        facts = dict(row) | {"error": json.loads(row["error"] or "null")}
        if row["study_id"]:
            study = json.loads(studies.get(connection, row["study_id"])["description"])
            facts |= {name: study[name] for name in ("gauge", "characteristic", "metadata")}
        message = AnalysisEnding.model_validate(facts)
        self.announce(connection, row["webhook_url"], "analysis", message)

    def _announce_batch(self, connection: sa.Connection, batch: Row) -> None:
        standing = batches.standings(connection, [batch])[batch["id"]]
        facts = dict(batch) | vars(standing) | {"metadata": json.loads(batch["metadata"])}
        self.announce(connection, batch["webhook_url"], "batch", BatchEnding.model_validate(facts))

    def announce(self, connection: sa.Connection, url: str, subject: str, data: Message) -> None:
        """Store a webhook message, of a type such as `batch.failed`, and queue its delivery."""
        event, timestamp = f"{subject}.{data.status}", now().isoformat().replace("+00:00", "Z")
        body = json.dumps({"type": event, "timestamp": timestamp, "data": data.model_dump()})
        self.attempt(connection, deliveries.add(connection, data.id, event, url, body), 1)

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


def _analysis_row(
    analysis_id: str, plan: Plan, study_id: str | None, key: Key | None
) -> dict[str, Any]:
    return stamp(analysis_id, key) | {
        "study_id": study_id,
        "method": plan.method.name,
        "options": plan.options.model_dump_json(),
        "queue": LONG if plan.seconds > LONGEST_SHORT_SECONDS else SHORT,
        "criteria": plan.criteria.name if plan.criteria else None,
        "criteria_version": plan.criteria.version if plan.criteria else None,
        "departures": json.dumps(plan.departures) if plan.departures else None,
    }


def _record_times(connection: sa.Connection, rows: list[Row]) -> None:
    """Analyses that end together ran one after another, and share their time."""
    groups = defaultdict(list)
    for row in rows:
        if row["started_at"]:
            seconds = (row["finished_at"] - row["started_at"]).total_seconds()
            groups[row["method"], row["status"]].append(max(seconds, 0))
    for (method, status), times in sorted(groups.items()):
        workers.record_time(connection, method, status, max(times), len(times))
