"""What the routes share for the life of the process, and how they call a service."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Annotated, Concatenate, ParamSpec, TypeVar

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Request

from gaugewise.api.waiting import Waiter
from gaugewise.services.backend import RENDERERS, Backend
from gaugewise.services.examples import Showroom
from gaugewise.services.submissions import Submission

if TYPE_CHECKING:
    from gaugewise.store.database import Database

P = ParamSpec("P")
T = TypeVar("T")
_LARGE_BODY = 2**20


class Lane:
    """Runs services, which block, in threads."""

    def __init__(self, backend: Backend, threads: int | None = None) -> None:
        self._backend = backend
        self._limiter = CapacityLimiter(threads) if threads else None

    async def __call__(
        self, service: Callable[Concatenate[Backend, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Call a service with the backend and these arguments."""
        call = partial(service, self._backend, *args, **kwargs)
        return await to_thread.run_sync(call, limiter=self._limiter)


class State:
    """Large bodies and reports have narrow lanes, lest they take every thread or all memory."""

    def __init__(self, backend: Backend) -> None:
        self.backend = backend
        self.run = Lane(backend)
        self.run_large = Lane(backend, 2)
        self.render = Lane(backend, RENDERERS)
        self.waiter = Waiter(backend)
        if backend.worker:
            backend.worker.on_ended = self.waiter.tell

    async def query(
        self, service: Callable[Concatenate["Database", P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Call a service that needs only the database, as the command line does too."""
        return await to_thread.run_sync(partial(service, self.backend.database, *args, **kwargs))

    async def showing(self, resource: str, wanted: str) -> "State":
        """The state in which routes find an example that is not stored."""
        showroom, state = self._showroom
        await to_thread.run_sync(showroom.provide, resource, wanted)
        return state

    @cached_property
    def _showroom(self) -> tuple[Showroom, "State"]:
        showroom = Showroom(self.backend)
        return showroom, State(showroom.backend)

    def lane_for(self, sent: Submission) -> Lane:
        """The lane that suits the size of a submission."""
        return self.run_large if len(sent.data) > _LARGE_BODY else self.run


async def _state(request: Request) -> State:
    state: State = getattr(request.state, "api", request.app.state.shared)
    return state


Api = Annotated[State, Depends(_state)]
