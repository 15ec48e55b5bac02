"""The transactions of a monitor: each stores its change and queues what follows from it."""

import json
from typing import Any

import numpy as np
import sqlalchemy as sa

from gaugewise.core.monitors.calibration import CalibrationResult
from gaugewise.core.monitors.monitoring import assess
from gaugewise.core.monitors.process import Process
from gaugewise.errors import ConflictError, InvalidInputError
from gaugewise.jobs.queues import Queues
from gaugewise.methods.monitors import MonitorDescription, NewProfile
from gaugewise.methods.plan import Plan
from gaugewise.store import monitors
from gaugewise.store.keys import Key
from gaugewise.store.rows import Row, stamp
from gaugewise.store.tables import new_id


def create(
    connection: sa.Connection,
    queues: Queues,
    monitor_id: str,
    planned: tuple[MonitorDescription, Plan],
    key: Key | None,
    webhook_url: str | None,
) -> None:
    """Store a monitor and queue its calibration."""
    queues.submit(connection, calibration_id := new_id(), planned[1], None, key)
    monitors.add(
        connection,
        **stamp(monitor_id, key),
        calibration_id=calibration_id,
        webhook_url=webhook_url,
        description=planned[0].model_dump_json(),
    )


def calibrated(row: Row) -> CalibrationResult:
    """A monitor's limits, or ConflictError if it has none."""
    if row["status"] == "calibrating":
        message = (
            f"The monitor is still calibrating; wait for the analysis {row['calibration_id']}."
        )
        raise ConflictError(message, code="calibrating")
    if row["status"] == "failed":
        message = "The monitor's calibration failed or was cancelled; create the monitor again."
        raise ConflictError(message, code="calibration_failed")
    return CalibrationResult.model_validate_json(row["result"])


def post(
    connection: sa.Connection,
    queues: Queues,
    monitor_id: str,
    profile_id: str,
    new: NewProfile,
    key: Key | None,
) -> dict[str, Any]:
    """Assess and store the next profile, and return its row. Rival posts take turns."""
    row = monitors.get(connection, monitor_id, lock=True)
    options, index = json.loads(row["options"]), row["profiles"] + 1
    if len(new.counts) != len(options["design"]):
        raise InvalidInputError(
            f"`counts` has {len(new.counts)} entries, but the monitor's design has "
            f"{len(options['design'])} settings.",
            code="wrong_size",
            field="counts",
        )
    limits = calibrated(row)
    earlier = monitors.counts(
        connection, monitor_id, max(row["since"], index - options["window"]), index
    )
    found = assess(
        Process.of(options["design"], options["coefficients"]),
        limits,
        np.array([*earlier, new.counts], dtype=float),
        index=index,
        since=row["since"],
        alarmed=row["status"] == "alarm",
        confidence=options["confidence"],
    )
    stored = stamp(profile_id, key) | {
        "monitor_id": monitor_id,
        "position": index,
        "observed_at": new.observed_at,
        "counts": json.dumps(new.counts),
        "assessment": found.model_dump_json(),
    }
    monitors.append(connection, row["alarm_index"] or (index if found.alarm else None), **stored)
    if found.alarm and row["status"] != "alarm" and row["webhook_url"]:
        facts = {"id": monitor_id, "status": "alarm"} | found.model_dump()
        queues.announce(connection, row["webhook_url"], "monitor.alarm", facts)
    return stored
