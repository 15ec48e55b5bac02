"""Takes one analysis from queued to its final state."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import sqlalchemy as sa

from gaugewise.errors import GaugewiseError
from gaugewise.jobs.compute import analyse
from gaugewise.jobs.queues import Queues
from gaugewise.runtime.processes import ChildFaultError, CrashError, OutOfTimeError, Pool
from gaugewise.settings import Settings
from gaugewise.store import analyses, studies
from gaugewise.store.analyses import Outcome, failure
from gaugewise.store.database import UNAVAILABLE, Database, cause_of
from gaugewise.store.rows import Row
from gaugewise.studies.kinds import Study

T = TypeVar("T")
log = logging.getLogger(__name__)
_CHECK_SECONDS = 0.25


class Interrupted(BaseException):
    """The worker is stopping. DBOS records no BaseException, so the job stays to be taken over."""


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
        if self.stopping.is_set() and outcome.status == "failed":
            raise Interrupted
        if self.write(lambda connection: self.queues.finish(connection, analysis_id, outcome)):
            log.info("Analysis ended", extra={"facts": facts | {"status": outcome.status}})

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

    def compute(self, row: Row, study: Study | None) -> Outcome:
        """Have a child compute a started analysis. Raises EndedElsewhereError if it has ended."""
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
                    if analyses.ended(connection, [analysis_id]):
                        raise EndedElsewhereError
                if share >= stored + 0.005:
                    with self.database.write() as connection:
                        analyses.advance(connection, analysis_id, stored := min(share, 0.999))

        return tick
