"""Stored batches. Their items are ordinary studies and analyses, from which their state follows."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from gaugewise.core.results import DECISIONS, Decision
from gaugewise.core.verdicts.overall import overall
from gaugewise.store.analyses import UNFINISHED, Status
from gaugewise.store.rows import Page, Row, find, newest_first
from gaugewise.store.tables import analyses, batch_items, batches, now


@dataclass(frozen=True)
class Standing:
    """How far a batch is, and what it has found."""

    status: Status
    progress: float
    decision: Decision | None
    counts: dict[Decision, int]


def add(connection: sa.Connection, **values: Any) -> None:
    """Store a batch, before its analyses."""
    connection.execute(batches.insert(), values)


def add_items(connection: sa.Connection, items: Sequence[dict[str, Any]]) -> None:
    """Store a batch's items, after their analyses."""
    connection.execute(batch_items.insert(), items)


def get(connection: sa.Connection, batch_id: str) -> Row:
    """A batch's row."""
    return find(connection, batches.select(), batches.c.id, batch_id, "batch")


def page(connection: sa.Connection, *, limit: int, cursor: str | None) -> Page:
    """Batches, newest first."""
    return newest_first(connection, batches.select(), batches, limit, cursor)


def items(connection: sa.Connection, batch_id: str) -> list[Row]:
    """A batch's items in their order, each with its analysis' state."""
    state = analyses.c["study_id", "status", "decision", "headline", "error"]
    query = sa.select(batch_items, *state).join(analyses).where(batch_items.c.batch_id == batch_id)
    return list(connection.execute(query.order_by(batch_items.c.position)).mappings())


def analysis_ids(connection: sa.Connection, batch_id: str, chunk: int | None = None) -> list[str]:
    """The analyses of a batch, or of one of its chunks."""
    query = sa.select(batch_items.c.analysis_id).where(batch_items.c.batch_id == batch_id)
    if chunk is not None:
        query = query.where(batch_items.c.chunk == chunk)
    return list(connection.scalars(query.order_by(batch_items.c.position)))


def standings(connection: sa.Connection, rows: Sequence[Row]) -> dict[str, Standing]:
    """The standing of each of these batches, by id."""
    groups = analyses.c.batch_id, analyses.c.status, analyses.c.decision
    query = sa.select(*groups, sa.func.count()).group_by(*groups)
    tallies: dict[str, Counter[tuple[Status, Decision | None]]] = defaultdict(Counter)
    theirs = analyses.c.batch_id.in_([row["id"] for row in rows])
    for batch_id, status, decision, count in connection.execute(query.where(theirs)):
        tallies[batch_id][status, decision] = count
    return {row["id"]: standing(tallies[row["id"]], row["left_out"]) for row in rows}


def standing(tally: Counter[tuple[Status, Decision | None]], left_out: int) -> Standing:
    """From the number of items in each state. Until the end only a reject is certain."""
    statuses = {status for status, _ in tally}
    status: Status = "succeeded"
    decision = overall([*(decision for _, decision in tally), *[None] * bool(left_out)])
    if statuses.intersection(UNFINISHED):
        status = "queued" if statuses == {"queued"} else "running"
        decision = decision if decision == "reject" else None
    elif "cancelled" in statuses:
        status = "cancelled"
    elif "failed" in statuses:
        status = "failed"
    ended = sum(count for (state, _), count in tally.items() if state not in UNFINISHED)
    counts = {each: tally["succeeded", each] for each in DECISIONS}
    return Standing(status, ended / tally.total(), decision, counts)


def close_if_ended(connection: sa.Connection, batch_id: str) -> Row | None:
    """The batch's row if its last analysis has just ended; this happens once."""
    this = batches.c.id == batch_id
    if connection.dialect.name == "postgresql":
        # Of two transactions that end the last analyses, the second must see the first's work.
        connection.execute(sa.select(batches.c.id).where(this).with_for_update(key_share=True))
    busy = sa.exists().where(analyses.c.batch_id == batch_id, analyses.c.status.in_(UNFINISHED))
    update = batches.update().where(this, batches.c.finished_at.is_(None), ~busy)
    return connection.execute(update.returning(batches), {"finished_at": now()}).mappings().first()


def ended(connection: sa.Connection, ids: Collection[str]) -> list[str]:
    """Those of the batches whose analyses have all ended."""
    closed = batches.c.id.in_(ids), batches.c.finished_at.is_not(None)
    return list(connection.scalars(sa.select(batches.c.id).where(*closed)))
