"""Keeps a worker's heartbeat, takes over dead workers' jobs, and clears finished ones away."""

import logging
import time
from typing import Any

from dbos import DBOS

from gaugewise.jobs.lookout import job_statuses
from gaugewise.jobs.queues import ANALYSE, CHUNK
from gaugewise.jobs.runner import Runner
from gaugewise.store import analyses, batches, deliveries, workers
from gaugewise.store.database import cause_of

log = logging.getLogger(__name__)
# Every restart counts, power cuts too, so a lower number would fail innocent jobs.
MOST_RECOVERIES = 10
_ENDED = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]


def keep_house(runner: Runner) -> None:
    """Do the rounds until the worker stops."""
    silence = runner.settings.worker_timeout_seconds
    trusted_from, last = 0.0, time.monotonic()
    while not runner.stopping.is_set():
        try:
            with runner.database.write() as connection:
                # A worker that cannot compute is not alive, and so its jobs pass to others.
                (workers.forget if runner.trouble else workers.beat)(connection, runner.worker_id)
            # After an outage every heartbeat is old. The living need time to renew theirs.
            if time.monotonic() - last > silence / 2:
                trusted_from = time.monotonic() + silence / 2
            last = time.monotonic()
            statuses = job_statuses(runner.database)
            if last >= trusted_from and "PENDING" in statuses:
                _take_over(runner)
            if not statuses.isdisjoint(_ENDED):
                _clear_away(runner)
        except Exception as error:
            if not runner.stopping.is_set():
                log.warning("Housekeeping will be tried again: %s", cause_of(error))
        runner.stopping.wait(min(silence / 5, 2))


def _jobs(status: list[str], limit: int | None = None) -> list[Any]:
    return DBOS.list_workflows(status=status, limit=limit, load_input=False, load_output=False)


def _take_over(runner: Runner) -> None:
    # Jobs first: a worker beats before it takes any, so none of these owners can be too new.
    owners = {job.executor_id for job in _jobs(["PENDING"])}
    with runner.database.read() as connection:
        dead = owners - workers.alive(connection, runner.settings.worker_timeout_seconds)
    if dead := dead - {runner.worker_id, None}:
        log.warning("Taking over from silent workers", extra={"facts": {"workers": sorted(dead)}})
        DBOS.recover_workflows(sorted(dead))
        with runner.database.write() as connection:
            analyses.release(connection, dead)


def _clear_away(runner: Runner) -> None:
    """The service's own tables are the record, so the engine's rows of ended jobs can go."""
    jobs = _jobs(_ENDED, limit=1000)
    for job in jobs:
        if job.status != "SUCCESS":
            _give_up(runner, job)
    if jobs:
        DBOS.delete_workflows([job.workflow_id for job in jobs])


def _give_up(runner: Runner, job: Any) -> None:
    code, message = "internal_error", "The job failed in the worker, whose log has the details."
    if job.status == "MAX_RECOVERY_ATTEMPTS_EXCEEDED":
        code = "too_many_restarts"
        message = f"More than {MOST_RECOVERIES} workers stopped while they ran this job."
    with runner.database.write() as connection:
        if job.name == ANALYSE:
            runner.queues.finish(connection, job.workflow_id, analyses.failure(code, message))
        elif job.name == CHUNK:
            batch_id, _, chunk = job.workflow_id.partition(":")
            ids = batches.analysis_ids(connection, batch_id, int(chunk))
            runner.queues.finish_all(
                connection, dict.fromkeys(ids, analyses.failure(code, message))
            )
        else:
            delivery_id, _, attempt = job.workflow_id.partition(":")
            deliveries.record(connection, delivery_id, int(attempt), "failed", message)
