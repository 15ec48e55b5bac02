"""What the services of one process share."""

import threading

from gaugewise.jobs.queues import Queues
from gaugewise.jobs.worker import Worker
from gaugewise.runtime.processes import Pool
from gaugewise.runtime.starting import Nursery
from gaugewise.settings import Settings
from gaugewise.store.database import Database

RENDERERS = 2
_TEND_SECONDS = 10


class Backend:
    """The settings, the database, and the processes that work for this one."""

    def __init__(
        self, settings: Settings, worker_slots: int = 0, nursery: Nursery | None = None
    ) -> None:
        nursery = nursery or Nursery()
        self.settings = settings
        self.database = Database(settings.database_url)
        self.queues = Queues(self.database, settings)
        self.worker = None
        if worker_slots:
            self.worker = Worker(settings, self.database, worker_slots, nursery)
        # They load their libraries themselves, so that the memory goes when they do.
        self.renderers = Pool(RENDERERS, None, niceness=5, nursery=nursery)
        self._stopping = threading.Event()

    def wake_worker(self) -> None:
        """Have this process's worker look at the queues now."""
        if self.worker:
            self.worker.wake()

    def start(self) -> None:
        """Start the worker, in the background. Renderers start with the first report."""
        if self.worker:
            self.worker.start()
        threading.Thread(target=self._end_idle_renderers, daemon=True).start()

    def stop(self) -> None:
        """End every child process, and hand running jobs back to the queue."""
        self._stopping.set()
        self.renderers.close()
        if self.worker:
            self.worker.stop()

    def _end_idle_renderers(self) -> None:
        while not self._stopping.wait(_TEND_SECONDS):
            self.renderers.tend()
