"""Runs the API, with its worker, until a signal stops it."""

import logging
import socket
import threading

import uvicorn

from gaugewise.api.access import is_loopback
from gaugewise.api.app import create_app
from gaugewise.api.service import Service
from gaugewise.errors import SetupError
from gaugewise.settings import Settings
from gaugewise.store import keys
from gaugewise.store.schema import migrate

log = logging.getLogger(__name__)
_GRACE_SECONDS = 10


class _Server(uvicorn.Server):
    def __init__(self, service: Service) -> None:
        config = uvicorn.Config(
            create_app(service),
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=_GRACE_SECONDS,
            # Longer than clients keep an idle connection, so that they close it first.
            timeout_keep_alive=75,
        )
        super().__init__(config)
        self._service = service

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._service.waiter.close()
        await super().shutdown(sockets)


def serve(settings: Settings, host: str, port: int, worker_slots: int) -> None:
    """Migrate, then serve."""
    service = Service(settings, worker_slots)
    migrate(service.database)
    with service.database.read() as connection:
        if not (is_loopback(host) or settings.allow_anonymous or keys.any_created(connection)):
            raise SetupError(
                f"Refusing to listen on {host} without API keys. Create one with `gaugewise keys "
                "create NAME`, or set GAUGEWISE_ALLOW_ANONYMOUS=true to let anyone in."
            )
    listener, server = _listen(host, port), _Server(service)
    try:
        if service.worker:
            service.worker.start()
        threading.Thread(target=_warm_renderer, args=[service], daemon=True).start()
        shown = f"[{host}]" if ":" in host else host
        log.info("Serving on http://%s:%d", shown, listener.getsockname()[1])
        server.run([listener])
    finally:
        service.renderers.close()
        if service.worker:
            service.worker.stop()


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise SetupError(
            f"Cannot listen on {host} port {port}: {error.strerror}. Set --host or --port."
        ) from None
    # Connections inherit this. Without it each reply's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _warm_renderer(service: Service) -> None:
    if service.worker:
        service.worker.ready.wait()
    service.renderers.warm_one()
