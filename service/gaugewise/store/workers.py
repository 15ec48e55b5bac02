"""Workers' heartbeats, and the times of the analyses that they have run."""

import time
from typing import Any

import sqlalchemy as sa

from gaugewise.store.database import upsert
from gaugewise.store.rows import Row
from gaugewise.store.tables import timings, workers

# The last bound stands for infinity.
TIME_BOUNDS = (0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 15.0, 60.0, 300.0, 900.0, 1e12)


def beat(connection: sa.Connection, worker_id: str) -> None:
    """Record that a worker is alive."""
    seen = {"seen_at": _clock(connection)}
    insert = upsert(connection, workers).values(id=worker_id, **seen)
    connection.execute(insert.on_conflict_do_update(index_elements=["id"], set_=seen))


def alive(connection: sa.Connection, silence: float) -> set[str]:
    """The workers that were heard from in the last `silence` seconds."""
    recent = workers.c.seen_at > _clock(connection) - silence
    return set(connection.scalars(sa.select(workers.c.id).where(recent)))


def forget(connection: sa.Connection, worker_id: str) -> None:
    """Remove a worker, and any that has been silent for a day."""
    stale = workers.c.seen_at < _clock(connection) - 86_400
    connection.execute(workers.delete().where((workers.c.id == worker_id) | stale))


def record_time(
    connection: sa.Connection, method: str, status: str, seconds: float, count: int = 1
) -> None:
    """Count analyses in the histogram, which took `seconds` together."""
    bound = next(bound for bound in TIME_BOUNDS if seconds / count <= bound)
    insert = upsert(connection, timings).values(
        method=method, status=status, up_to=bound, analyses=count, seconds=seconds
    )
    sums = {"analyses": timings.c.analyses + count, "seconds": timings.c.seconds + seconds}
    connection.execute(insert.on_conflict_do_update(index_elements=timings.primary_key, set_=sums))


def times(connection: sa.Connection) -> list[Row]:
    """The histogram's rows."""
    return list(connection.execute(timings.select()).mappings())


def _clock(connection: sa.Connection) -> Any:
    """The database's time in seconds, as the workers' own clocks may differ."""
    if connection.dialect.name == "sqlite":
        return time.time()
    return sa.cast(sa.extract("epoch", sa.func.clock_timestamp()), sa.Double)
