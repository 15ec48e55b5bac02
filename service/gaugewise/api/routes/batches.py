"""Batches: many characteristics that are evaluated together."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Response

from gaugewise.api import examples, schemas
from gaugewise.api.bodies import JsonBody, NoBody
from gaugewise.api.openapi import documented
from gaugewise.api.parameters import Paging, Wait
from gaugewise.api.replies import POLL_AGAIN, json_reply, queued_reply
from gaugewise.api.state import Api, State
from gaugewise.services import batches
from gaugewise.services.batches import Batch, BatchPage
from gaugewise.services.submissions import Created

router = APIRouter(tags=["Batches"])
_QUEUED = {202: Batch, 201: Batch}
BatchId = Annotated[str, Path(alias="id")]


@router.post(
    "/v1/batches",
    **documented(_QUEUED, 429, body=schemas.NEW_BATCH, examples=examples.BATCHES),
)
async def create_batch(sent: JsonBody, api: Api, wait: Wait) -> Response:
    """Store studies, all or none, and queue an evaluation of each.

    The reply is 202, or 201 if `Prefer: wait` saw the batch end.
    """
    return await _queued(api, await api.run_large(batches.create, sent), wait)


@router.get("/v1/batches", **documented({200: BatchPage}))
async def list_batches(wanted: Annotated[Paging, Query()], api: Api) -> Response:
    """List batches without their items, newest first."""
    return json_reply((await api.run(batches.find, **dict(wanted))).model_dump_json())


@router.get("/v1/batches/{id}", **documented({200: Batch}))
async def get_batch(batch_id: BatchId, api: Api, wait: Wait) -> Response:
    """Read a batch, with the decision on each characteristic."""
    batch = await api.run(batches.get, batch_id)
    if wait and not batch.ended:
        await api.waiter.until_ended(batch_id, wait)
        batch = await api.run(batches.get, batch_id)
    return json_reply(batch.model_dump_json(), headers=None if batch.ended else POLL_AGAIN)


@router.post("/v1/batches/{id}/cancel", **documented({200: Batch}, 409))
async def cancel_batch(batch_id: BatchId, api: Api, _sent: NoBody) -> Response:
    """Stop the analyses that have not ended. Cancelling again changes nothing."""
    batch = await api.run(batches.cancel, batch_id)
    api.waiter.tell(batch_id)
    return json_reply(batch.model_dump_json())


async def _queued(api: State, created: Created, wait: float) -> Response:
    if wait:
        await api.waiter.until_ended(created.id, wait)
    batch = await api.run(batches.get, created.id)
    return queued_reply(batch.model_dump_json(), created, "batches", wait, ended=batch.ended)
