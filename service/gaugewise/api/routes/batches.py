"""Batches: many characteristics that are evaluated together."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from gaugewise.api import examples, schemas
from gaugewise.api.bodies import DryRun, FormBody, JsonBody, NoBody
from gaugewise.api.openapi import FILE, FORM, documented
from gaugewise.api.parameters import Id, Paging, Wait, id_parameter
from gaugewise.api.replies import POLL_AGAIN, json_reply, queued_reply
from gaugewise.api.routes.reports import REPORT, InLanguage, report_reply
from gaugewise.api.state import Api, State
from gaugewise.reports.document import Detail
from gaugewise.services import batch_reports, batches
from gaugewise.services.batch_files import BatchPreview
from gaugewise.services.batches import Batch, BatchPage
from gaugewise.services.examples import CANCELLED_EXAMPLE
from gaugewise.services.submissions import Created
from gaugewise.studies.blank import XLSX

router = APIRouter(tags=["Batches"])
_QUEUED: dict[int, Any] = {202: Batch, 201: Batch}


@router.post(
    "/v1/batches",
    **documented(_QUEUED, 429, body=schemas.NEW_BATCH, examples=examples.BATCHES),
)
async def create_batch(sent: JsonBody, api: Api, wait: Wait) -> Response:
    """Store studies, all or none, and queue an evaluation of each.

    The reply is 202, or 201 if `Prefer: wait` saw the batch end.
    """
    return await _queued(api, await api.run_large(batches.create, sent), wait)


@router.post(
    "/v1/batches/import",
    **documented(
        _QUEUED | {200: BatchPreview},
        429,
        body=schemas.BatchUpload,
        media=FORM,
        examples=examples.BATCH_UPLOADS,
    ),
)
async def import_batch(sent: FormBody, dry_run: DryRun, api: Api, wait: Wait) -> Response:
    """Store a study for each characteristic of a file, and queue an evaluation of each.

    `dry_run` lists what the file holds, and stores nothing.
    """
    if dry_run:
        return json_reply((await api.run_large(batches.preview, sent)).model_dump_json())
    return await _queued(api, await api.run_large(batches.create, sent), wait)


@router.get("/v1/batches", **documented({200: BatchPage}))
async def list_batches(wanted: Annotated[Paging, Query()], api: Api) -> Response:
    """List batches without their items, newest first."""
    return json_reply((await api.run(batches.find, **dict(wanted))).model_dump_json())


@router.get("/v1/batches/{id}", **documented({200: Batch}))
async def get_batch(batch_id: Id, api: Api, wait: Wait) -> Response:
    """Read a batch, with the decision on each characteristic."""
    batch = await api.run(batches.get, batch_id)
    if wait and not batch.ended:
        await api.waiter.until_ended(batch_id, wait)
        batch = await api.run(batches.get, batch_id)
    return json_reply(batch.model_dump_json(), headers=None if batch.ended else POLL_AGAIN)


@router.get("/v1/batches/{id}/report", **documented({200: REPORT[200] | {XLSX: FILE}}, 409))
async def get_batch_report(
    batch_id: Id,
    api: Api,
    format: batch_reports.BatchFormat = "html",
    language: InLanguage = None,
    detail: Annotated[Detail, Query(description="A summary lacks each one's own page.")] = "full",
) -> Response:
    """Read the summary of a batch that has ended, with its worst characteristics first."""
    report = await api.render(batch_reports.of_batch, batch_id, format, language, detail)
    return report_reply(report)


@router.post("/v1/batches/{id}/cancel", **documented({200: Batch}, 409))
async def cancel_batch(
    batch_id: Annotated[str, id_parameter(CANCELLED_EXAMPLE)], api: Api, _sent: NoBody
) -> Response:
    """Stop the analyses that have not ended. Cancelling again changes nothing."""
    batch = await api.run(batches.cancel, batch_id)
    api.waiter.tell(batch_id)
    return json_reply(batch.model_dump_json())


async def _queued(api: State, created: Created, wait: float) -> Response:
    if wait:
        await api.waiter.until_ended(created.id, wait)
    batch = await api.run(batches.get, created.id)
    return queued_reply(batch.model_dump_json(), created, "batches", wait, ended=batch.ended)
