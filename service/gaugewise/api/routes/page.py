"""The page for people."""

from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import FileResponse

from gaugewise.studies.example import EXAMPLE_FILE

router = APIRouter(include_in_schema=False)
FOLDER = Path(__file__).parents[1] / "page"
# The report's frame inherits this policy, and brings its own styles and pictures.
_OWN_FILES_ONLY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "frame-ancestors 'none'; base-uri 'none'"
)


@router.get("/")
async def page() -> FileResponse:
    """Upload a study and read its report."""
    return FileResponse(FOLDER / "index.html", headers={"Content-Security-Policy": _OWN_FILES_ONLY})


@router.get("/example.csv")
async def example() -> FileResponse:
    """The AIAG manual's study."""
    return FileResponse(EXAMPLE_FILE, media_type="text/csv")
