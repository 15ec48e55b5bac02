"""Long computations say how far they are, to whoever is listening."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[float], None]
_listener: ContextVar[Listener] = ContextVar("progress", default=lambda _share: None)


def report(share: float) -> None:
    """Say which share, from 0 to 1, of the current stage is done."""
    _listener.get()(share)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Call `listener` with the share done, from 0 to 1, while methods run in this block."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def stage(start: float, end: float) -> Iterator[None]:
    """Reports made in this block fill the span from `start` to `end` of the current stage."""
    outer = _listener.get()
    with listening(lambda share: outer(start + share * (end - start))):
        yield
