"""Stored criteria. A version, once stored, never changes."""

import sqlalchemy as sa

from gaugewise.store.database import upsert
from gaugewise.store.keys import Key
from gaugewise.store.rows import Row, stamp
from gaugewise.store.tables import criteria, new_id
from gaugewise.studies.identity import name_key


def add(connection: sa.Connection, name: str, rules: str, key: Key | None) -> tuple[Row, bool]:
    """The version that holds these rules, and whether it is new: the latest may hold them."""
    while True:
        last = find(connection, name)
        if last and last["rules"] == rules:
            return last, False
        row = stamp(new_id(), key) | {
            "key": name_key(name),
            "name": last["name"] if last else name,
            "version": last["version"] + 1 if last else 1,
            "rules": rules,
        }
        insert = upsert(connection, criteria).on_conflict_do_nothing().returning(criteria)
        # Nothing comes back if a rival has taken this version's number.
        if added := connection.execute(insert, row).mappings().first():
            return added, True


def find(connection: sa.Connection, name: str, version: int | None = None) -> Row | None:
    """One version, by default the latest."""
    query = criteria.select().where(criteria.c.key == name_key(name))
    if version is not None:
        query = query.where(criteria.c.version == version)
    return connection.execute(query.order_by(criteria.c.version.desc()).limit(1)).mappings().first()


def latest_versions(connection: sa.Connection) -> list[Row]:
    """The latest version under each name."""
    other = criteria.alias()
    newer = sa.exists().where(other.c.key == criteria.c.key, other.c.version > criteria.c.version)
    return list(connection.execute(criteria.select().where(~newer)).mappings())
