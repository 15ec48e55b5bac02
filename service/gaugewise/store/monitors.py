"""Stored monitors and their profiles. A monitor's limits are the result of an analysis."""

import json
import re
from typing import Any, Literal

import sqlalchemy as sa

from gaugewise.store.analyses import UNFINISHED
from gaugewise.store.rows import Page, Row, bad_cursor, find, newest_first
from gaugewise.store.tables import analyses, monitors, now, profiles

Status = Literal["calibrating", "in_control", "alarm", "failed"]
_STATUS = sa.case(
    (analyses.c.status.in_(UNFINISHED), "calibrating"),
    (analyses.c.status != "succeeded", "failed"),
    (monitors.c.alarm_index.is_(None), "in_control"),
    else_="alarm",
)
_MONITORS = sa.select(
    monitors, _STATUS.label("status"), analyses.c.options, analyses.c.result, analyses.c.error
).join(analyses)


def add(connection: sa.Connection, **values: Any) -> None:
    """Store a monitor that has no profiles yet."""
    connection.execute(monitors.insert(), values | {"profiles": 0, "since": 0})


def get(connection: sa.Connection, monitor_id: str, *, lock: bool = False) -> Row:
    """A monitor's row, with its calibration. With `lock`, other writers wait for the commit."""
    query = _MONITORS.with_for_update(of=monitors, key_share=True) if lock else _MONITORS
    return find(connection, query, monitors.c.id, monitor_id, "monitor")


def page(
    connection: sa.Connection, *, status: Status | None, limit: int, cursor: str | None
) -> Page:
    """Monitors, newest first."""
    query = _MONITORS.where(_STATUS.in_([status])) if status else _MONITORS
    return newest_first(connection, query, monitors, limit, cursor)


def reset(connection: sa.Connection, monitor_id: str) -> None:
    """End the alarm, and look for changes only in profiles still to come."""
    fresh = {"since": monitors.c.profiles, "alarm_index": None, "reset_at": now()}
    connection.execute(monitors.update().where(monitors.c.id == monitor_id).values(fresh))


def append(connection: sa.Connection, alarm_index: int | None, **values: Any) -> None:
    """Store the next profile of a monitor that is locked."""
    connection.execute(profiles.insert(), values)
    state = {"profiles": values["position"], "alarm_index": alarm_index}
    connection.execute(monitors.update().where(monitors.c.id == values["monitor_id"]), state)


def counts(connection: sa.Connection, monitor_id: str, after: int, up_to: int) -> list[list[int]]:
    """The counts of some profiles, oldest first."""
    wanted = profiles.c.monitor_id == monitor_id, profiles.c.position.between(after + 1, up_to)
    texts = connection.scalars(
        sa.select(profiles.c.counts).where(*wanted).order_by(profiles.c.position)
    )
    return list(json.loads(f"[{','.join(texts.all())}]"))


def profile(connection: sa.Connection, profile_id: str) -> Row:
    """A profile's row."""
    return find(connection, profiles.select(), profiles.c.id, profile_id, "profile")


def history(
    connection: sa.Connection, monitor_id: str, *, order: str, limit: int, cursor: str | None
) -> Page:
    """A monitor's profiles by index."""
    position, query = (
        profiles.c.position,
        profiles.select().where(profiles.c.monitor_id == monitor_id),
    )
    if cursor:
        if not re.fullmatch("[0-9]{1,9}", cursor):
            raise bad_cursor()
        query = query.where(position > int(cursor) if order == "asc" else position < int(cursor))
    query = query.order_by(position if order == "asc" else position.desc()).limit(limit + 1)
    rows = list(connection.execute(query).mappings())
    return Page(rows[:limit], str(rows[limit - 1]["position"]) if len(rows) > limit else None)
