"""Reports."""

from typing import Any

import sqlalchemy as sa
from fastapi import APIRouter, Response

from gaugewise.api.openapi import FILE, documented
from gaugewise.api.parameters import Id
from gaugewise.api.replies import download_header
from gaugewise.api.service import Service, ServiceDep
from gaugewise.errors import ConflictError
from gaugewise.reports.render import Format, render
from gaugewise.reports.subjects import Analysed, Subject
from gaugewise.store import analyses, studies

router = APIRouter(tags=["Analyses"])
REPORT: dict[int, Any] = {200: {"text/html": {"type": "string"}, "application/pdf": FILE}}
_NOTHING_RUNS = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


@router.get("/v1/analyses/{id}/report", **documented(REPORT, 409))
async def get_report(analysis_id: Id, service: ServiceDep, format: Format = "html") -> Response:
    """Read the report of an analysis that has succeeded, as one HTML file or as PDF."""

    def subject(connection: sa.Connection) -> Analysed:
        row = analyses.get(connection, analysis_id)
        if row["status"] != "succeeded":
            raise ConflictError(
                f"Only an analysis that has succeeded has a report; this one is {row['status']}.",
                code="not_finished" if row["status"] in analyses.UNFINISHED else "no_result",
            )
        study_id = row["study_id"]
        return Analysed(
            study=studies.load(connection, study_id) if study_id else None,
            method=row["method"],
            options=row["options"],
            result=row["result"],
            finished_at=row["finished_at"],
            engine_version=row["engine_version"],
            analysis_id=analysis_id,
            study_id=study_id,
            stored_at=studies.get(connection, study_id)["created_at"] if study_id else None,
        )

    return await report_reply(service, await service.read(subject), format)


async def report_reply(service: Service, subject: Subject, format: Format) -> Response:
    """A subject's report, rendered in a child process."""
    content = await service.render(render, subject, format, service.settings.report_fonts)
    if format == "pdf":
        headers = download_header(subject.file_name, ".pdf")
        return Response(content, headers=headers, media_type="application/pdf")
    headers = download_header(subject.file_name, ".html", "inline")
    return Response(content, 200, headers | {"Content-Security-Policy": _NOTHING_RUNS}, "text/html")
