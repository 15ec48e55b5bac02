"""Runs one chunk of a batch: many quick analyses that share one job and two transactions."""

import logging
from contextlib import suppress
from functools import partial

from gaugewise.jobs.runner import EndedElsewhereError, Runner
from gaugewise.store import analyses, batches, studies

log = logging.getLogger(__name__)


def run_chunk(runner: Runner, batch_id: str, chunk: int) -> list[str]:
    """Compute a chunk's analyses and store their outcomes. Running it twice does no harm.

    Returns the ids of what has ended, the batch's among them if this was its last chunk.
    """
    ids = runner.read(partial(batches.analysis_ids, batch_id=batch_id, chunk=chunk))
    rows = runner.write(partial(analyses.start_all, ids=ids, worker_id=runner.worker_id))
    found = runner.read(partial(studies.load_all, ids=[row["study_id"] for row in rows]))
    outcomes = {}
    for row in rows:
        # Each takes a child anew, so that a single evaluation need not wait for the whole chunk.
        with suppress(EndedElsewhereError):
            outcomes[row["id"]] = runner.compute(row, found[row["study_id"]])
    ended = runner.write(partial(runner.queues.finish_all, outcomes=outcomes))
    facts = {"batch_id": batch_id, "chunk": chunk, "analyses": len(ended)}
    log.info("Chunk ended", extra={"facts": facts})
    return [*ids, *runner.read(partial(batches.ended, ids=[batch_id]))]
