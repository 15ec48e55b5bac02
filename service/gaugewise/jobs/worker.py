"""The worker: takes jobs from the queues and has its child processes compute them."""

import logging
import socket
import threading
import uuid
from collections.abc import Callable
from contextlib import suppress

from dbos import DBOS, DBOSPortableJSONSerializer

from gaugewise.jobs import chunks, janitor, lookout, webhooks
from gaugewise.jobs.queues import (
    ANALYSE,
    APPLICATION,
    APPLICATION_VERSION,
    BATCHES,
    CHUNK,
    DELIVER,
    LONG,
    SHORT,
    WEBHOOKS,
    Queues,
)
from gaugewise.jobs.runner import RESTART_SECONDS, Runner
from gaugewise.methods.warm import warm
from gaugewise.runtime.processes import Pool
from gaugewise.runtime.starting import Nursery
from gaugewise.settings import Settings
from gaugewise.store import analyses, workers
from gaugewise.store.database import UNAVAILABLE, Database

log = logging.getLogger(__name__)
# The lookout wakes the queues. Their own polls are only a safeguard.
_POLL_SECONDS = 10
_WEBHOOK_THREADS = 8
_GRACE_SECONDS = 2


class Worker:
    """Up to `slots` children for short analyses, and as many at a lower priority for long ones.

    DBOS is global to a process, so a process has at most one worker.
    """

    def __init__(
        self, settings: Settings, database: Database, slots: int, nursery: Nursery
    ) -> None:
        self.ready = threading.Event()
        self.on_ended: Callable[[str], None] = lambda _analysis_id: None
        self._slots = slots
        self._nudged = threading.Event()
        self._runner = Runner(
            worker_id=f"{socket.gethostname()}-{uuid.uuid4().hex[:12]}",
            settings=settings,
            database=database,
            queues=Queues(database, settings),
            pools={
                SHORT: Pool(slots, warm, nursery=nursery),
                LONG: Pool(slots, warm, niceness=10, nursery=nursery),
            },
            stopping=threading.Event(),
        )

    @property
    def trouble(self) -> str | None:
        """Why no analysis can be computed, if that is so."""
        return self._runner.trouble

    def start(self) -> None:
        """Start in the background; `ready` is set once a child is warm and jobs are being taken."""
        threading.Thread(target=self._run, name="worker", daemon=True).start()

    def wake(self) -> None:
        """Look at the queues now."""
        self._nudged.set()

    def stop(self) -> None:
        """Let short jobs end, and hand the others back to the queue."""
        runner = self._runner
        if self.ready.is_set():
            self.ready.clear()
            # In a thread, as it waits for a database that may be away.
            ending = threading.Thread(
                target=lambda: DBOS.destroy(workflow_completion_timeout_sec=_GRACE_SECONDS),
                daemon=True,
            )
            ending.start()
            ending.join(_GRACE_SECONDS + 3)
        runner.stopping.set()
        for pool in runner.pools.values():
            pool.close()
        with suppress(*UNAVAILABLE), runner.database.write() as connection:
            analyses.release(connection, [runner.worker_id])
            workers.forget(connection, runner.worker_id)

    def _run(self) -> None:
        runner = self._runner
        while not self._tend_children() and not runner.stopping.wait(RESTART_SECONDS):
            pass
        self._register()
        while not runner.stopping.is_set() and not self._launch():
            runner.stopping.wait(1)
        if runner.stopping.is_set():
            return
        threading.Thread(target=janitor.keep_house, args=[runner], daemon=True).start()
        threading.Thread(target=self._keep_children, daemon=True).start()
        self.ready.set()
        log.info("Worker ready", extra={"facts": {"worker_id": runner.worker_id}})
        lookout.keep_watch(runner.database, DBOS.wake_queue, self._nudged, runner.stopping)

    def _wake_after_job(self) -> None:
        """DBOS does not look at a queue when a slot comes free. The pause lets it free the slot."""
        timer = threading.Timer(0.005, self.wake)
        timer.daemon = True
        timer.start()

    def _keep_children(self) -> None:
        while not self._runner.stopping.wait(RESTART_SECONDS):
            self._tend_children()

    def _tend_children(self) -> bool:
        """Keep one child warm and end those that are not needed. False if none can start."""
        for queue, pool in self._runner.pools.items():
            pool.tend(keep_one=queue == SHORT)
        if self.trouble and not self._runner.stopping.is_set():
            log.error("No process for analyses can start: %s", self.trouble)
        return not self.trouble

    def _register(self) -> None:
        """Each workflow is one step. Queued jobs rely on these names, arguments and steps."""

        @DBOS.step(name="run")
        def run(analysis_id: str) -> None:
            self._runner.run(analysis_id)
            self.on_ended(analysis_id)

        @DBOS.step(name="send")
        def send(delivery_id: str, attempt: int) -> None:
            webhooks.deliver(self._runner, delivery_id, attempt)

        @DBOS.step(name="run_chunk")
        def run_chunk(batch_id: str, number: int) -> None:
            for ended in chunks.run_chunk(self._runner, batch_id, number):
                self.on_ended(ended)

        @DBOS.workflow(name=ANALYSE, max_recovery_attempts=janitor.MOST_RECOVERIES)
        def analyse(analysis_id: str) -> None:
            run(analysis_id)
            self._wake_after_job()

        @DBOS.workflow(name=CHUNK, max_recovery_attempts=janitor.MOST_RECOVERIES)
        def chunk(batch_id: str, number: int) -> None:
            run_chunk(batch_id, number)
            self._wake_after_job()

        @DBOS.workflow(name=DELIVER, max_recovery_attempts=janitor.MOST_RECOVERIES)
        def deliver(delivery_id: str, attempt: int) -> None:
            send(delivery_id, attempt)

    def _launch(self) -> bool:
        runner = self._runner
        try:
            with runner.database.write() as connection:
                workers.beat(connection, runner.worker_id)
            engine = DBOS(
                config={
                    "name": APPLICATION,
                    "application_version": APPLICATION_VERSION,
                    "executor_id": runner.worker_id,
                    "system_database_url": runner.database.url,
                    "system_database_engine": runner.database.new_engine(),
                    "serializer": DBOSPortableJSONSerializer(),
                    "run_migrations": False,
                    "use_listen_notify": False,
                    "enable_otlp": False,
                    "log_level": "WARNING",
                }
            )
            # The public register_queue keeps one concurrency in the database for all workers,
            # where each of ours has its own number of children.
            for queue in (SHORT, LONG, BATCHES, WEBHOOKS):
                engine._registry._register_internal_queue(
                    queue,
                    worker_concurrency=_WEBHOOK_THREADS if queue == WEBHOOKS else self._slots,
                    polling_interval_sec=_POLL_SECONDS,
                )
            DBOS.launch()
        except Exception:
            log.exception("The worker could not start, and will try again")
            DBOS.destroy()
            return False
        return True
