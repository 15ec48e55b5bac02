"""The examples of the API docs. The resources that they name are stored when first asked for."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import sqlalchemy as sa
from anyio import to_thread
from fastapi import Request

from gaugewise.api.parameters import EXAMPLE
from gaugewise.api.service import Service, ServiceDep
from gaugewise.errors import NotFoundError
from gaugewise.jobs import monitoring
from gaugewise.methods.monitors import plan_monitor
from gaugewise.methods.plan import make_plan
from gaugewise.store import analyses, monitors, studies
from gaugewise.studies.example import example_study

CANCELLED_EXAMPLE = "example-cancelled"
_WAIT_SECONDS = 8
_CALLS = {"Ana": ("++++++------", "++++++------"), "Ben": ("++++++------", "+++++-------")}
_WORDS = {"+": "OK", "-": "NOK"}
_OBSERVATIONS: list[dict[str, Any]] = [
    {"part": part, "appraiser": name, "trial": trial, "rating": _WORDS[call], "reference": truth}
    for name, runs in _CALLS.items()
    for trial, run in enumerate(runs, 1)
    for part, (call, truth) in enumerate(zip(run, ["OK"] * 6 + ["NOK"] * 6, strict=True), 1)
]
_READINGS = [
    {"part": part, "appraiser": name, "value": round(9.9 + 0.05 * part + error / 1000, 3)}
    for name, errors in (("Ana", (2, -1, 0, 3, -2, 1)), ("Ben", (4, 1, -1, 2, 3, 5)))
    for part, error in zip((1, 1, 2, 2, 3, 3), errors, strict=True)
]
EVALUATIONS = {
    "Pass or fail": {"kind": "attribute", "gauge": "plug-12", "observations": _OBSERVATIONS},
    "Readings": {"kind": "variable", "gauge": "caliper-3", "observations": _READINGS},
}
STUDIES = EVALUATIONS | {
    "Table": {
        "kind": "table",
        "rows": [{"speed": 10 + row, "yield": (97 - row - row % 3) / 100} for row in range(8)],
    }
}
UPLOADS = {
    "CSV": {
        "file": "part,appraiser,trial,rating,reference\n"
        + "".join(",".join(map(str, row.values())) + "\n" for row in _OBSERVATIONS),
        "gauge": "plug-12",
    }
}
ANALYSES = {
    "Misses and false alarms": {"method": "risk"},
    "The AIAG manual's method": {"method": "aiag"},
    "The chain of tests": {"method": "lrt_chain", "minimum_effectiveness": 0.85},
    "The nested model": {"method": "glmm_nested", "replicates": 2000, "seed": 1},
}
SIMULATIONS = {
    "What 50 parts can detect": {
        "method": "operating_characteristic",
        "good_parts": 25,
        "bad_parts": 25,
        "effectiveness": [0.7, 0.8, 0.9],
    },
}
MONITORS: dict[str, dict[str, Any]] = {
    "Known coefficients": {
        "name": "Defects by line speed",
        "design": [[1], [2], [3], [4]],
        "coefficients": [1, 0.5],
        "in_control_arl": 50,
        "runs": 1000,
    }
}
PROFILES = {"Four settings": {"counts": [5, 6, 13, 19]}}


async def provide_examples(request: Request, service: ServiceDep) -> None:
    """Store the example that a request's path names, if it is not there yet."""
    wanted = request.path_params.get("id")
    if wanted not in (EXAMPLE, CANCELLED_EXAMPLE):
        return
    resource = request.scope["path"].split("/")[2]
    if analysis_id := await to_thread.run_sync(_provide, service, resource, wanted):
        await service.waiter.until_ended(analysis_id, _WAIT_SECONDS)


def _provide(service: Service, resource: str, wanted: str) -> str | None:
    """The id of the analysis that this queued, if any."""

    def study(connection: sa.Connection) -> None:
        studies.add(connection, EXAMPLE, example_study(), None)
        studies.archive(connection, EXAMPLE)

    def analysis(connection: sa.Connection) -> None:
        plan = make_plan(example_study(), "evaluation", {"seed": 1}, service.settings)
        service.queues.submit(connection, wanted, plan, EXAMPLE, None)
        if wanted == CANCELLED_EXAMPLE:
            service.queues.finish(connection, wanted, analyses.Outcome("cancelled"))

    def monitor(connection: sa.Connection) -> None:
        planned = plan_monitor(MONITORS["Known coefficients"] | {"seed": 1}, service.settings)
        monitoring.create(connection, service.queues, EXAMPLE, planned, None, None)

    if resource == "monitors":
        if not _ensure(service, monitors.get, EXAMPLE, monitor):
            return None
        with service.database.read() as connection:
            return str(monitors.get(connection, EXAMPLE)["calibration_id"])
    _ensure(service, studies.get, EXAMPLE, study)
    queued = resource == "analyses" and _ensure(service, analyses.get, wanted, analysis)
    return wanted if queued else None


def _ensure(
    service: Service,
    get: Callable[[sa.Connection, str], object],
    wanted: str,
    add: Callable[[sa.Connection], None],
) -> bool:
    with suppress(NotFoundError), service.database.read() as connection:
        return not get(connection, wanted)
    # Another request may store it first.
    with suppress(sa.exc.IntegrityError), service.database.write() as connection:
        add(connection)
    return True
