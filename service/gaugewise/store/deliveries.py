"""Webhook messages, and how their delivery went."""

from typing import Literal

import sqlalchemy as sa

from gaugewise.store.rows import Page, Row, equal_to, find, newest_first
from gaugewise.store.tables import deliveries, new_id, now

Status = Literal["pending", "delivered", "failed"]


def add(connection: sa.Connection, subject_id: str, event: str, url: str, body: str) -> str:
    """Store a message that is yet to be sent, and return its id."""
    row = {"id": new_id(), "subject_id": subject_id, "event": event, "url": url, "body": body}
    connection.execute(
        deliveries.insert(), {**row, "created_at": now(), "status": "pending", "attempts": 0}
    )
    return row["id"]


def get(connection: sa.Connection, delivery_id: str) -> Row:
    """A message's row."""
    return find(connection, deliveries.select(), deliveries.c.id, delivery_id, "delivery")


def record(
    connection: sa.Connection, delivery_id: str, attempt: int, status: Status, error: str | None
) -> bool:
    """Record an attempt. False if it has been recorded before."""
    this = deliveries.c.id == delivery_id, deliveries.c.attempts == attempt - 1
    values = {"attempts": attempt, "status": status, "last_error": error}
    return bool(connection.execute(deliveries.update().where(*this), values).rowcount)


def page(
    connection: sa.Connection, *, subject_id: str | None, limit: int, cursor: str | None
) -> Page:
    """Messages, newest first."""
    query = deliveries.select().where(*equal_to(deliveries, subject_id=subject_id))
    return newest_first(connection, query, deliveries, limit, cursor)
