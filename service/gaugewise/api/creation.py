"""Creates a resource once, however often its request is repeated."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import sqlalchemy as sa
from anyio import to_thread
from fastapi import Depends, Header, Request

from gaugewise.api.bodies import Body
from gaugewise.api.service import Service, ServiceDep
from gaugewise.errors import InvalidInputError
from gaugewise.store import idempotency
from gaugewise.store.keys import Key
from gaugewise.store.tables import new_id

Store = Callable[[sa.Connection, str], object]
"""Writes a checked resource under the given id."""

_LARGE_BODY = 2**20
_LONGEST_KEY = 255


@dataclass(frozen=True)
class Created:
    """A resource, and whether an earlier sending of the request made it."""

    id: str
    replayed: bool
    stored: Any = None
    """What the store returned; None for a replay."""

    @property
    def headers(self) -> dict[str, str]:
        """What the reply says about it."""
        return {"Idempotent-Replayed": "true"} if self.replayed else {}


@dataclass(frozen=True)
class Creator:
    """One POST: who sent it, and under which Idempotency-Key."""

    service: Service
    key: Key | None
    scope: str | None

    async def create(self, body: Body, check: Callable[[], Store]) -> Created:
        """Check the request outside any transaction, then store it in one."""
        limiter = self.service.large_bodies if len(body.data) > _LARGE_BODY else None
        return await to_thread.run_sync(self._create, body, check, limiter=limiter)

    def _create(self, body: Body, check: Callable[[], Store]) -> Created:
        database = self.service.database
        claim = idempotency.Claim(self.scope, body.fingerprint()) if self.scope else None
        if claim:
            with database.read() as connection:
                if first := idempotency.earlier(connection, claim):
                    return Created(first, replayed=True)
        store, fresh = check(), new_id()
        with database.write() as connection:
            if claim and (owner := idempotency.stake(connection, claim, fresh)) != fresh:
                return Created(owner, replayed=True)
            stored = store(connection, fresh)
        return Created(fresh, replayed=False, stored=stored)


async def _creator(
    request: Request,
    service: ServiceDep,
    given: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            description="Makes the request safe to repeat: a repeat returns the first resource.",
        ),
    ] = None,
) -> Creator:
    key: Key | None = request.state.key
    if given is None:
        return Creator(service, key, None)
    if len(given) > 1 and given[0] == given[-1] == '"':
        given = given[1:-1].replace('\\"', '"').replace("\\\\", "\\")
    if not 0 < len(given) <= _LONGEST_KEY:
        raise InvalidInputError(
            f"Idempotency-Key must have 1 to {_LONGEST_KEY} characters; a UUID is a good one.",
            field="Idempotency-Key",
        )
    scope = f"{key.id if key else ''}\n{request.scope['path']}\n{given}"
    return Creator(service, key, hashlib.sha256(scope.encode(errors="replace")).hexdigest())


CreatorDep = Annotated[Creator, Depends(_creator)]
