"""Takes one analysis from queued to its final state."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import sqlalchemy as sa
from dbos import DBOS

from gaugewise.errors import GaugewiseError
from gaugewise.jobs.compute import analyse
from gaugewise.jobs.lookout import owner_of
from gaugewise.jobs.queues import Queues
from gaugewise.runtime.processes import (
    ChildFaultError,
    CrashError,
    OutOfTimeError,
    Pool,
    StartError,
)
from gaugewise.settings import Settings
from gaugewise.store import analyses, studies
from gaugewise.store.analyses import Outcome, failure
from gaugewise.store.database import UNAVAILABLE, Database, cause_of
from gaugewise.store.rows import Row
from gaugewise.studies.kinds import Study

T = TypeVar("T")
log = logging.getLogger(__name__)
_CHECK_SECONDS = 0.25
RESTART_SECONDS = 2


class Interrupted(BaseException):
    """The worker is stopping, or has lost the job.

    DBOS records no BaseException, so the job stays as it is for another worker.
    """


class EndedElsewhereError(Exception):
    """The analysis was cancelled, or another worker finished it."""


@dataclass
class Runner:
    """What a worker's jobs share."""

    worker_id: str
    settings: Settings
    database: Database
    queues: Queues
    pools: dict[str, Pool]
    stopping: threading.Event

    @property
    def trouble(self) -> str | None:
        """Why this worker's children cannot start, if they cannot."""
        return next(filter(None, (pool.trouble for pool in self.pools.values())), None)

    def run(self, analysis_id: str) -> None:
        """Compute an analysis and store its outcome. Running it twice does no harm."""
        row = self.write(lambda connection: analyses.start(connection, analysis_id, self.worker_id))
        if row is None:
            return
        facts = {"analysis_id": analysis_id, "method": row["method"]}
        log.info("Analysis started", extra={"facts": facts})
        study = None
        if row["study_id"]:
            study = self.read(lambda connection: studies.load(connection, row["study_id"]))
        try:
            outcome = self.compute(row, study)
        except EndedElsewhereError:
            return
        if self.write(lambda connection: self.queues.finish(connection, analysis_id, outcome)):
            log.info("Analysis ended", extra={"facts": facts | {"status": outcome.status}})

    def compute(self, row: Row, study: Study | None) -> Outcome:
        """The outcome of an analysis that this worker has started, or EndedElsewhereError.

        A result is the same whoever computes it. A failure may be this worker's own, as after a
        pause, so it counts only while the job is this worker's.
        """
        while (outcome := self._attempt(row, study)) is None:
            # The slot stays taken, lest this worker draw job after job that it cannot run.
            if self.stopping.wait(RESTART_SECONDS):
                raise Interrupted
        if outcome.status != "failed":
            return outcome
        self._keep(row["id"])
        return replace(outcome, worker_id=self.worker_id)

    def read(self, query: Callable[[sa.Connection], T]) -> T:
        """Run a query, waiting for the database if it is away."""
        return self._patiently(query, write=False)

    def write(self, change: Callable[[sa.Connection], T]) -> T:
        """Run a transaction that is safe to repeat, waiting for the database if it is away."""
        return self._patiently(change, write=True)

    def _patiently(self, action: Callable[[sa.Connection], T], *, write: bool) -> T:
        while not self.stopping.is_set():
            try:
                with self.database.write() if write else self.database.read() as connection:
                    return action(connection)
            except UNAVAILABLE as error:
                log.warning("Waiting for the database: %s", cause_of(error))
                self.stopping.wait(1)
        raise Interrupted

    def _attempt(self, row: Row, study: Study | None) -> Outcome | None:
        """None if no child could be started."""
        settings = self.settings
        try:
            with self.pools[row["queue"]].borrow() as child:
                computed = child.call(
                    analyse,
                    *(study, row["method"], row["options"]),
                    seconds=settings.max_analysis_seconds,
                    memory=settings.max_analysis_bytes,
                    tick=self._watcher(row["id"]),
                )
        except GaugewiseError as error:
            return failure(error.code, error.message)
        except OutOfTimeError:
            limit = settings.describe("max_analysis_seconds")
            return failure("time_limit", f"The analysis ran too many seconds. {limit}")
        except MemoryError:
            limit = settings.describe("max_analysis_bytes")
            return failure("memory_limit", f"The analysis took too many bytes of memory. {limit}")
        except StartError:
            return None
        except CrashError as error:
            message = f"The process computing this analysis died ({error}). The study is intact."
            return failure("crashed", message)
        except ChildFaultError as error:
            facts = {"analysis_id": row["id"], "traceback": str(error)}
            log.error("An analysis failed", extra={"facts": facts})
            message = "A fault in Gaugewise stopped the analysis; the worker's log has the details."
            return failure("internal_error", message)
        return Outcome("succeeded", *computed)

    def _watcher(self, analysis_id: str) -> Callable[[float], None]:
        checked, stored = time.monotonic(), 0.0

        def tick(share: float) -> None:
            nonlocal checked, stored
            if time.monotonic() - checked < _CHECK_SECONDS:
                return
            checked = time.monotonic()
            with suppress(*UNAVAILABLE):
                with self.database.read() as connection:
                    state = analyses.state(connection, analysis_id)
                if state is None:
                    raise EndedElsewhereError
                if state != ("running", self.worker_id):
                    self._keep(analysis_id)
                if share >= stored + 0.005:
                    with self.database.write() as connection:
                        analyses.advance(connection, analysis_id, stored := min(share, 0.999))

        return tick

    def _keep(self, analysis_id: str) -> None:
        """Mark an analysis as this worker's, or raise Interrupted if the job has passed on."""
        if self.stopping.is_set():
            raise Interrupted
        job_id = DBOS.workflow_id or analysis_id
        if self.read(lambda connection: owner_of(connection, job_id)) != self.worker_id:
            log.warning("Another worker has the job", extra={"facts": {"analysis_id": analysis_id}})
            raise Interrupted
        self.write(lambda connection: analyses.claim(connection, analysis_id, self.worker_id))
