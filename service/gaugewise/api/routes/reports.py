"""Reports."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response

from gaugewise.api.openapi import FILE, documented
from gaugewise.api.parameters import Id
from gaugewise.api.replies import download_header
from gaugewise.api.state import Api
from gaugewise.core.wording import Language
from gaugewise.reports.document import Detail
from gaugewise.reports.render import Format
from gaugewise.services import reports
from gaugewise.studies.blank import XLSX

router = APIRouter(tags=["Analyses"])
REPORT: dict[int, Any] = {200: {"text/html": {"type": "string"}, "application/pdf": FILE}}
_DOWNLOADS = {"pdf": "application/pdf", "xlsx": XLSX}
_NOTHING_RUNS = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
InLanguage = Annotated[
    Language | None, Query(description="By default `GAUGEWISE_REPORT_LANGUAGE`.")
]


async def _wanted(
    format: Format = "html",
    language: InLanguage = None,
    detail: Annotated[Detail, Query(description="A summary has at most two pages.")] = "full",
) -> reports.Wanted:
    return reports.Wanted(format, language, detail)


Wanted = Annotated[reports.Wanted, Depends(_wanted)]


@router.get("/v1/analyses/{id}/report", **documented(REPORT, 409))
async def get_report(analysis_id: Id, api: Api, wanted: Wanted) -> Response:
    """Read the report of an analysis that has succeeded, as one HTML file or as PDF."""
    return report_reply(await api.render(reports.of_analysis, analysis_id, wanted))


def report_reply(report: reports.Report) -> Response:
    """A file to save, or a page in which nothing can run."""
    if media := _DOWNLOADS.get(report.format):
        headers = download_header(report.name, f".{report.format}")
        return Response(report.content, headers=headers, media_type=media)
    headers = download_header(report.name, ".html", "inline")
    headers["Content-Security-Policy"] = _NOTHING_RUNS
    return Response(report.content, headers=headers, media_type="text/html")
