"""Studies."""

import codecs
import json
from typing import Annotated, Any, Literal

from anyio import to_thread
from fastapi import APIRouter, Query, Response
from pydantic import ConfigDict

from gaugewise.api import examples, schemas
from gaugewise.api.bodies import DryRun, FormBody, JsonBody
from gaugewise.api.openapi import FILE, FORM, JSON, documented
from gaugewise.api.parameters import Id, Paging, Text
from gaugewise.api.replies import (
    created_headers,
    download_header,
    json_reply,
    page_reply,
    study_json,
)
from gaugewise.api.state import Api
from gaugewise.core.validation import Moment, suggestion
from gaugewise.errors import InvalidInputError
from gaugewise.services import studies
from gaugewise.studies.blank import XLSX, BlankSheet
from gaugewise.studies.kinds import Study

router = APIRouter(tags=["Studies"])
_MOST_METADATA_FILTERS = 20
_BOM = (
    "Start the CSV with a byte-order mark, which Excel needs to show accents. `data_sha256` is the "
    "hash without it."
)


class StudyFilter(Paging):
    """Which studies."""

    model_config = ConfigDict(extra="allow")

    gauge: Text | None = None
    kind: Literal["attribute", "variable", "table"] | None = None
    created_from: Moment | None = None
    """A date or a time, in UTC unless it has an offset."""
    created_before: Moment | None = None
    include_archived: bool = False

    def wanted(self) -> dict[str, Any]:
        """The filters, with every `metadata.KEY=VALUE` gathered under `metadata`."""
        further, metadata = self.model_extra or {}, {}
        for name, value in further.items():
            if not name.startswith("metadata.") or not isinstance(value, str):
                advice = suggestion(name, [*type(self).model_fields, "metadata.KEY"])
                problem = "is given twice." if "metadata." in name else "is not a known field."
                raise InvalidInputError(f"`{name[:60]}` {problem} {advice}", field=name[:60])
            metadata[name.removeprefix("metadata.")] = value
        if len(metadata) > _MOST_METADATA_FILTERS:
            message = f"Filter by at most {_MOST_METADATA_FILTERS} keys of `metadata`."
            raise InvalidInputError(message, field="metadata")
        return {name: value for name, value in self if name not in further} | {"metadata": metadata}


@router.post(
    "/v1/studies",
    **documented({201: schemas.STUDY}, body=schemas.NEW_STUDY, examples=examples.STUDIES),
)
async def create_study(sent: JsonBody, api: Api) -> Response:
    """Store a study. It never changes afterwards; `design` shows what was understood."""
    created, row = await api.lane_for(sent)(studies.create, sent)
    return json_reply(study_json(row), 201, created_headers(created, "studies"))


@router.post(
    "/v1/studies/import",
    **documented(
        {201: schemas.STUDY, 200: schemas.STUDY_PREVIEW},
        body=schemas.StudyUpload,
        media=FORM,
        examples=examples.UPLOADS,
    ),
)
async def import_study(sent: FormBody, dry_run: DryRun, api: Api) -> Response:
    """Store a study from a file. `intake` shows how it was read; `dry_run` shows only that."""
    if dry_run:
        return json_reply(await api.run_large(studies.preview, sent))
    created, row = await api.lane_for(sent)(studies.create, sent)
    return json_reply(study_json(row), 201, created_headers(created, "studies"))


@router.get("/v1/studies", **documented({200: schemas.STUDY_PAGE}))
async def list_studies(wanted: Annotated[StudyFilter, Query()], api: Api) -> Response:
    """List studies, newest first. `metadata.KEY=VALUE` keeps those that have such metadata."""
    return page_reply(await api.run(studies.find, **wanted.wanted()), study_json)


@router.get("/v1/studies/blank", **documented({200: {XLSX: FILE}}))
async def get_blank_sheet(design: Annotated[BlankSheet, Query()], api: Api) -> Response:
    """Download an xlsx sheet in random run order, which imports once it is filled in."""
    sheet = await api.run_large(studies.blank_sheet, design)
    return Response(sheet, headers=download_header("study", ".xlsx"), media_type=XLSX)


@router.get("/v1/studies/{id}", **documented({200: schemas.STUDY}))
async def get_study(study_id: Id, api: Api) -> Response:
    """Read a study, archived or not. The id `example` is the AIAG manual's study."""
    return json_reply(study_json(await api.run(studies.get, study_id)))


@router.get(
    "/v1/studies/{id}/data", **documented({200: {JSON: schemas.STUDY_DATA, "text/csv": FILE}})
)
async def get_study_data(
    study_id: Id,
    api: Api,
    format: Literal["json", "csv"] = "json",
    bom: Annotated[bool, Query(description=_BOM)] = False,
) -> Response:
    """Read a study's data. The CSV imports again, and its SHA-256 is `data_sha256`."""
    study = await api.run(studies.load, study_id)
    if format == "csv":
        headers = download_header(f"{study.description.name or 'study'} {study_id[:8]}", ".csv")
        return Response(codecs.BOM_UTF8 * bom + study.data, headers=headers, media_type="text/csv")
    return json_reply(await to_thread.run_sync(_data_json, study))


@router.delete("/v1/studies/{id}", **documented({204: None}))
async def archive_study(study_id: Id, api: Api) -> Response:
    """Hide a study from lists. It stays readable by id, as do its analyses."""
    await api.run(studies.archive, study_id)
    return Response(status_code=204)


def _data_json(study: Study) -> str:
    return json.dumps(study.as_objects())
