"""What the services of one process share."""

import threading

from gaugewise.jobs.queues import BATCHES, LONG, SHORT, Queues
from gaugewise.jobs.worker import Worker
from gaugewise.reports.render import warm
from gaugewise.runtime.processes import Pool
from gaugewise.settings import Settings
from gaugewise.store.database import Database

RENDERERS = 2


class Backend:
    """The settings, the database, and the processes that work for this one."""

    def __init__(self, settings: Settings, worker_slots: int = 0) -> None:
        self.settings = settings
        self.database = Database(settings.database_url)
        self.queues = Queues(self.database, settings)
        self.worker = Worker(settings, self.database, worker_slots) if worker_slots else None
        self.renderers = Pool(RENDERERS, warm, niceness=5)

    def wake_worker(self, *, batch: bool = False) -> None:
        """Have this process's worker look at the queues now."""
        if self.worker:
            self.worker.wake(BATCHES if batch else SHORT)
            self.worker.wake(LONG)

    def start(self) -> None:
        """Start the worker and a renderer, in the background."""
        if self.worker:
            self.worker.start()
        threading.Thread(target=self._warm_renderer, daemon=True).start()

    def stop(self) -> None:
        """End every child process, and hand running jobs back to the queue."""
        self.renderers.close()
        if self.worker:
            self.worker.stop()

    def _warm_renderer(self) -> None:
        if self.worker:
            self.worker.ready.wait()
        self.renderers.warm_one()
