"""Stored studies. Nothing here changes or deletes one."""

from datetime import datetime

import sqlalchemy as sa

from gaugewise.store.keys import Key
from gaugewise.store.rows import Page, Row, equal_to, find, newest_first, stamp
from gaugewise.store.tables import now, studies, study_data
from gaugewise.studies.kinds import Study, stored_study


def add(connection: sa.Connection, study_id: str, study: Study, key: Key | None) -> None:
    """Store a study."""
    description = study.description
    row = {"kind": description.kind, "gauge": description.gauge, **stamp(study_id, key)}
    connection.execute(studies.insert(), {**row, "description": description.model_dump_json()})
    connection.execute(study_data.insert(), {"study_id": study_id, "csv": study.data})


def get(connection: sa.Connection, study_id: str) -> Row:
    """A study's row, without its data."""
    return find(connection, studies.select(), studies.c.id, study_id, "study")


def load(connection: sa.Connection, study_id: str) -> Study:
    """A study with its data."""
    query = sa.select(studies.c.kind, studies.c.description, study_data.c.csv).join(study_data)
    row = find(connection, query, studies.c.id, study_id, "study")
    return stored_study(row["kind"], row["description"], row["csv"])


def archive(connection: sa.Connection, study_id: str) -> None:
    """Hide a study from lists. Doing it again changes nothing."""
    if get(connection, study_id)["archived_at"] is None:
        connection.execute(studies.update().where(studies.c.id == study_id), {"archived_at": now()})


def page(
    connection: sa.Connection,
    *,
    gauge: str | None,
    kind: str | None,
    created_from: datetime | None,
    created_before: datetime | None,
    include_archived: bool,
    limit: int,
    cursor: str | None,
) -> Page:
    """Studies, newest first."""
    query = studies.select().where(*equal_to(studies, gauge=gauge, kind=kind))
    if created_from:
        query = query.where(studies.c.created_at >= created_from)
    if created_before:
        query = query.where(studies.c.created_at < created_before)
    if not include_archived:
        query = query.where(studies.c.archived_at.is_(None))
    return newest_first(connection, query, studies, limit, cursor)
