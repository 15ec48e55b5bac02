"""API keys. Only a key's hash is stored; 256 random bits need no slow hash."""

import hashlib
import re
import secrets
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from gaugewise.core.wording import printable, quoted
from gaugewise.errors import ConflictError, InvalidInputError, NotFoundError
from gaugewise.store.tables import keys, now

_NAME = re.compile(r"\w([\w .@/:-]{0,98}\w)?")
_PUBLIC = sa.select(keys.c.id, keys.c.name, keys.c.read_only, keys.c.created_at, keys.c.revoked_at)
_ACTIVE = keys.c.revoked_at.is_(None)


@dataclass(frozen=True)
class Key:
    """What is known about a key."""

    id: str
    name: str
    read_only: bool
    created_at: datetime
    revoked_at: datetime | None


def create(connection: sa.Connection, name: str, *, read_only: bool = False) -> str:
    """Store a new key and return its secret, which cannot be shown again."""
    if not _NAME.fullmatch(name):
        raise InvalidInputError(
            "A key's name has up to 100 letters, digits, spaces and . @ / : - _, such as "
            "mes-line-4."
        )
    if connection.execute(_PUBLIC.where(_ACTIVE, keys.c.name == name)).first():
        raise ConflictError(f"A key named {quoted(name)} exists. Revoke it or use another name.")
    secret = f"gw_{secrets.token_urlsafe(32)}"
    values = {"id": secrets.token_hex(6), "name": name, "sha256": _digest(secret)}
    connection.execute(keys.insert().values(**values, read_only=read_only, created_at=now()))
    return secret


def all_keys(connection: sa.Connection) -> list[Key]:
    """Every key, revoked ones too, oldest first."""
    return [Key(*row) for row in connection.execute(_PUBLIC.order_by(keys.c.created_at))]


def revoke(connection: sa.Connection, name_or_id: str) -> None:
    """End a key's use at once."""
    wanted = printable(name_or_id)
    named = (keys.c.name == wanted) | (keys.c.id == wanted)
    if not connection.execute(
        keys.update().where(_ACTIVE, named).values(revoked_at=now())
    ).rowcount:
        raise NotFoundError(f"No key in use has the name or id {quoted(wanted)}.")


def recognise(connection: sa.Connection, secret: str) -> Key | None:
    """The key with this secret, unless it is revoked."""
    row = connection.execute(_PUBLIC.where(_ACTIVE, keys.c.sha256 == _digest(secret))).first()
    return Key(*row) if row else None


def any_created(connection: sa.Connection) -> bool:
    """Whether a key has ever been created."""
    return connection.execute(sa.select(keys.c.id).limit(1)).first() is not None


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
