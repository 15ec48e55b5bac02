"""What happens around every request: its id, its log line, its metrics and its errors."""

import asyncio
import logging
import re
import time
import traceback
import uuid
from contextlib import suppress

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from gaugewise.api.metrics import Metrics
from gaugewise.api.problems import problem_for
from gaugewise.runtime.logs import request_id

log = logging.getLogger("gaugewise.requests")
_CALLERS_ID = re.compile(r"[\w.:-]{1,100}", re.ASCII)
_DRAIN_SECONDS = 2


class Envelope:
    """The outermost middleware."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        scope.setdefault("state", {})
        exchange, started = _Exchange(scope, receive, send), time.perf_counter()
        token = request_id.set(exchange.id)
        try:
            await self._app(scope, exchange.receive, exchange.send)
        except ClientDisconnect as error:
            exchange.status = 499
            let_go(error)
        except Exception as error:
            if exchange.status:
                raise
            reply = problem_for(error)
            let_go(error)
            await reply(scope, exchange.receive, exchange.send)
        finally:
            self._record(scope, exchange.status, time.perf_counter() - started)
            request_id.reset(token)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.count(scope["method"], route, status, seconds)
        key = scope["state"].get("key")
        facts = {
            "method": scope["method"],
            "path": scope["path"][:200],
            "status": status,
            "milliseconds": round(1000 * seconds, 1),
            "key_name": key and key.name,
        }
        quiet = route.startswith("/health/") and status == 200
        log.log(logging.DEBUG if quiet else logging.INFO, "Request", extra={"facts": facts})


def let_go(error: BaseException | None) -> None:
    """Free what the frames of a handled error hold, which is the whole body, also parsed.

    An error from a thread is in a cycle with its future, and the collector may not come for long.
    """
    while error is not None and error.__traceback__ is not None:
        traceback.clear_frames(error.__traceback__)
        error.__traceback__ = None
        error = error.__cause__ or error.__context__


class _Exchange:
    def __init__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._receive, self._send = receive, send
        headers = Headers(scope=scope)
        given = headers.get("x-request-id", "")
        self.id = given if _CALLERS_ID.fullmatch(given) else uuid.uuid4().hex
        self.status = 0
        self._unread = "expect" not in headers

    async def receive(self) -> Message:
        message = await self._receive()
        self._unread = message.get("more_body", False)
        return message

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self.status = message["status"]
            headers = MutableHeaders(scope=message)
            headers["X-Request-Id"] = self.id
            headers["X-Content-Type-Options"] = "nosniff"
            if self.status >= 400:
                await self._drain()
        await self._send(message)

    async def _drain(self) -> None:
        """A client that is still sending would see a broken connection, not the refusal."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_DRAIN_SECONDS):
                while self._unread:
                    await self.receive()
