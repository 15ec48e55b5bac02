"""Puts the application together."""

import mimetypes
from functools import cache

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from gaugewise.api.access import Access
from gaugewise.api.envelope import Envelope, let_go
from gaugewise.api.examples import provide_examples
from gaugewise.api.metrics import Metrics
from gaugewise.api.openapi import build_document, for_browsing
from gaugewise.api.problems import problem_for
from gaugewise.api.routes import (
    analyses,
    batches,
    criteria,
    gauges,
    monitors,
    operations,
    page,
    reports,
    studies,
)
from gaugewise.api.state import State
from gaugewise.version import __version__

_DESCRIPTION = """
Tells a factory whether a gauge, and the people who use it, can be trusted.

Start with `POST /v1/evaluations`: it stores a study and answers with the verdict. Every example
runs as it stands. Errors are RFC 9457 problem documents, lists are `{items, next_cursor}`, and
times are UTC. If the service has API keys, enter yours under **Authorize**. Generate
clients from [/openapi.json](/openapi.json), which ties each method to its options and its result.
"""
_FOR_BROWSING = "/docs/openapi.json"
# Python takes these from Windows' registry, where an editor may have made a script plain text.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".png": "image/png",
    ".svg": "image/svg+xml",
}


def create_app(state: State) -> FastAPI:
    """The application. The caller migrates the database and starts the backend's worker."""
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    app = FastAPIOffline(
        title="Gaugewise",
        version=__version__,
        description=_DESCRIPTION.strip(),
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={
            "url": _FOR_BROWSING,
            # The validator's badge would be fetched from another host.
            "validatorUrl": None,
            "defaultModelsExpandDepth": 0,
        },
    )
    app.state.shared, app.state.metrics = state, Metrics(state.backend)
    for routes in (analyses, reports, studies, monitors, batches):
        app.include_router(routes.router, dependencies=[Depends(provide_examples)])
    for routes in (criteria, gauges, operations):
        app.include_router(routes.router)
    app.include_router(page.router)
    app.mount("/page", page.PageFiles())
    app.openapi = cache(lambda: build_document(app))  # type: ignore[method-assign]
    app.add_route(_FOR_BROWSING, _document_for_browsing, include_in_schema=False)
    for kind in (HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _problem)
    app.add_middleware(Access, backend=state.backend)
    app.add_middleware(Envelope, metrics=app.state.metrics)
    return app


def _document_for_browsing(request: Request) -> Response:
    return JSONResponse(for_browsing(request.app.openapi()))


async def _problem(_request: Request, error: Exception) -> Response:
    reply = problem_for(error)
    let_go(error)
    return reply
