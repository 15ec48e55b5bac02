"""Reads request bodies within the size limit. Parsing and checking happen later, in a thread."""

import hashlib
from collections.abc import AsyncGenerator
from dataclasses import replace
from typing import Annotated

from fastapi import Depends, Header, Query, Request
from starlette.formparsers import MultiPartException, MultiPartParser

from gaugewise.api.problems import RefusedError
from gaugewise.api.state import Api
from gaugewise.core.options import Strict
from gaugewise.core.validation import validated
from gaugewise.core.wording import quoted
from gaugewise.errors import InvalidInputError, TooLargeError
from gaugewise.services.submissions import Submission
from gaugewise.settings import Settings

_LONGEST_KEY = 255


class _Trial(Strict):
    dry_run: bool = False


async def _no_body(
    request: Request,
    given: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            description="Makes the request safe to repeat: a repeat returns the first resource.",
        ),
    ] = None,
) -> Submission:
    """Who sent a POST, and under which Idempotency-Key."""
    key = request.state.key
    if given is None:
        return Submission(b"{}", key=key)
    if len(given) > 1 and given[0] == given[-1] == '"':
        given = given[1:-1].replace('\\"', '"').replace("\\\\", "\\")
    if not 0 < len(given) <= _LONGEST_KEY:
        raise InvalidInputError(
            f"Idempotency-Key must have 1 to {_LONGEST_KEY} characters; a UUID is a good one.",
            field="Idempotency-Key",
        )
    scope = f"{key.id if key else ''}\n{request.scope['path']}\n{given}".encode(errors="replace")
    return Submission(b"{}", key=key, scope=hashlib.sha256(scope).hexdigest())


NoBody = Annotated[Submission, Depends(_no_body)]


async def _json_body(request: Request, api: Api, sender: NoBody) -> Submission:
    media = _media_type(request)
    # curl calls anything a form unless told otherwise.
    if media not in ("", "application/x-www-form-urlencoded") and not media.endswith("json"):
        raise _unsupported("Send JSON as application/json; a file goes to an /import route.")
    chunks = [chunk async for chunk in _chunks(request, api.backend.settings)]
    return replace(sender, data=b"".join(chunks))


async def _form_body(request: Request, api: Api, sender: NoBody) -> Submission:
    if _media_type(request) != "multipart/form-data":
        raise _unsupported("Send multipart/form-data with a `file`, as `curl -F file=@FILE` does.")
    most = api.backend.settings.max_request_bytes
    chunks = _chunks(request, api.backend.settings)
    parser = MultiPartParser(request.headers, chunks, max_fields=100, max_part_size=most)
    parser.spool_max_size = most
    try:
        form = await parser.parse()
    except (MultiPartException, ValueError, LookupError) as error:
        if isinstance(error, TooLargeError):
            raise
        raise InvalidInputError(
            f"The form cannot be read: {error}", code="malformed_form", field="file"
        ) from None
    parts: dict[str, bytes] = {}
    for name, value in form.multi_items():
        if name in parts:
            raise InvalidInputError(f"The form has {quoted(name)} twice.", field=name[:60])
        parts[name] = (
            value.encode(errors="replace") if isinstance(value, str) else await value.read()
        )
    await form.close()
    if "file" not in parts:
        raise InvalidInputError("`file` is required: the study's file.", field="file")
    data = parts.pop("file")
    fields = {name: part.decode(errors="surrogateescape") for name, part in parts.items()}
    return replace(sender, data=data, form=fields)


async def _chunks(request: Request, settings: Settings) -> AsyncGenerator[bytes, None]:
    def check(size: int) -> None:
        if size > settings.max_request_bytes:
            limit = settings.describe("max_request_bytes")
            raise TooLargeError(f"The request has too many bytes. {limit}")

    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise _unsupported("Send the body without a Content-Encoding.")
    check(int(request.headers.get("content-length", 0)))
    size = 0
    async for chunk in request.stream():
        check(size := size + len(chunk))
        yield chunk


def _media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


def _unsupported(message: str) -> RefusedError:
    return RefusedError(415, "unsupported_media_type", message)


JsonBody = Annotated[Submission, Depends(_json_body)]
FormBody = Annotated[Submission, Depends(_form_body)]


async def _dry_run(
    sent: FormBody, dry_run: Annotated[bool, Query(description="As the form's field.")] = False
) -> bool:
    return dry_run or validated(_Trial, {"dry_run": sent.document.get("dry_run", False)}).dry_run


DryRun = Annotated[bool, Depends(_dry_run)]
