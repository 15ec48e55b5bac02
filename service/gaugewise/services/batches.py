"""Store, follow and cancel batches: many characteristics that are evaluated together."""

import json
from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from gaugewise.core.results import Decision, Notice, Reason, Record
from gaugewise.core.validation import validated
from gaugewise.errors import ConflictError
from gaugewise.jobs.queues import Queues
from gaugewise.jobs.webhooks import checked_url
from gaugewise.services import batch_files
from gaugewise.services.backend import Backend
from gaugewise.services.batch_checks import (
    BatchFields,
    Candidate,
    Checked,
    NewBatch,
    SkippedItem,
    candidates_from_json,
    check_all,
)
from gaugewise.services.criteria import Chooser
from gaugewise.services.submissions import Created, Submission, replay, store_once
from gaugewise.store import analyses, batches, studies
from gaugewise.store.keys import Key
from gaugewise.store.rows import Row, stamp
from gaugewise.store.tables import new_id


class BatchItem(Record):
    """One characteristic of a batch."""

    characteristic: str | None
    study_id: str
    analysis_id: str
    status: analyses.Status
    decision: Decision | None
    headline: Reason | None
    """The finding that decided, with its figure and limit."""
    error: Notice | None
    """Why its analysis failed."""


class BatchSummary(Record):
    """A batch without its items, as lists give it."""

    id: str
    created_at: datetime
    created_by: str | None
    """The name of the API key that created it."""
    created_by_key_id: str | None
    finished_at: datetime | None
    name: str | None
    metadata: dict[str, Any]
    webhook_url: str | None
    status: analyses.Status
    """At the end: cancelled or failed if any item is, and else succeeded."""
    progress: float
    """The share of the items that have ended."""
    decision: Decision | None
    """The worst item's. Until the end it is null or reject, and it is inconclusive at best if an
    item has no verdict or was skipped."""
    counts: dict[str, int]
    """How many items have each decision."""
    size: int
    """The number of items."""
    left_out: int
    """The number of characteristics that were skipped."""

    @property
    def ended(self) -> bool:
        """Whether it is in a final state."""
        return self.status not in analyses.UNFINISHED


class Batch(BatchSummary):
    """A batch with its items, in the order in which they were given."""

    items: list[BatchItem]
    skipped: list[SkippedItem]
    warnings: list[Notice]


class BatchPage(Record):
    """One page of a list."""

    items: list[BatchSummary]
    next_cursor: str | None


def create(backend: Backend, sent: Submission) -> Created:
    """Store the studies of a JSON body or a file, all or none, and queue their evaluations."""
    if earlier := replay(backend, sent):
        return earlier
    url = checked_url(sent.document.get("webhook_url"), backend.settings)
    fields, candidates = _read(backend, sent)
    checked = check_all(candidates, backend.settings, Chooser(backend.database).for_evaluation)
    checked = checked.accepted(skip_invalid=fields.skip_invalid)
    backend.settings.enforce("max_queued_analyses", len(checked.planned), "analyses at once")
    created = store_once(backend, sent, add, backend.queues, fields, checked, sent.key, url)
    backend.wake_worker()
    return created


def preview(backend: Backend, sent: Submission) -> batch_files.BatchPreview:
    """What `create` would find in a file."""
    return batch_files.preview(sent, backend.settings, Chooser(backend.database).for_evaluation)


def get(backend: Backend, batch_id: str) -> Batch:
    """A batch as it stands."""
    with backend.database.read() as connection:
        batches.get(connection, batch_id)
        # In this order, so that a batch whose items have all ended has its `finished_at`.
        rows, row = batches.items(connection, batch_id), batches.get(connection, batch_id)
    # From the same reading as the items, so that the two always agree.
    tally = Counter((item["status"], item["decision"]) for item in rows)
    return Batch.model_validate(
        _parsed(row, "metadata", "skipped", "warnings")
        | vars(batches.standing(tally, row["left_out"]))
        | {"items": [_parsed(item, "headline", "error") for item in rows]}
    )


def find(backend: Backend, /, **wanted: Any) -> BatchPage:
    """One page of batches without their items, newest first."""
    with backend.database.read() as connection:
        page = batches.page(connection, **wanted)
        standings = batches.standings(connection, page.rows)
    items = [_parsed(row, "metadata") | vars(standings[row["id"]]) for row in page.rows]
    return BatchPage.model_validate({"items": items, "next_cursor": page.next_cursor})


def cancel(backend: Backend, batch_id: str) -> Batch:
    """Stop the analyses that have not ended. Cancelling again changes nothing."""
    with backend.database.write() as connection:
        batches.get(connection, batch_id)
        ids = batches.analysis_ids(connection, batch_id)
        backend.queues.finish_all(connection, dict.fromkeys(ids, analyses.Outcome("cancelled")))
    if (batch := get(backend, batch_id)).status != "cancelled":
        raise ConflictError(f"The batch has already {batch.status}.", code="already_finished")
    return batch


def _read(backend: Backend, sent: Submission) -> tuple[BatchFields, Iterable[Candidate]]:
    if sent.form is not None:
        file = batch_files.read_file(sent, backend.settings)
        return file.fields, file.candidates
    batch = validated(NewBatch, sent.without("webhook_url"))
    return batch, candidates_from_json(batch, backend.settings)


def add(
    connection: sa.Connection,
    batch_id: str,
    queues: Queues,
    fields: BatchFields,
    checked: Checked,
    key: Key | None,
    webhook_url: str | None,
) -> None:
    """Write a batch, its studies and their queued evaluations in the caller's transaction."""
    batches.add(
        connection,
        **stamp(batch_id, key),
        name=fields.name,
        metadata=json.dumps(fields.metadata),
        webhook_url=webhook_url,
        size=len(checked.planned),
        left_out=len(checked.skipped),
        skipped=json.dumps([item.model_dump() for item in checked.skipped]),
        warnings=json.dumps([notice.model_dump() for notice in checked.warnings()]),
    )
    new = {new_id(): pair for pair in checked.planned}
    studies.add_all(connection, {study_id: study for study_id, (study, _) in new.items()}, key)
    plans = {study_id: plan for study_id, (_, plan) in new.items()}
    placed = queues.submit_batch(connection, batch_id, plans, key)
    items = [
        {"batch_id": batch_id, "position": position, "analysis_id": analysis_id, "chunk": chunk}
        | {"characteristic": checked.planned[position][0].description.characteristic}
        for position, (analysis_id, chunk) in enumerate(placed)
    ]
    batches.add_items(connection, items)


def _parsed(row: Row, *names: str) -> dict[str, Any]:
    return dict(row) | {name: json.loads(row[name] or "null") for name in names}
