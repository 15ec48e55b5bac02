"""Monitors of defect counts."""

import json
from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from gaugewise.api import examples
from gaugewise.api.bodies import JsonBody, NoBody
from gaugewise.api.openapi import documented
from gaugewise.api.parameters import Id, Paging, Wait
from gaugewise.api.replies import (
    Failure,
    Resource,
    Row,
    created_headers,
    joined,
    json_reply,
    page_reply,
    record_json,
)
from gaugewise.api.routes.reports import REPORT, Wanted, report_reply
from gaugewise.api.schemas import Notifying, page_of
from gaugewise.api.state import Api, State
from gaugewise.core.monitors.monitoring import Assessment
from gaugewise.methods.monitors import MonitorDescription, MonitorFields, NewProfile
from gaugewise.services import monitors, reports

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
async def create_monitor(sent: JsonBody, api: Api, wait: Wait) -> Response:
    """Create a monitor and queue its calibration, which `Prefer: wait` can wait for."""
    created = await api.lane_for(sent)(monitors.create, sent)
    return json_reply(await _read(api, created.id, wait), 201, created_headers(created, "monitors"))


@router.get("/v1/monitors", **documented({200: page_of("MonitorPage", Monitor)}))
async def list_monitors(wanted: Annotated[MonitorFilter, Query()], api: Api) -> Response:
    """List monitors, newest first."""
    return page_reply(await api.run(monitors.find, **dict(wanted)), _monitor_json)


@router.get("/v1/monitors/{id}", **documented({200: Monitor}))
async def get_monitor(monitor_id: Id, api: Api, wait: Wait) -> Response:
    """Read a monitor. The id `example` is one to try the other routes on."""
    return json_reply(await _read(api, monitor_id, wait))


@router.post(
    "/v1/monitors/{id}/profiles",
    **documented({201: Profile}, 409, body=NewProfile, examples=examples.PROFILES),
)
async def post_profile(monitor_id: Id, sent: JsonBody, api: Api) -> Response:
    """Add the next profile of counts, and get its statistic, the alarm and the change point."""
    created, row = await api.lane_for(sent)(monitors.post_profile, sent, monitor_id)
    return json_reply(_profile_json(row), 201, created_headers(created))


@router.get("/v1/monitors/{id}/profiles", **documented({200: page_of("ProfilePage", Profile)}))
async def list_profiles(
    monitor_id: Id, wanted: Annotated[HistoryFilter, Query()], api: Api
) -> Response:
    """List a monitor's profiles by index, also those before a reset."""
    return page_reply(await api.run(monitors.history, monitor_id, **dict(wanted)), _profile_json)


@router.post("/v1/monitors/{id}/reset", **documented({200: Monitor}, 409))
async def reset_monitor(monitor_id: Id, sent: NoBody, api: Api) -> Response:
    """End the alarm and start afresh with the next profile. The history stays."""
    done, row = await api.run(monitors.reset, sent, monitor_id)
    return json_reply(_monitor_json(row), headers=created_headers(done))


@router.get("/v1/monitors/{id}/report", **documented(REPORT, 409))
async def get_monitor_report(monitor_id: Id, api: Api, wanted: Wanted) -> Response:
    """Read both control charts, the change point, and the profile before and after it."""
    return report_reply(await api.render(reports.of_monitor, monitor_id, wanted))


def _monitor_json(row: Row) -> str:
    about, limits = json.loads(row["description"]), json.loads(row["result"] or "{}")
    found = {name: limits.get(name) for name in ("control_limit", "t2_limit")}
    found |= {
        "error": json.loads(row["error"] or "null"),
        "warnings": about["warnings"] + limits.get("warnings", []),
    }
    return Monitor.model_validate({**row, **about, **found}).model_dump_json()


def _profile_json(row: Row) -> str:
    return joined(record_json(_ProfileRecord, row, counts=row["counts"]), row["assessment"])


async def _read(api: State, monitor_id: str, wait: float) -> str:
    """The monitor, after as long a wait for its calibration as was asked for."""
    row = await api.run(monitors.get, monitor_id)
    if wait and row["status"] == "calibrating":
        await api.waiter.until_ended(row["calibration_id"], wait)
        row = await api.run(monitors.get, monitor_id)
    return _monitor_json(row)
