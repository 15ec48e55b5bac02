"""Lets requests wait for analyses without holding a thread or a database connection."""

import asyncio
from collections import defaultdict
from contextlib import suppress

from anyio import to_thread

from gaugewise.services import analyses
from gaugewise.services.backend import Backend

_POLL_SECONDS, _POLL_SECONDS_WITH_WORKER = 0.03, 0.2


class Waiter:
    """One poller asks for all waiting requests; a worker in this process tells it sooner."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._waiting: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self._poller: asyncio.Task[None] | None = None
        self._closed = False

    async def until_ended(self, analysis_id: str, seconds: float) -> None:
        """Return when the analysis has ended, or after `seconds`."""
        if self._closed:
            return
        event = asyncio.Event()
        self._waiting[analysis_id].add(event)
        if self._poller is None or self._poller.done():
            self._poller = asyncio.create_task(self._poll())
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(event.wait(), seconds)
        finally:
            self._waiting[analysis_id].discard(event)
            if not self._waiting[analysis_id]:
                del self._waiting[analysis_id]

    def tell(self, analysis_id: str) -> None:
        """Say that an analysis has ended. Any thread may call this."""
        if self._poller:
            with suppress(RuntimeError):
                self._poller.get_loop().call_soon_threadsafe(self._wake, analysis_id)

    def close(self) -> None:
        """Let every request go, as the server is stopping."""
        self._closed = True
        for analysis_id in self._waiting:
            self._wake(analysis_id)

    def _wake(self, analysis_id: str) -> None:
        for event in self._waiting.get(analysis_id, ()):
            event.set()

    async def _poll(self) -> None:
        while self._waiting:
            await asyncio.sleep(
                _POLL_SECONDS_WITH_WORKER if self._backend.worker else _POLL_SECONDS
            )
            ended = await to_thread.run_sync(analyses.ended, self._backend, list(self._waiting))
            for analysis_id in ended:
                self._wake(analysis_id)
