"""Probes, metrics and the record of webhooks."""

from functools import partial
from typing import Annotated, Literal

from anyio import to_thread
from fastapi import APIRouter, Query, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from gaugewise.api import schemas
from gaugewise.api.openapi import documented
from gaugewise.api.parameters import Paging, Text
from gaugewise.api.replies import Delivery, page_reply, record_json
from gaugewise.api.state import Api
from gaugewise.core.results import Record
from gaugewise.services import operations
from gaugewise.version import __version__

router = APIRouter(tags=["Operations"])


class Health(Record):
    """A probe's answer."""

    status: Literal["ok"] = "ok"
    version: str = __version__


class Readiness(Health):
    """The service can take requests."""

    workers: int
    """The worker processes alive on this database. With none, analyses wait."""


class DeliveryFilter(Paging):
    """Which webhook messages."""

    subject_id: Text | None = None
    """The id of an analysis or a monitor."""


@router.head("/health/live", include_in_schema=False)
@router.get("/health/live", **documented({200: Health}))
async def live() -> Health:
    """Check that the process answers."""
    return Health()


@router.head("/health/ready", include_in_schema=False)
@router.get("/health/ready", **documented({200: Readiness}, 503))
async def ready(api: Api) -> Readiness:
    """Check that the database takes writes, and that this process's own worker can compute."""
    return Readiness(workers=await api.run(operations.check_ready))


@router.get("/metrics", **documented({200: {"text/plain": {"type": "string"}}}))
async def metrics(request: Request) -> Response:
    """Read Prometheus metrics of requests, queue depth and analysis time."""
    text = await to_thread.run_sync(generate_latest, request.app.state.metrics.registry)
    return Response(text, media_type=CONTENT_TYPE_LATEST)


@router.get("/v1/webhooks", **documented({200: schemas.DELIVERY_PAGE}))
async def list_webhooks(wanted: Annotated[DeliveryFilter, Query()], api: Api) -> Response:
    """List webhook messages and how their delivery went, newest first."""
    page = await api.run(operations.find_deliveries, **dict(wanted))
    return page_reply(page, partial(record_json, Delivery))
