"""Reads request bodies within the size limit. Parsing and checking happen later, in a thread."""

import hashlib
import json
from collections.abc import AsyncGenerator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

from fastapi import Depends, Request
from starlette.formparsers import MultiPartException, MultiPartParser

from gaugewise.api.problems import RefusedError
from gaugewise.api.service import ServiceDep
from gaugewise.core.wording import quoted
from gaugewise.errors import InvalidInputError, TooLargeError
from gaugewise.settings import Settings
from gaugewise.studies.documents import parse_json, typed_fields


@dataclass(frozen=True)
class Body:
    """A JSON body, or a file with the fields of its form."""

    data: bytes
    form: dict[str, str] | None = None

    @cached_property
    def document(self) -> dict[str, Any]:
        """The JSON object, or the form's fields."""
        found = parse_json(self.data) if self.form is None else typed_fields(self.form)
        if not isinstance(found, dict):
            raise InvalidInputError("The body must be a JSON object.", field="body")
        return found

    def without(self, *names: str) -> dict[str, Any]:
        """The document less some fields."""
        return {name: value for name, value in self.document.items() if name not in names}

    def fingerprint(self) -> str:
        """A hash that ignores spacing, the order of fields and a form's boundary."""
        text = json.dumps(self.document, sort_keys=True).encode()
        return hashlib.sha256(text + (b"" if self.form is None else self.data)).hexdigest()


async def _json_body(request: Request, service: ServiceDep) -> Body:
    media = _media_type(request)
    # curl calls anything a form unless told otherwise.
    if media not in ("", "application/x-www-form-urlencoded") and not media.endswith("json"):
        raise _unsupported("Send JSON as application/json; a file goes to an /import route.")
    return Body(b"".join([chunk async for chunk in _chunks(request, service.settings)]))


async def _form_body(request: Request, service: ServiceDep) -> Body:
    if _media_type(request) != "multipart/form-data":
        raise _unsupported("Send multipart/form-data with a `file`, as `curl -F file=@FILE` does.")
    most = service.settings.max_request_bytes
    chunks = _chunks(request, service.settings)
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
    return Body(data, {name: part.decode(errors="surrogateescape") for name, part in parts.items()})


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


JsonBody = Annotated[Body, Depends(_json_body)]
FormBody = Annotated[Body, Depends(_form_body)]
