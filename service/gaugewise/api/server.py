"""Runs the API, with its worker, until a signal stops it."""

import logging
import socket

import uvicorn

from gaugewise.api.access import is_loopback
from gaugewise.api.app import create_app
from gaugewise.api.connections import timed_connection
from gaugewise.api.state import State
from gaugewise.errors import SetupError
from gaugewise.services import keys, operations
from gaugewise.settings import Settings

log = logging.getLogger(__name__)
_GRACE_SECONDS = 10


class _Server(uvicorn.Server):
    def __init__(self, state: State) -> None:
        config = uvicorn.Config(
            create_app(state),
            # Windows' default, the proactor, cannot always take over a socket that is already
            # listening, and closes it for good when a client resets during the accept.
            loop="asyncio:SelectorEventLoop",
            http=timed_connection(state.backend.settings.request_timeout_seconds),
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=_GRACE_SECONDS,
            # Longer than clients keep an idle connection, so that they close it first.
            timeout_keep_alive=75,
        )
        super().__init__(config)
        self._state = state

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._state.waiter.close()
        await super().shutdown(sockets)


def serve(settings: Settings, host: str, port: int, worker_slots: int) -> None:
    """Migrate, then serve."""
    with operations.open_backend(settings, worker_slots) as backend:
        needs_keys = not (is_loopback(host) or settings.allow_anonymous)
        if needs_keys and not keys.any_created(backend.database):
            raise SetupError(
                f"Refusing to listen on {host} without API keys. Create one with `gaugewise keys "
                "create NAME`, or set GAUGEWISE_ALLOW_ANONYMOUS=true to let anyone in."
            )
        listener, server = _listen(host, port), _Server(State(backend))
        try:
            backend.start()
            shown = f"[{host}]" if ":" in host else host
            log.info("Serving on http://%s:%d", shown, listener.getsockname()[1])
            server.run([listener])
        finally:
            backend.stop()


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise SetupError(
            f"Cannot listen on {host} port {port}: {error.strerror}. Set --host or --port."
        ) from None
