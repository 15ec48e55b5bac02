"""Looks at the job engine's table with one plain query, so that the engine need not poll.

Each of the engine's own polls costs ten times as much, and it makes one for every queue.
"""

import logging
import threading
import time
from collections.abc import Callable

import sqlalchemy as sa

from gaugewise.store.database import Database, cause_of

log = logging.getLogger(__name__)
_BUSY_SECONDS, _IDLE_SECONDS = 0.05, 0.25
_STAYS_BUSY_SECONDS = 10


def _table(connection: sa.Connection) -> str:
    return "workflow_status" if connection.dialect.name == "sqlite" else "dbos.workflow_status"


def queues_with_work(database: Database) -> list[str]:
    """The names of the queues on which a job waits."""
    with database.read() as connection:
        query = f"SELECT DISTINCT queue_name FROM {_table(connection)} WHERE status = 'ENQUEUED'"
        return list(connection.exec_driver_sql(query).scalars())


def job_statuses(database: Database) -> set[str]:
    """The engine's statuses that any job has."""
    with database.read() as connection:
        found = connection.exec_driver_sql(f"SELECT DISTINCT status FROM {_table(connection)}")
        return set(found.scalars())


def owner_of(connection: sa.Connection, job_id: str) -> str | None:
    """The worker that is running a job, if any is."""
    query = sa.text(
        f"SELECT executor_id FROM {_table(connection)} "
        "WHERE workflow_uuid = :id AND status = 'PENDING'"
    )
    owner: str | None = connection.scalar(query, {"id": job_id})
    return owner


def keep_watch(
    database: Database,
    wake: Callable[[str], None],
    nudged: threading.Event,
    stopping: threading.Event,
) -> None:
    """Wake each queue that has work: at once if nudged, and else within a quarter of a second."""
    busy_until = 0.0
    while not stopping.is_set():
        nudged.wait(_BUSY_SECONDS if time.monotonic() < busy_until else _IDLE_SECONDS)
        nudged.clear()
        try:
            for queue in queues_with_work(database):
                wake(queue)
                busy_until = time.monotonic() + _STAYS_BUSY_SECONDS
        except Exception as error:
            log.debug("The queues will be looked at again: %s", cause_of(error))
            stopping.wait(1)
