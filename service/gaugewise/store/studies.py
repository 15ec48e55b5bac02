"""Stored studies. Nothing here changes or deletes one."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from gaugewise.store import register
from gaugewise.store.keys import Key
from gaugewise.store.rows import Page, Row, equal_to, find, newest_first, stamp
from gaugewise.store.tables import now, studies, study_data, study_metadata
from gaugewise.studies.identity import metadata_key, metadata_keys
from gaugewise.studies.kinds import Study, stored_study

_WHOLE = sa.select(*studies.c["id", "kind", "description"], study_data.c.csv).join(study_data)


def add(connection: sa.Connection, study_id: str, study: Study, key: Key | None) -> None:
    """Store a study."""
    add_all(connection, {study_id: study}, key)


def add_all(connection: sa.Connection, new: Mapping[str, Study], key: Key | None) -> None:
    """Store studies under their ids, and enter them in the gauge register."""
    rows: list[dict[str, Any]] = []
    data, labels = [], []
    for study_id, study in new.items():
        description = study.description
        row = {"kind": description.kind, "gauge": description.gauge, **stamp(study_id, key)}
        rows.append(row | {"description": description.model_dump_json()})
        data.append({"study_id": study_id, "csv": study.data})
        labels += [{"study_id": study_id, "key": k} for k in metadata_keys(description.metadata)]
    connection.execute(studies.insert(), rows)
    connection.execute(study_data.insert(), data)
    if labels:
        connection.execute(study_metadata.insert(), labels)
    register.enter(connection, [(row["id"], row["created_at"], new[row["id"]]) for row in rows])


def get(connection: sa.Connection, study_id: str) -> Row:
    """A study's row, without its data."""
    return find(connection, studies.select(), studies.c.id, study_id, "study")


def load(connection: sa.Connection, study_id: str) -> Study:
    """A study with its data."""
    row = find(connection, _WHOLE, studies.c.id, study_id, "study")
    return stored_study(row["kind"], row["description"], row["csv"])


def load_all(connection: sa.Connection, ids: Collection[str]) -> dict[str, Study]:
    """Studies with their data, by id."""
    rows = connection.execute(_WHOLE.where(studies.c.id.in_(ids)))
    return {row.id: stored_study(row.kind, row.description, row.csv) for row in rows}


def archive(connection: sa.Connection, study_id: str) -> None:
    """Hide a study from lists. Doing it again changes nothing."""
    if get(connection, study_id)["archived_at"] is None:
        connection.execute(studies.update().where(studies.c.id == study_id), {"archived_at": now()})
        register.withdraw(connection, study_id)


def page(
    connection: sa.Connection,
    *,
    gauge: str | None,
    kind: str | None,
    created_from: datetime | None,
    created_before: datetime | None,
    include_archived: bool,
    metadata: Mapping[str, str],
    limit: int,
    cursor: str | None,
) -> Page:
    """Studies, newest first."""
    query = studies.select().where(*equal_to(studies, gauge=gauge, kind=kind))
    for name, value in metadata.items():
        labelled = study_metadata.c.key == metadata_key(name, value)
        query = query.where(studies.c.id.in_(sa.select(study_metadata.c.study_id).where(labelled)))
    if created_from:
        query = query.where(studies.c.created_at >= created_from)
    if created_before:
        query = query.where(studies.c.created_at < created_before)
    if not include_archived:
        query = query.where(studies.c.archived_at.is_(None))
    return newest_first(connection, query, studies, limit, cursor)
