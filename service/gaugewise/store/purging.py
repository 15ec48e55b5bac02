"""Deletes archived studies. This is the only code that removes a user's data."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import datetime
from typing import NamedTuple

import sqlalchemy as sa

from gaugewise.store import tables
from gaugewise.store.analyses import UNFINISHED
from gaugewise.store.database import Database
from gaugewise.store.tables import analyses, deliveries, studies

_STUDIES_A_TRANSACTION = 2000


class Purgeable(NamedTuple):
    """Studies that can go, in groups that must go together, and how many must stay for now."""

    groups: list[list[str]]
    analyses: int
    batches: int
    held_back: int


def find(connection: sa.Connection, before: datetime) -> Purgeable:
    """A batch goes whole or not at all, as without one item its decision could change."""
    old = studies.c.archived_at.is_not(None) & (studies.c.created_at < before)
    ids = set(connection.scalars(sa.select(studies.c.id).where(old)))
    pending = sa.select(deliveries.c.subject_id).where(deliveries.c.status == "pending")
    is_busy = (
        analyses.c.status.in_(UNFINISHED)
        | analyses.c.id.in_(pending)
        | analyses.c.batch_id.in_(pending)
    )
    free = ids - set(connection.scalars(sa.select(analyses.c.study_id).where(is_busy)))
    batches = _studies_by_batch(connection, old)
    whole = [sorted(own) for own in batches.values() if own <= free]
    groups = whole + [[alone] for alone in sorted(free.difference(*batches.values()))]
    going = {study_id for group in groups for study_id in group}
    theirs = connection.scalars(sa.select(analyses.c.study_id).join(studies).where(old))
    return Purgeable(groups, sum(own in going for own in theirs), len(whole), len(ids - going))


def delete(database: Database, groups: list[list[str]]) -> None:
    """In several transactions, so that a running service is not held up for long."""
    for ids in _portions(groups):
        with database.write() as connection:
            _delete(connection, ids)


def give_space_back(database: Database) -> None:
    """Write the tables anew. Requests wait meanwhile."""
    with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        if database.is_sqlite:
            connection.exec_driver_sql("VACUUM")
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
        else:
            connection.exec_driver_sql("VACUUM FULL analyses, studies, study_data")


def size(database: Database) -> int:
    """The bytes that the database takes."""
    query = "SELECT pg_database_size(current_database())"
    if database.is_sqlite:
        query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    with database.read() as connection:
        return int(connection.scalar(sa.text(query)) or 0)


def _studies_by_batch(
    connection: sa.Connection, old: sa.ColumnElement[bool]
) -> dict[str, set[str]]:
    """Every study of each batch that has an old one."""
    touched = sa.select(analyses.c.batch_id).join(studies).where(old)
    query = sa.select(analyses.c.batch_id, analyses.c.study_id)
    found = defaultdict(set)
    for batch_id, study_id in connection.execute(query.where(analyses.c.batch_id.in_(touched))):
        found[batch_id].add(study_id)
    return found


def _portions(groups: list[list[str]]) -> Iterator[list[str]]:
    portion: list[str] = []
    for group in groups:
        portion += group
        if len(portion) >= _STUDIES_A_TRANSACTION:
            yield portion
            portion = []
    if portion:
        yield portion


def _delete(connection: sa.Connection, ids: Collection[str]) -> None:
    def remove(column: sa.Column[str], values: Collection[str] | sa.Select[str]) -> None:
        connection.execute(column.table.delete().where(column.in_(values)))

    theirs = analyses.c.study_id.in_(ids)
    own_analyses = sa.select(analyses.c.id).where(theirs)
    batches = set(connection.scalars(sa.select(analyses.c.batch_id).where(theirs))) - {None}
    for resources in (ids, own_analyses, batches):
        remove(tables.idempotency.c.resource_id, resources)
        remove(deliveries.c.subject_id, resources)
    remove(tables.batch_items.c.batch_id, batches)
    remove(tables.batches.c.id, batches)
    for table in (analyses, tables.gauge_studies, tables.study_metadata, tables.study_data):
        remove(table.c.study_id, ids)
    remove(studies.c.id, ids)
