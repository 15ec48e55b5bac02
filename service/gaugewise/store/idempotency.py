"""Makes a repeated request return the resource that its first sending created."""

from dataclasses import dataclass

import sqlalchemy as sa

from gaugewise.errors import InvalidInputError
from gaugewise.store.database import upsert
from gaugewise.store.tables import idempotency


@dataclass(frozen=True)
class Claim:
    """Hashes of who sent which key to which path, and of what they sent."""

    scope: str
    fingerprint: str


def earlier(connection: sa.Connection, claim: Claim) -> str | None:
    """The id of the resource that this request has already created, if any."""
    row = connection.execute(idempotency.select().where(idempotency.c.scope == claim.scope)).first()
    if row and row.fingerprint != claim.fingerprint:
        raise InvalidInputError(
            "This Idempotency-Key was first sent with another body. Use a new key for a new "
            "request, and the same body for a repeat.",
            code="idempotency_key_reused",
            field="Idempotency-Key",
        )
    return str(row.resource_id) if row else None


def stake(connection: sa.Connection, claim: Claim, resource_id: str) -> str:
    """Claim the key for a new resource, or return the id of a rival that got there first.

    The insert waits for a rival's transaction, so only one of them goes on to create anything.
    """
    row = {"scope": claim.scope, "fingerprint": claim.fingerprint, "resource_id": resource_id}
    connection.execute(upsert(connection, idempotency).values(row).on_conflict_do_nothing())
    return earlier(connection, claim) or resource_id
