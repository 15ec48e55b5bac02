"""Monitors of defect counts."""

import json
from datetime import datetime
from typing import Annotated, Literal

import sqlalchemy as sa
from fastapi import APIRouter, Query, Response

from gaugewise.api import examples
from gaugewise.api.bodies import Body, JsonBody
from gaugewise.api.creation import CreatorDep, Store
from gaugewise.api.openapi import documented
from gaugewise.api.parameters import Id, Paging, Wait
from gaugewise.api.replies import Failure, Resource, joined, json_reply, page_reply, record_json
from gaugewise.api.routes.reports import REPORT, report_reply
from gaugewise.api.schemas import Notifying, page_of
from gaugewise.api.service import Service, ServiceDep
from gaugewise.core.monitors.monitoring import Assessment
from gaugewise.core.validation import validated
from gaugewise.jobs import monitoring
from gaugewise.jobs.webhooks import checked_url
from gaugewise.methods.monitors import MonitorDescription, MonitorFields, NewProfile, plan_monitor
from gaugewise.reports.monitor import MOST_PROFILES, Monitored
from gaugewise.reports.render import Format
from gaugewise.store import monitors
from gaugewise.store.rows import Row

router = APIRouter(tags=["Monitors"])


class NewMonitor(MonitorFields, Notifying):
    """A monitor. Give either `coefficients` or `baseline`; `webhook_url` hears of each alarm."""


class Monitor(Resource, MonitorDescription):
    """A monitor as it stands. Its limits are null until it is calibrated."""

    status: monitors.Status
    calibration_id: str
    """The analysis that sets the limits."""
    error: Failure | None
    control_limit: float | None
    t2_limit: float | None
    profiles: int
    since: int
    """The last profile before the latest reset, or 0."""
    reset_at: datetime | None
    alarm_index: int | None
    """The profile that raised the alarm that holds."""
    webhook_url: str | None


class _ProfileRecord(Resource):
    monitor_id: str
    observed_at: datetime | None


class Profile(_ProfileRecord, Assessment):
    """A profile, and what it said when it was posted."""

    counts: list[int]


class MonitorFilter(Paging):
    """Which monitors."""

    status: monitors.Status | None = None


class HistoryFilter(Paging):
    """Which profiles."""

    order: Literal["asc", "desc"] = "asc"


@router.post(
    "/v1/monitors", **documented({201: Monitor}, 429, body=NewMonitor, examples=examples.MONITORS)
)
async def create_monitor(body: JsonBody, creator: CreatorDep, wait: Wait) -> Response:
    """Create a monitor and queue its calibration, which `Prefer: wait` can wait for."""
    service = creator.service

    def check() -> Store:
        planned = plan_monitor(body.without("webhook_url"), service.settings)
        url = checked_url(body.document.get("webhook_url"), service.settings)
        return lambda db, fresh: monitoring.create(
            db, service.queues, fresh, planned, creator.key, url
        )

    created = await creator.create(body, check)
    service.wake_worker()
    headers = {"Location": f"/v1/monitors/{created.id}"} | created.headers
    return json_reply(await _read(service, created.id, wait), 201, headers)


@router.get("/v1/monitors", **documented({200: page_of("MonitorPage", Monitor)}))
async def list_monitors(wanted: Annotated[MonitorFilter, Query()], service: ServiceDep) -> Response:
    """List monitors, newest first."""
    page = await service.read(lambda db: monitors.page(db, **dict(wanted)))
    return page_reply(page, lambda row: _monitor(row).model_dump_json())


@router.get("/v1/monitors/{id}", **documented({200: Monitor}))
async def get_monitor(monitor_id: Id, service: ServiceDep, wait: Wait) -> Response:
    """Read a monitor. The id `example` is one to try the other routes on."""
    return json_reply(await _read(service, monitor_id, wait))


@router.post(
    "/v1/monitors/{id}/profiles",
    **documented({201: Profile}, 409, body=NewProfile, examples=examples.PROFILES),
)
async def post_profile(monitor_id: Id, body: JsonBody, creator: CreatorDep) -> Response:
    """Add the next profile of counts, and get its statistic, the alarm and the change point."""
    service = creator.service

    def check() -> Store:
        new = validated(NewProfile, body.document)
        return lambda db, fresh: monitoring.post(
            db, service.queues, monitor_id, fresh, new, creator.key
        )

    created = await creator.create(body, check)
    row = created.stored or await service.read(lambda db: monitors.profile(db, created.id))
    return json_reply(_profile_json(row), 201, created.headers)


@router.get("/v1/monitors/{id}/profiles", **documented({200: page_of("ProfilePage", Profile)}))
async def list_profiles(
    monitor_id: Id, wanted: Annotated[HistoryFilter, Query()], service: ServiceDep
) -> Response:
    """List a monitor's profiles by index, also those before a reset."""
    await service.read(lambda db: monitors.get(db, monitor_id))
    page = await service.read(lambda db: monitors.history(db, monitor_id, **dict(wanted)))
    return page_reply(page, _profile_json)


@router.post("/v1/monitors/{id}/reset", **documented({200: Monitor}, 409))
async def reset_monitor(monitor_id: Id, creator: CreatorDep) -> Response:
    """End the alarm and start afresh with the next profile. The history stays."""

    def reset(connection: sa.Connection, _fresh: str) -> None:
        monitoring.calibrated(monitors.get(connection, monitor_id, lock=True))
        monitors.reset(connection, monitor_id)

    created = await creator.create(Body(b"{}"), lambda: reset)
    return json_reply(await _read(creator.service, monitor_id, 0), headers=created.headers)


@router.get("/v1/monitors/{id}/report", **documented(REPORT, 409))
async def get_monitor_report(
    monitor_id: Id, service: ServiceDep, format: Format = "html"
) -> Response:
    """Read both control charts, the change point, and the profile before and after it."""

    def subject(connection: sa.Connection) -> Monitored:
        row = monitors.get(connection, monitor_id)
        limits, last = monitoring.calibrated(row), row["profiles"]
        page = monitors.history(
            connection, monitor_id, order="desc", limit=MOST_PROFILES, cursor=str(last + 1)
        )
        rows, alarm = page.rows[::-1], None
        if index := row["alarm_index"]:
            raised = monitors.history(
                connection, monitor_id, order="asc", limit=1, cursor=str(index - 1)
            )
            alarm = Assessment.model_validate_json(raised.rows[0]["assessment"])
        return Monitored(
            monitor_id=monitor_id,
            description=MonitorDescription.model_validate_json(row["description"]),
            limits=limits,
            history=[Assessment.model_validate_json(each["assessment"]) for each in rows],
            alarm=alarm,
            changed_counts=monitors.counts(connection, monitor_id, alarm.change_point, alarm.index)
            if alarm
            else [],
        )

    return await report_reply(service, await service.read(subject), format)


def _monitor(row: Row) -> Monitor:
    about, limits = json.loads(row["description"]), json.loads(row["result"] or "{}")
    found = {name: limits.get(name) for name in ("control_limit", "t2_limit")}
    found |= {
        "error": json.loads(row["error"] or "null"),
        "warnings": about["warnings"] + limits.get("warnings", []),
    }
    return Monitor.model_validate({**row, **about, **found})


def _profile_json(row: Row) -> str:
    return joined(record_json(_ProfileRecord, row, counts=row["counts"]), row["assessment"])


async def _read(service: Service, monitor_id: str, wait: float) -> str:
    row = await service.read(lambda db: monitors.get(db, monitor_id))
    if wait and row["status"] == "calibrating":
        await service.waiter.until_ended(row["calibration_id"], wait)
        return await _read(service, monitor_id, 0)
    return _monitor(row).model_dump_json()
