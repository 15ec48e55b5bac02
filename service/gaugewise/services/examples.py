"""The resources that the examples in the API docs name. Each is stored when first asked for."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import sqlalchemy as sa

from gaugewise.errors import NotFoundError
from gaugewise.methods.monitors import plan_monitor
from gaugewise.methods.plan import make_plan
from gaugewise.services import monitors as monitor_service
from gaugewise.services.backend import Backend
from gaugewise.store import analyses, monitors, studies
from gaugewise.studies.example import example_study

EXAMPLE, CANCELLED_EXAMPLE = "example", "example-cancelled"
MONITOR: dict[str, Any] = {
    "name": "Defects by line speed",
    "design": [[1], [2], [3], [4]],
    "coefficients": [1, 0.5],
    "in_control_arl": 50,
    "runs": 1000,
}


def provide(backend: Backend, resource: str, wanted: str) -> str | None:
    """Store an example if it is not there yet. Gives the id of an analysis to wait for, if any."""

    def study(connection: sa.Connection) -> None:
        studies.add(connection, EXAMPLE, example_study(), None)
        studies.archive(connection, EXAMPLE)

    def analysis(connection: sa.Connection) -> None:
        plan = make_plan(example_study(), "evaluation", {"seed": 1}, backend.settings)
        backend.queues.submit(connection, wanted, plan, EXAMPLE, None)
        if wanted == CANCELLED_EXAMPLE:
            backend.queues.finish(connection, wanted, analyses.Outcome("cancelled"))

    def monitor(connection: sa.Connection) -> None:
        planned = plan_monitor(MONITOR | {"seed": 1}, backend.settings)
        monitor_service.add(connection, EXAMPLE, backend.queues, planned, None, None)

    if resource == "monitors":
        if not _ensure(backend, monitors.get, EXAMPLE, monitor):
            return None
        with backend.database.read() as connection:
            return str(monitors.get(connection, EXAMPLE)["calibration_id"])
    _ensure(backend, studies.get, EXAMPLE, study)
    queued = resource == "analyses" and _ensure(backend, analyses.get, wanted, analysis)
    return wanted if queued else None


def _ensure(
    backend: Backend,
    get: Callable[[sa.Connection, str], object],
    wanted: str,
    add: Callable[[sa.Connection], None],
) -> bool:
    with suppress(NotFoundError), backend.database.read() as connection:
        return not get(connection, wanted)
    # Another request may store it first.
    with suppress(sa.exc.IntegrityError), backend.database.write() as connection:
        add(connection)
    return True
