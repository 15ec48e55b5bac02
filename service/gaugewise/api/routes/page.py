"""The page for people."""

from pathlib import Path
from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from gaugewise.studies.example import EXAMPLE_FILE

router = APIRouter(include_in_schema=False)
_FOLDER = Path(__file__).parents[1] / "page"
# The report's frame inherits this policy, and brings its own styles and pictures.
_OWN_FILES_ONLY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "frame-ancestors 'none'; base-uri 'none'"
)
# A browser asks before it uses its copy, or after an upgrade it would mix two releases' scripts.
_HEADERS = {"Content-Security-Policy": _OWN_FILES_ONLY, "Cache-Control": "no-cache"}


class PageFiles(StaticFiles):
    """The page's scripts and styles."""

    def __init__(self) -> None:
        super().__init__(directory=_FOLDER)

    def file_response(self, *arguments: Any, **keywords: Any) -> Response:
        """A file, with the page's headers."""
        response = super().file_response(*arguments, **keywords)
        response.headers.update(_HEADERS)
        return response


@router.get("/")
async def page() -> FileResponse:
    """Plan and evaluate studies, and keep the gauge register."""
    return FileResponse(_FOLDER / "index.html", headers=_HEADERS)


@router.get("/example.csv")
async def example() -> FileResponse:
    """The AIAG manual's study."""
    return FileResponse(EXAMPLE_FILE, media_type="text/csv")
