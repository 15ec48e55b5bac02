"""Errors as RFC 9457 problem documents."""

import logging
from collections.abc import Mapping
from http import HTTPStatus

from fastapi import Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from gaugewise import errors
from gaugewise.core.results import Record
from gaugewise.core.validation import fault_of, refusal
from gaugewise.core.wording import printable
from gaugewise.intake.view import GridView, RefusedFileError
from gaugewise.services.operations import database_trouble

log = logging.getLogger(__name__)
MEDIA_TYPE = "application/problem+json"
_RETRY = {"Retry-After": "5"}
# The first match counts, so subclasses come first.
_STATUS = {
    errors.TooLargeError: 413,
    errors.InvalidInputError: 422,
    errors.NotFoundError: 404,
    errors.ConflictError: 409,
    errors.QueueFullError: 429,
}


class InputFault(Record):
    """One thing wrong with the input."""

    message: str
    field: str | None
    row: int | None
    """From 1: a file's own row number, or the place in a JSON list."""


class Problem(Record):
    """An error, as in RFC 9457."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    """What is wrong and how to fix it."""
    code: str
    """Stable; programs go by this."""
    errors: list[InputFault]
    grid: GridView | None = None
    """Only for a refused file: its cells, and what each was taken for."""


class RefusedError(errors.GaugewiseError):
    """A refusal that only HTTP knows."""

    def __init__(
        self, status: int, code: str, message: str, headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(message, code=code)
        self.status, self.headers = status, headers


def problem_for(error: Exception) -> Response:
    """The reply to any error."""
    known = _as_known(error)
    if isinstance(known, RefusedError):
        status, headers = known.status, known.headers
    elif isinstance(known, errors.BusyError):
        status, headers = 503, {"Retry-After": str(known.retry_seconds)}
    else:
        status = next((code for kind, code in _STATUS.items() if isinstance(known, kind)), 500)
        headers = _RETRY if status == 429 else None
    problem = Problem(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=printable(known.message),
        code=known.code,
        errors=[
            InputFault(
                message=printable(f.message), field=f.field and printable(f.field), row=f.row
            )
            for f in known.faults
        ],
        grid=known.grid if isinstance(known, RefusedFileError) else None,
    )
    body = problem.model_dump_json(exclude=None if problem.grid else {"grid"})
    return Response(body, status, headers, MEDIA_TYPE)


def _as_known(error: Exception) -> errors.GaugewiseError:
    if isinstance(error, errors.GaugewiseError):
        return error
    if isinstance(error, RequestValidationError):
        return refusal([fault_of(f | {"loc": f["loc"][1:2]}) for f in error.errors()])
    if isinstance(error, HTTPException):
        code = HTTPStatus(error.status_code).name.lower()
        message = f"{error.detail}. /docs lists the routes."
        return RefusedError(error.status_code, code, message, error.headers)
    if cause := database_trouble(error):
        log.warning("The database is unavailable: %s", cause)
        message = "The database is down, full or too busy. Send the request again shortly."
        return errors.BusyError(message, code="database_unavailable")
    log.error("A request failed", exc_info=error)
    message = "A fault in Gaugewise stopped the request; the log has it under its X-Request-Id."
    return RefusedError(500, "internal_error", message)
