"""What the routes share for the life of the process."""

from collections.abc import Callable
from typing import Annotated, TypeVar

import sqlalchemy as sa
from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Request

from gaugewise.api.problems import RefusedError
from gaugewise.api.waiting import Waiter
from gaugewise.jobs.queues import LONG, SHORT, Queues
from gaugewise.jobs.worker import Worker
from gaugewise.reports.render import warm
from gaugewise.runtime.processes import CrashError, OutOfTimeError, Pool
from gaugewise.settings import Settings
from gaugewise.store.database import Database

T = TypeVar("T")
_RENDERERS = 2
_RENDER_SECONDS = 120


class Service:
    """The settings, the database, and the processes that work for the API."""

    def __init__(self, settings: Settings, worker_slots: int = 0) -> None:
        self.settings = settings
        self.database = Database(settings.database_url)
        self.queues = Queues(self.database, settings)
        self.waiter = Waiter(self.database)
        self.worker = Worker(settings, self.database, worker_slots) if worker_slots else None
        if self.worker:
            self.worker.on_ended = self.waiter.tell
        self.renderers = Pool(_RENDERERS, warm, niceness=5)
        # Limits of their own, so that these cannot take every thread or all the memory.
        self.large_bodies = CapacityLimiter(2)
        self._rendering = CapacityLimiter(_RENDERERS)

    async def read(self, query: Callable[[sa.Connection], T]) -> T:
        """Run a query in a thread."""

        def run() -> T:
            with self.database.read() as connection:
                return query(connection)

        return await to_thread.run_sync(run)

    async def write(self, change: Callable[[sa.Connection], T]) -> T:
        """Run a transaction in a thread."""

        def run() -> T:
            with self.database.write() as connection:
                return change(connection)

        return await to_thread.run_sync(run)

    async def render(self, function: Callable[..., T], *arguments: object) -> T:
        """Run a function in a child process, where it cannot stall the API."""

        def run() -> T:
            with self.renderers.borrow() as child:
                memory = self.settings.max_analysis_bytes
                return child.call(function, *arguments, seconds=_RENDER_SECONDS, memory=memory)

        try:
            return await to_thread.run_sync(run, limiter=self._rendering)
        except (CrashError, MemoryError, OutOfTimeError):
            message = "The process that renders reports died or ran past its limits. Try again."
            raise RefusedError(503, "render_failed", message, {"Retry-After": "5"}) from None

    def wake_worker(self) -> None:
        """Have this process's worker look at the queues now."""
        if self.worker:
            self.worker.wake(SHORT)
            self.worker.wake(LONG)


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


ServiceDep = Annotated[Service, Depends(_service)]
