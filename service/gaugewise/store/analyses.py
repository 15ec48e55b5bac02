"""Stored analyses. Every change of state is conditional, so a final state is reached once."""

import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, Literal

import sqlalchemy as sa

from gaugewise.store.rows import Page, Row, equal_to, find, newest_first
from gaugewise.store.tables import analyses, gauge_studies, now
from gaugewise.studies.identity import name_key
from gaugewise.version import __version__

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("queued", "running")
_SUMMARY = [column for column in analyses.c if column.name != "result"]
_OPEN = analyses.c.status.in_(UNFINISHED)


@dataclass(frozen=True)
class Outcome:
    """How an analysis ended. `result`, `headline` and `error` are JSON."""

    status: Status
    result: str | None = None
    decision: str | None = None
    headline: str | None = None
    error: str | None = None
    worker_id: str | None = None
    """If given, the outcome counts only while the analysis is this worker's."""


def failure(code: str, message: str) -> Outcome:
    """The outcome of an analysis that gave no result."""
    return Outcome("failed", error=json.dumps({"code": code, "message": message}))


def add(connection: sa.Connection, rows: Iterable[dict[str, Any]]) -> None:
    """Store queued analyses."""
    fresh = {"status": "queued", "progress": 0.0, "engine_version": __version__}
    connection.execute(analyses.insert(), [row | fresh for row in rows])


def get(connection: sa.Connection, analysis_id: str, *, with_result: bool = True) -> Row:
    """An analysis' row."""
    query = analyses.select() if with_result else sa.select(*_SUMMARY)
    return find(connection, query, analyses.c.id, analysis_id, "analysis")


def page(
    connection: sa.Connection,
    *,
    study_id: str | None,
    status: str | None,
    decision: str | None,
    method: str | None,
    gauge: str | None,
    limit: int,
    cursor: str | None,
) -> Page:
    """Analyses without their results, newest first."""
    wanted = {"study_id": study_id, "decision": decision, "status": status, "method": method}
    query = sa.select(*_SUMMARY).where(*equal_to(analyses, **wanted))
    if gauge is not None:
        own = gauge_studies.c.gauge_key == name_key(gauge)
        query = query.where(analyses.c.study_id.in_(sa.select(gauge_studies.c.study_id).where(own)))
    return newest_first(connection, query, analyses, limit, cursor)


def start(connection: sa.Connection, analysis_id: str, worker_id: str) -> Row | None:
    """Mark an analysis as running, also if a dead worker left it so. None if it has ended."""
    values = {"status": "running", "progress": 0.0, "started_at": now(), "worker_id": worker_id}
    return _change(connection, analysis_id, _OPEN, values | {"engine_version": __version__})


def start_all(connection: sa.Connection, ids: Collection[str], worker_id: str) -> list[Row]:
    """As `start`, for those of several analyses that have not ended."""
    lock(connection, ids)
    values = {"status": "running", "progress": 0.0, "started_at": now(), "worker_id": worker_id}
    update = analyses.update().where(analyses.c.id.in_(ids), _OPEN).returning(*_SUMMARY)
    return list(connection.execute(update, values | {"engine_version": __version__}).mappings())


def lock(connection: sa.Connection, ids: Collection[str]) -> None:
    """Lock analyses in the order of their ids, so that no two transactions deadlock over them."""
    if len(ids) > 1 and connection.dialect.name == "postgresql":
        query = sa.select(analyses.c.id).where(analyses.c.id.in_(ids)).order_by(analyses.c.id)
        connection.execute(query.with_for_update(key_share=True))


def claim(connection: sa.Connection, analysis_id: str, worker_id: str) -> None:
    """Show an unfinished analysis as running on this worker, which has started it before."""
    started_at = sa.func.coalesce(
        analyses.c.started_at, sa.literal(now(), analyses.c.started_at.type)
    )
    update = analyses.update().where(analyses.c.id == analysis_id, _OPEN)
    connection.execute(update.values(status="running", worker_id=worker_id, started_at=started_at))


def state(connection: sa.Connection, analysis_id: str) -> tuple[str, str | None] | None:
    """The status and the worker of an analysis; None if it has ended."""
    query = sa.select(analyses.c.status, analyses.c.worker_id)
    row = connection.execute(query.where(analyses.c.id == analysis_id, _OPEN)).first()
    return (row.status, row.worker_id) if row else None


def advance(connection: sa.Connection, analysis_id: str, progress: float) -> None:
    """Record progress."""
    _change(connection, analysis_id, analyses.c.status == "running", {"progress": progress})


def finish(connection: sa.Connection, analysis_id: str, outcome: Outcome) -> Row | None:
    """End an analysis. None if it had ended or passed to another worker; nothing then changes."""
    values: dict[str, Any] = {**vars(outcome), "finished_at": now()}
    if outcome.status == "succeeded":
        values["progress"] = 1.0
    owner = values.pop("worker_id")
    condition = _OPEN & (analyses.c.worker_id == owner) if owner else _OPEN
    return _change(connection, analysis_id, condition, values)


def release(connection: sa.Connection, worker_ids: Collection[str]) -> None:
    """Show the analyses that these workers were running as queued again."""
    theirs = analyses.c.status == "running", analyses.c.worker_id.in_(worker_ids)
    values = {"status": "queued", "progress": 0.0, "started_at": None}
    connection.execute(analyses.update().where(*theirs), values)


def ended(connection: sa.Connection, ids: Collection[str]) -> list[str]:
    """Those of the analyses that are in a final state."""
    return list(connection.scalars(sa.select(analyses.c.id).where(analyses.c.id.in_(ids), ~_OPEN)))


def unfinished(connection: sa.Connection) -> list[str]:
    """The ids of the analyses that are not in a final state."""
    return list(connection.scalars(sa.select(analyses.c.id).where(_OPEN)))


def count_queued(connection: sa.Connection) -> int:
    """How many analyses are waiting."""
    return connection.scalar(sa.select(sa.func.count()).where(analyses.c.status == "queued")) or 0


def depths(connection: sa.Connection) -> dict[tuple[str, str], int]:
    """The numbers of unfinished analyses, by queue and status."""
    groups = analyses.c.queue, analyses.c.status
    query = sa.select(*groups, sa.func.count()).where(_OPEN).group_by(*groups)
    return {(queue, status): count for queue, status, count in connection.execute(query)}


def _change(
    connection: sa.Connection, analysis_id: str, condition: Any, values: dict[str, Any]
) -> Row | None:
    update = analyses.update().where(analyses.c.id == analysis_id, condition).returning(*_SUMMARY)
    return connection.execute(update, values).mappings().first()
