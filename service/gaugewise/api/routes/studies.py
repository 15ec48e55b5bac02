"""Studies."""

import json
from typing import Annotated, Literal

from anyio import to_thread
from fastapi import APIRouter, Query, Response

from gaugewise.api import examples, schemas
from gaugewise.api.bodies import FormBody, JsonBody
from gaugewise.api.creation import Created, CreatorDep, Store
from gaugewise.api.openapi import FILE, FORM, JSON, documented
from gaugewise.api.parameters import Id, Paging, Text
from gaugewise.api.replies import download_header, json_reply, page_reply, study_json
from gaugewise.api.service import Service, ServiceDep
from gaugewise.api.uploads import DryRun, preview, read_upload
from gaugewise.core.validation import Moment
from gaugewise.store import studies
from gaugewise.store.keys import Key
from gaugewise.studies.blank import XLSX, BlankSheet, blank_sheet
from gaugewise.studies.kinds import Study, study_from_json

router = APIRouter(tags=["Studies"])


class StudyFilter(Paging):
    """Which studies."""

    gauge: Text | None = None
    kind: Literal["attribute", "variable", "table"] | None = None
    created_from: Moment | None = None
    """A date or a time, in UTC unless it has an offset."""
    created_before: Moment | None = None
    include_archived: bool = False


@router.post(
    "/v1/studies",
    **documented({201: schemas.STUDY}, body=schemas.NEW_STUDY, examples=examples.STUDIES),
)
async def create_study(body: JsonBody, creator: CreatorDep, service: ServiceDep) -> Response:
    """Store a study. It never changes afterwards; `design` shows what was understood."""
    created = await creator.create(
        body, lambda: _storing(study_from_json(body.document, service.settings), creator.key)
    )
    return await _created(service, created)


@router.post(
    "/v1/studies/import",
    **documented(
        {201: schemas.STUDY, 200: schemas.STUDY_PREVIEW},
        body=schemas.StudyUpload,
        media=FORM,
        examples=examples.UPLOADS,
    ),
)
async def import_study(
    body: FormBody, dry_run: DryRun, creator: CreatorDep, service: ServiceDep
) -> Response:
    """Store a study from a file. `intake` shows how it was read; `dry_run` shows only that."""
    if dry_run:
        return await preview(body, service)
    created = await creator.create(
        body, lambda: _storing(read_upload(body, service)[0], creator.key)
    )
    return await _created(service, created)


@router.get("/v1/studies", **documented({200: schemas.STUDY_PAGE}))
async def list_studies(wanted: Annotated[StudyFilter, Query()], service: ServiceDep) -> Response:
    """List studies, newest first."""
    return page_reply(await service.read(lambda db: studies.page(db, **dict(wanted))), study_json)


@router.get("/v1/studies/blank", **documented({200: {XLSX: FILE}}))
async def get_blank_sheet(design: Annotated[BlankSheet, Query()], service: ServiceDep) -> Response:
    """Download an xlsx sheet in random run order, which imports once it is filled in."""
    sheet = await to_thread.run_sync(
        blank_sheet, design, service.settings, limiter=service.large_bodies
    )
    return Response(sheet, headers=download_header("study", ".xlsx"), media_type=XLSX)


@router.get("/v1/studies/{id}", **documented({200: schemas.STUDY}))
async def get_study(study_id: Id, service: ServiceDep) -> Response:
    """Read a study, archived or not. The id `example` is the AIAG manual's study."""
    return json_reply(study_json(await service.read(lambda db: studies.get(db, study_id))))


@router.get(
    "/v1/studies/{id}/data", **documented({200: {JSON: schemas.STUDY_DATA, "text/csv": FILE}})
)
async def get_study_data(
    study_id: Id, service: ServiceDep, format: Literal["json", "csv"] = "json"
) -> Response:
    """Read a study's data. The CSV imports again, and its SHA-256 is `data_sha256`."""
    study = await service.read(lambda db: studies.load(db, study_id))
    if format == "csv":
        headers = download_header(f"{study.description.name or 'study'} {study_id[:8]}", ".csv")
        return Response(study.data, headers=headers, media_type="text/csv")
    return json_reply(await to_thread.run_sync(lambda: json.dumps(study.as_objects())))


@router.delete("/v1/studies/{id}", **documented({204: None}))
async def archive_study(study_id: Id, service: ServiceDep) -> Response:
    """Hide a study from lists. It stays readable by id, as do its analyses."""
    await service.write(lambda db: studies.archive(db, study_id))
    return Response(status_code=204)


def _storing(study: Study, key: Key | None) -> Store:
    return lambda connection, study_id: studies.add(connection, study_id, study, key)


async def _created(service: Service, created: Created) -> Response:
    row = await service.read(lambda db: studies.get(db, created.id))
    headers = {"Location": f"/v1/studies/{created.id}"} | created.headers
    return json_reply(study_json(row), 201, headers)
