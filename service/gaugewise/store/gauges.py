"""Reads the gauge register, and stores what a plant says about a gauge."""

import base64
import json
from collections import defaultdict
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from gaugewise.core.wording import quoted
from gaugewise.errors import NotFoundError
from gaugewise.store import register
from gaugewise.store.register import judged, latest
from gaugewise.store.rows import Page, Row, bad_cursor, equal_to, prefer_index_order
from gaugewise.store.tables import gauge_checks, gauge_studies, gauges
from gaugewise.studies.cells import clean_text
from gaugewise.studies.identity import name_key


def put(connection: sa.Connection, name: str, values: dict[str, Any]) -> None:
    """Set some of a gauge's own fields, and create it if it is new."""
    register.lock(connection, name)
    if values:
        connection.execute(gauges.update().where(gauges.c.key == name_key(name)), values)
    register.sum_up(connection, name_key(name))


def get(connection: sa.Connection, name: str) -> Row:
    """A gauge's row."""
    query = gauges.select().where(gauges.c.key == name_key(name))
    if row := connection.execute(query).mappings().first():
        return row
    raise NotFoundError(f"There is no gauge called {quoted(name)}.")


def criteria_of(connection: sa.Connection, name: str) -> str | None:
    """The name of the criteria by which a gauge is judged, if it has any."""
    query = sa.select(gauges.c.criteria).where(gauges.c.key == name_key(name))
    criteria: str | None = connection.scalar(query)
    return criteria


def page(
    connection: sa.Connection,
    *,
    search: str | None,
    decision: str | None,
    due_before: datetime | None,
    retired: bool | None,
    limit: int,
    cursor: str | None,
) -> Page:
    """Rejected gauges, then the others by the day on which they are due, then retired ones."""
    query = gauges.select().where(*equal_to(gauges, decision=decision))
    if search:
        query = query.where(gauges.c.key.contains(name_key(search), autoescape=True))
    if due_before:
        query = query.where(gauges.c.due_at < due_before)
    if retired is not None:
        query = query.where(gauges.c.retired == retired)
    if cursor:
        query = query.where(sa.tuple_(gauges.c.place, gauges.c.key) > _place(cursor))
    prefer_index_order(connection)
    query = query.order_by(gauges.c.place, gauges.c.key).limit(limit + 1)
    rows = list(connection.execute(query).mappings())
    if len(rows) <= limit:
        return Page(rows, None)
    place = json.dumps([rows[limit - 1]["place"], rows[limit - 1]["key"]], ensure_ascii=False)
    return Page(rows[:limit], base64.urlsafe_b64encode(place.encode()).decode().rstrip("="))


def checks(connection: sa.Connection, key: str) -> list[Row]:
    """For each characteristic and type of study, the latest study and the latest verdict."""
    query = sa.select(
        gauge_checks.c.key,
        latest.c.characteristic,
        latest.c.type,
        sa.func.coalesce(judged.c.study_id, latest.c.study_id).label("study_id"),
        register.COUNTS_FROM.label("studied_at"),
        sa.case((register.AWAITS_VERDICT, latest.c.study_id)).label("unjudged_study_id"),
        *judged.c["analysis_id", "decision", "headline", "criteria", "departures"],
    )
    query = query.select_from(register.CHECKS).where(gauge_checks.c.gauge_key == key)
    return list(connection.execute(query).mappings())


def histories(connection: sa.Connection, key: str, most: int) -> dict[str, list[Row]]:
    """By check, its `most` latest studies that have a verdict, oldest first."""
    columns = gauge_studies.c
    age = sa.func.row_number().over(partition_by=columns.check_key, order_by=register.LATEST_FIRST)
    counted = columns.gauge_key == key, columns.check_key.is_not(None), columns.decision != ""
    ranked = sa.select(gauge_studies, age.label("age")).where(*counted).subquery()
    query = ranked.select().where(ranked.c.age <= most).order_by(ranked.c.age.desc())
    found = defaultdict(list)
    for row in connection.execute(query).mappings():
        found[row["check_key"]].append(row)
    return found


def _place(cursor: str) -> tuple[str, str]:
    try:
        place, key = json.loads(base64.urlsafe_b64decode(cursor + "=="))
        return clean_text(place), clean_text(key)
    except (ValueError, TypeError, RecursionError):
        raise bad_cursor() from None
