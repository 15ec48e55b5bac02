"""Create monitors, post profiles to them, and reset them."""

import json
from typing import Any

import numpy as np
import sqlalchemy as sa

from gaugewise.core.monitors.calibration import CalibrationResult
from gaugewise.core.monitors.monitoring import assess
from gaugewise.core.monitors.process import Process
from gaugewise.core.validation import validated
from gaugewise.errors import ConflictError, InvalidInputError
from gaugewise.jobs.queues import Queues
from gaugewise.jobs.webhooks import checked_url
from gaugewise.methods.messages import MonitorAlarm
from gaugewise.methods.monitors import MonitorDescription, NewProfile, plan_monitor
from gaugewise.methods.plan import Plan
from gaugewise.services.backend import Backend
from gaugewise.services.submissions import Created, Submission, replay, store_once
from gaugewise.store import monitors
from gaugewise.store.keys import Key
from gaugewise.store.monitors import Status as Status
from gaugewise.store.rows import Page, Row, stamp
from gaugewise.store.tables import new_id


def create(backend: Backend, sent: Submission) -> Created:
    """Store a monitor and queue its calibration."""
    if earlier := replay(backend, sent):
        return earlier
    planned = plan_monitor(sent.without("webhook_url"), backend.settings)
    url = checked_url(sent.document.get("webhook_url"), backend.settings)
    created = store_once(backend, sent, add, backend.queues, planned, sent.key, url)
    backend.wake_worker()
    return created


def get(backend: Backend, monitor_id: str) -> Row:
    """A monitor as it stands."""
    with backend.database.read() as connection:
        return monitors.get(connection, monitor_id)


def find(backend: Backend, /, **wanted: Any) -> Page:
    """One page of monitors, newest first."""
    with backend.database.read() as connection:
        return monitors.page(connection, **wanted)


def post_profile(backend: Backend, sent: Submission, monitor_id: str) -> tuple[Created, Any]:
    """Assess and store the next profile. Gives its row too."""
    created = replay(backend, sent)
    if created is None:
        new = validated(NewProfile, sent.document)
        created = store_once(backend, sent, _append, backend.queues, monitor_id, new, sent.key)
    if not created.replayed:
        return created, created.stored
    with backend.database.read() as connection:
        return created, monitors.profile(connection, created.id)


def history(backend: Backend, /, monitor_id: str, **wanted: Any) -> Page:
    """One page of a monitor's profiles."""
    with backend.database.read() as connection:
        monitors.get(connection, monitor_id)
        return monitors.history(connection, monitor_id, **wanted)


def reset(backend: Backend, sent: Submission, monitor_id: str) -> tuple[Created, Row]:
    """End the alarm and start afresh with the next profile. Gives the monitor too."""
    done = replay(backend, sent) or store_once(backend, sent, _reset, monitor_id)
    return done, get(backend, monitor_id)


def add(
    connection: sa.Connection,
    monitor_id: str,
    queues: Queues,
    planned: tuple[MonitorDescription, Plan],
    key: Key | None,
    webhook_url: str | None,
) -> None:
    """Write a monitor and its queued calibration in the caller's transaction."""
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


def _reset(connection: sa.Connection, _request_id: str, monitor_id: str) -> None:
    calibrated(monitors.get(connection, monitor_id, lock=True))
    monitors.reset(connection, monitor_id)


def _append(
    connection: sa.Connection,
    profile_id: str,
    queues: Queues,
    monitor_id: str,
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
        alarm = MonitorAlarm(id=monitor_id, status="alarm", **dict(found))
        queues.announce(connection, row["webhook_url"], "monitor", alarm)
    return stored
