"""Who may call: holders of a key or, while no key exists, programs on this machine."""

import ipaddress
from urllib.parse import urlsplit

from anyio.to_thread import run_sync
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from gaugewise.api.problems import RefusedError
from gaugewise.services import keys
from gaugewise.services.backend import Backend

_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


def is_loopback(host: str) -> bool:
    """Whether a name or address can only mean this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().rstrip(".") == "localhost"


def needs_key(path: str) -> bool:
    """Whether a path is closed to callers without a key, once keys exist."""
    return path.startswith(("/v1", "/metrics"))


class Access:
    """Refuses a request before its body is read, or notes its key in the request's state."""

    def __init__(self, app: ASGIApp, backend: Backend) -> None:
        self._app, self._backend = app, backend
        self._keyed = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not scope["path"].startswith("/health/"):
            scope["state"]["key"] = await self._admit(scope)
        await self._app(scope, receive, send)

    async def _admit(self, scope: Scope) -> keys.Key | None:
        headers = Headers(scope=scope)
        foreign = self._foreign(headers)
        if not foreign and not needs_key(scope["path"]):
            return None
        # A key's row is never deleted, so once true this stays true.
        self._keyed = self._keyed or await run_sync(keys.any_created, self._backend.database)
        if not self._keyed and foreign:
            raise foreign
        if self._keyed and needs_key(scope["path"]):
            return await self._key(headers, scope["method"])
        return None

    def _foreign(self, headers: Headers) -> RefusedError | None:
        """Without keys, any web page open on this machine could otherwise call the service."""
        host, origin = headers.get("host", "localhost"), headers.get("origin")
        anywhere = self._backend.settings.allow_anonymous
        advice = "Create a key with `gaugewise keys create NAME` to serve other hosts."
        if not anywhere and not is_loopback(_hostname(f"//{host}")):
            message = f"Without API keys the Host header must be localhost. {advice}"
            return RefusedError(403, "foreign_host", message)
        if origin is not None and origin.partition("://")[2].lower() != host.lower():
            message = f"Without API keys only the service's own pages may call it. {advice}"
            return RefusedError(403, "foreign_origin", message)
        return None

    async def _key(self, headers: Headers, method: str) -> keys.Key:
        scheme, _, secret = headers.get("authorization", "").partition(" ")
        challenge = {"WWW-Authenticate": "Bearer"}
        if scheme.lower() != "bearer" or not secret.strip():
            message = "Send an API key in the header `Authorization: Bearer KEY`."
            raise RefusedError(401, "key_required", message, challenge)
        key = await run_sync(keys.recognise, self._backend.database, secret.strip())
        if key is None:
            raise RefusedError(401, "invalid_key", "The API key is unknown or revoked.", challenge)
        if key.read_only and method not in _SAFE_METHODS:
            raise RefusedError(403, "read_only_key", "This API key may only read.")
        return key


def _hostname(url: str) -> str:
    try:
        parts = urlsplit(url)
        return "" if "@" in parts.netloc else parts.hostname or ""
    except ValueError:
        return ""
