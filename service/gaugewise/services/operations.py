"""What an operator does: migrate, run workers, and see how the service is doing."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import product
from typing import Any, NamedTuple

from gaugewise.errors import BusyError
from gaugewise.jobs.queues import LONG, SHORT
from gaugewise.jobs.worker import Worker
from gaugewise.runtime.starting import Nursery
from gaugewise.services.backend import Backend
from gaugewise.settings import Settings
from gaugewise.store import analyses, deliveries, schema, workers
from gaugewise.store.database import UNAVAILABLE, Database, cause_of, check_writable
from gaugewise.store.rows import Page, Row

log = logging.getLogger(__name__)
DeliveryStatus = deliveries.Status
TIME_BOUNDS = workers.TIME_BOUNDS


class Load(NamedTuple):
    """What the database knows of the work."""

    workers: int
    depths: dict[tuple[str, str], int]
    """The unfinished analyses, by queue and status."""
    times: list[Row]
    """How many analyses of each method and status ended within each of TIME_BOUNDS."""


@contextmanager
def open_backend(settings: Settings, worker_slots: int) -> Iterator[Backend]:
    """A backend on a migrated database. Its worker has not started."""
    with Nursery() as nursery:
        backend = Backend(settings, worker_slots, nursery)
        _migrate(backend.database)
        yield backend


def work(settings: Settings, slots: int) -> None:
    """Run a worker until the process is interrupted."""
    with Nursery() as nursery:
        _migrate(database := Database(settings.database_url))
        worker = Worker(settings, database, slots, nursery)
        try:
            worker.start()
            while True:
                time.sleep(1)
        finally:
            worker.stop()


def check_ready(backend: Backend) -> int:
    """The number of live workers. Raises unless the database takes writes and our own can work."""
    with backend.database.read() as connection:
        check_writable(connection)
        alive = workers.alive(connection, backend.settings.worker_timeout_seconds)
    if backend.worker and backend.worker.trouble:
        message = "The worker cannot start a process; its log says why. Analyses wait for it."
        raise BusyError(message, code="worker_failing")
    if backend.worker and not backend.worker.ready.is_set():
        message = "The worker is starting. Analyses are accepted, and wait for it."
        raise BusyError(message, code="starting", retry_seconds=1)
    return len(alive)


def load(backend: Backend) -> Load | None:
    """None while the database is away."""
    with suppress(*UNAVAILABLE), backend.database.read() as connection:
        alive = workers.alive(connection, backend.settings.worker_timeout_seconds)
        empty = dict.fromkeys(product((SHORT, LONG), analyses.UNFINISHED), 0)
        return Load(len(alive), empty | analyses.depths(connection), workers.times(connection))
    return None


def find_deliveries(backend: Backend, /, **wanted: Any) -> Page:
    """One page of webhook messages, newest first."""
    with backend.database.read() as connection:
        return deliveries.page(connection, **wanted)


def database_trouble(error: Exception) -> str | None:
    """The cause, if an error means that the database is down, full or too busy."""
    return cause_of(error) if isinstance(error, UNAVAILABLE) else None


def _migrate(database: Database) -> None:
    new = schema.migrate(database).is_new
    log.info("Using the %sdatabase %s", "new " * new, database.name)
