"""Create, check and revoke API keys."""

from gaugewise.store import keys
from gaugewise.store.database import Database
from gaugewise.store.keys import Key as Key


def create(database: Database, name: str, *, read_only: bool) -> str:
    """A new key's secret, which is stored only as a hash."""
    with database.write() as connection:
        return keys.create(connection, name, read_only=read_only)


def every_key(database: Database) -> list[Key]:
    """Also those that are revoked."""
    with database.read() as connection:
        return keys.all_keys(connection)


def revoke(database: Database, name: str) -> None:
    """End the use of the key with this name or id."""
    with database.write() as connection:
        keys.revoke(connection, name)


def any_created(database: Database) -> bool:
    """Whether a key has ever been created, so that callers need one."""
    with database.read() as connection:
        return keys.any_created(connection)


def recognise(database: Database, secret: str) -> Key | None:
    """The active key with this secret, if there is one."""
    with database.read() as connection:
        return keys.recognise(connection, secret)
