"""The resources that the examples in the API docs name.

They are shown from memory. One is stored only when a request adds to it, such as an analysis.
"""

import copy
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import sqlalchemy as sa

from gaugewise.errors import NotFoundError
from gaugewise.jobs.compute import analyse
from gaugewise.jobs.queues import Queues
from gaugewise.methods.monitors import plan_monitor
from gaugewise.methods.plan import make_plan
from gaugewise.services import batches as batch_service
from gaugewise.services import monitors as monitor_service
from gaugewise.services.backend import Backend
from gaugewise.services.batch_checks import BatchFields, Checked
from gaugewise.services.reports import in_renderer
from gaugewise.store import analyses, batches, monitors, studies
from gaugewise.store.scratch import ScratchDatabase
from gaugewise.studies.example import example_study

EXAMPLE, CANCELLED_EXAMPLE = "example", "example-cancelled"
MONITOR: dict[str, Any] = {
    "name": "Defects by line speed",
    "design": [[1], [2], [3], [4]],
    "coefficients": [1, 0.5],
    "in_control_arl": 50,
    "runs": 1000,
}


_GETTERS: dict[str, Callable[[sa.Connection, str], object]] = {
    "studies": studies.get,
    "analyses": partial(analyses.get, with_result=False),
    "batches": batches.get,
    "monitors": monitors.get,
}


class Showroom:
    """A backend in memory that holds the examples, each from when it is first asked for."""

    def __init__(self, backend: Backend) -> None:
        self.backend = copy.copy(backend)
        self.backend.database, self.backend.worker = ScratchDatabase(), None
        self.backend.queues = _NoQueues(self.backend.database, backend.settings)
        self._turn = threading.Lock()

    def provide(self, resource: str, wanted: str) -> None:
        """Make sure that an example is there, and that its analyses have ended."""
        with self._turn:
            store(self.backend, resource, wanted)
            with self.backend.database.read() as connection:
                waiting = analyses.unfinished(connection)
            for analysis_id in waiting:
                self._compute(analysis_id)

    def _compute(self, analysis_id: str) -> None:
        backend = self.backend
        with backend.database.write() as connection:
            analyses.start(connection, analysis_id, EXAMPLE)
            row = analyses.get(connection, analysis_id)
            study = studies.load(connection, row["study_id"]) if row["study_id"] else None
        computed = in_renderer(backend, analyse, study, row["method"], row["options"])
        with backend.database.write() as connection:
            backend.queues.finish(connection, analysis_id, analyses.Outcome("succeeded", *computed))


class _NoQueues(Queues):
    def _enqueue(self, *_job: object, delay: float = 0) -> None:
        """The showroom computes its analyses itself."""


def is_example(resource: str, wanted: str | None) -> bool:
    """Whether an id in a collection such as `studies` names an example."""
    if wanted == CANCELLED_EXAMPLE:
        return resource in ("analyses", "batches")
    return wanted == EXAMPLE and resource in _GETTERS


def is_stored(backend: Backend, resource: str, wanted: str) -> bool:
    """Whether the backend's database holds an example."""
    with suppress(NotFoundError), backend.database.read() as connection:
        return bool(_GETTERS[resource](connection, wanted))
    return False


def store(backend: Backend, resource: str, wanted: str) -> str | None:
    """Store an example if it is not there yet. Gives the id of an analysis to wait for, if any."""
    if resource == "analyses":
        store(backend, "studies", EXAMPLE)
    if is_stored(backend, resource, wanted):
        return None
    # Another request may store it first.
    with suppress(sa.exc.IntegrityError), backend.database.write() as connection:
        _add(connection, backend, resource, wanted)
    if resource == "monitors":
        return str(monitor_service.get(backend, wanted)["calibration_id"])
    return None


def _add(connection: sa.Connection, backend: Backend, resource: str, wanted: str) -> None:
    study, queues, seed = example_study(), backend.queues, {"seed": 1}
    if resource == "studies":
        studies.add(connection, wanted, study, None)
        studies.archive(connection, wanted)
    elif resource == "monitors":
        planned = plan_monitor(MONITOR | seed, backend.settings)
        monitor_service.add(connection, wanted, queues, planned, None, None)
    else:
        plan, ids = make_plan(study, "evaluation", seed, backend.settings), [wanted]
        if resource == "analyses":
            queues.submit(connection, wanted, plan, EXAMPLE, None)
        else:
            fields, checked = BatchFields(name="Example"), Checked([(study, plan)], [], [])
            batch_service.add(connection, wanted, queues, fields, checked, None, None)
            ids = batches.analysis_ids(connection, wanted)
        if wanted == CANCELLED_EXAMPLE:
            queues.finish_all(connection, dict.fromkeys(ids, analyses.Outcome("cancelled")))
