"""HTTP connections that do not stay open for a request that never arrives."""

import asyncio
import socket
import sys
from contextlib import suppress
from typing import ClassVar

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

# A sender gains a second for each so many bytes, so a slow upload lives and a trickle does not.
_BYTES_A_SECOND = 500
# Windows' select() fails on more than 512 sockets, and would take the server with it.
MOST_CONNECTIONS = 500 if sys.platform == "win32" else sys.maxsize


class TimedConnection(H11Protocol):
    """Uvicorn times only the pause between requests; this times their arrival too."""

    patience: ClassVar[float]
    """The seconds for which a request may stand still."""
    _timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        if len(self.connections) > MOST_CONNECTIONS:
            transport.abort()
            return
        # Without this each reply's body waits 40 ms behind its headers.
        with suppress(OSError):
            own = transport.get_extra_info("socket")
            own.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._allow(self.patience)

    def connection_lost(self, exc: Exception | None) -> None:
        self._stop_timer()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        left = self._timer.when() - self.loop.time() if self._timer else self.patience
        self._allow(min(left + len(data) / _BYTES_A_SECOND, self.patience))
        super().data_received(data)

    def handle_events(self) -> None:
        super().handle_events()
        if self.conn.their_state not in (h11.IDLE, h11.SEND_BODY):
            self._stop_timer()
        elif self._timer is None and (self.conn.trailing_data[0] or self._in_body):
            # Half a request came in behind the one that has just been answered.
            self._allow(self.patience)

    @property
    def _in_body(self) -> bool:
        return self.conn.their_state is h11.SEND_BODY

    def _allow(self, seconds: float) -> None:
        self._stop_timer()
        self._timer = self.loop.call_later(seconds, self._expire)

    def _stop_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def _expire(self) -> None:
        if self.flow.read_paused or self.conn.they_are_waiting_for_100_continue:
            # It is the service that keeps the sender waiting.
            self._allow(self.patience)
        else:
            self.transport.close()


def timed_connection(seconds: float) -> type[TimedConnection]:
    """The class that uvicorn makes each connection from."""
    return type("TimedConnection", (TimedConnection,), {"patience": seconds})
