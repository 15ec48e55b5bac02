"""The gauge register."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Response
from pydantic import Field

from gaugewise.api.bodies import JsonBody
from gaugewise.api.openapi import documented
from gaugewise.api.parameters import Paging, Text
from gaugewise.api.replies import json_reply
from gaugewise.api.state import Api
from gaugewise.core.options import Strict
from gaugewise.core.results import Decision
from gaugewise.core.validation import Moment
from gaugewise.services import gauges
from gaugewise.services.gauges import Gauge, GaugePage, GaugeSettings

router = APIRouter(tags=["Gauges"])
_EXAMPLES = {"Studied every year": {"interval_days": 365, "criteria": "risk"}}
Name = Annotated[
    str,
    Path(description="In any letter case.", openapi_examples={"example": {"value": "plug-12"}}),
]


class GaugeFilter(Paging):
    """Which gauges."""

    search: Text | None = None
    """A piece of the name, in any letter case."""
    decision: Decision | None = None
    due_before: Moment | None = None
    """A date or a time, in UTC unless it has an offset."""
    retired: bool | None = None


class HowMuchHistory(Strict):
    """How much of a gauge's past."""

    history: Annotated[int, Field(ge=0, le=1000)] = gauges.USUAL_HISTORY
    """The most studies for each characteristic and type."""


@router.get("/v1/gauges", **documented({200: GaugePage}))
async def list_gauges(wanted: Annotated[GaugeFilter, Query()], api: Api) -> Response:
    """List gauges: rejected ones first, then by the day they are due, then retired ones."""
    return json_reply((await api.query(gauges.find, **dict(wanted))).model_dump_json())


@router.put(
    "/v1/gauges/{name:path}", **documented({200: Gauge}, body=GaugeSettings, examples=_EXAMPLES)
)
async def put_gauge(name: Name, sent: JsonBody, api: Api) -> Response:
    """Set a gauge's interval, criteria, retirement or metadata, even before its first study."""
    return json_reply((await api.query(gauges.put, name, sent)).model_dump_json())


@router.get("/v1/gauges/{name:path}", **documented({200: Gauge}, 404))
async def get_gauge(name: Name, wanted: Annotated[HowMuchHistory, Query()], api: Api) -> Response:
    """Read a gauge, with the latest decision and the history of each characteristic."""
    return json_reply((await api.query(gauges.get, name, wanted.history)).model_dump_json())
