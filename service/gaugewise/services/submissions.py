"""What a caller sends in order to create something, and storing it once however often it comes."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Concatenate, ParamSpec

import sqlalchemy as sa

from gaugewise.errors import InvalidInputError
from gaugewise.services.backend import Backend
from gaugewise.store import idempotency
from gaugewise.store.keys import Key
from gaugewise.store.tables import new_id
from gaugewise.studies.documents import parse_json, typed_fields

P = ParamSpec("P")


@dataclass(frozen=True)
class Submission:
    """A JSON body, or a file with the fields of its form. It is parsed when first needed."""

    data: bytes
    form: dict[str, str] | None = None
    key: Key | None = None
    """The API key that sent it."""
    scope: str | None = None
    """Is the same for every sending of one request; None if the caller will not repeat it."""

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

    @cached_property
    def claim(self) -> idempotency.Claim | None:
        """Its fingerprint ignores spacing, the order of fields and a form's boundary."""
        if self.scope is None:
            return None
        text = json.dumps(self.document, sort_keys=True).encode()
        fingerprint = hashlib.sha256(text + (b"" if self.form is None else self.data))
        return idempotency.Claim(self.scope, fingerprint.hexdigest())


@dataclass(frozen=True)
class Created:
    """A resource, and whether an earlier sending of the request made it."""

    id: str
    replayed: bool
    stored: Any = None
    """What the writing function returned; None for a replay."""


def replay(backend: Backend, sent: Submission) -> Created | None:
    """What an earlier sending created. Ask first, as the checks may have changed since."""
    if sent.claim is None:
        return None
    with backend.database.read() as connection:
        first = idempotency.earlier(connection, sent.claim)
    return Created(first, replayed=True) if first else None


def store_once(
    backend: Backend,
    sent: Submission,
    write: Callable[Concatenate[sa.Connection, str, P], object],
    *arguments: P.args,
    **keywords: P.kwargs,
) -> Created:
    """Call `write` with a transaction and a new id, unless a rival sending got there first."""
    fresh = new_id()
    with backend.database.write() as connection:
        if sent.claim and (owner := idempotency.stake(connection, sent.claim, fresh)) != fresh:
            return Created(owner, replayed=True)
        stored = write(connection, fresh, *arguments, **keywords)
    return Created(fresh, replayed=False, stored=stored)
