"""Child processes that run one call at a time, so that a crash or a long call harms no other."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import psutil

from gaugewise.runtime.child import TICK_SECONDS, Warm
from gaugewise.runtime.child import ChildFaultError as ChildFaultError
from gaugewise.runtime.starting import CAN_FORK, Nursery, Started, spawn

T = TypeVar("T")
# A fork is back in milliseconds, but a new interpreter takes seconds.
IDLE_SECONDS = 30 if CAN_FORK else 600
# Libraries keep caches, and the allocator keeps what a large call took. Only an exit frees both.
MOST_GROWTH = 128 * 2**20
_LONGEST_STEP_SECONDS = 5
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class CrashError(Exception):
    """The child died during a call."""


class StartError(CrashError):
    """No child could be started, so the call has not run."""


class OutOfTimeError(Exception):
    """The call ran past its time."""


def use_one_blas_thread() -> None:
    """Call before numpy is imported. Children inherit it; results then match on any machine."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))


class Child:
    """A child process, started when first needed and again after it has ended."""

    def __init__(
        self, warm: Warm = None, *, niceness: int = 0, nursery: Nursery | None = None
    ) -> None:
        self._warm, self._niceness = warm, niceness
        self._start = nursery.start if nursery else spawn
        self._started: Started | None = None
        self._first_bytes = 0
        self._closed = False
        self.trouble: str | None = None
        """Why the last start failed, if it did."""

    @property
    def running(self) -> bool:
        """False may mean that it is still starting, and true that it has died unnoticed."""
        return self._started is not None and self._first_bytes > 0

    def start(self) -> None:
        """Make sure that the process runs and is warm, or raise StartError."""
        # An idle child says nothing, so anything to read is the end of its pipe.
        if self._started and not self._has_news(0):
            return
        self.stop()
        if self._closed:
            raise StartError("shut down")
        try:
            self._started = self._start(self._warm, self._niceness)
            self.trouble = self._receive()
        except (CrashError, EOFError, OSError, psutil.Error) as error:
            self.trouble = str(error) or "the process died"
        if self.trouble or self._closed:
            self.stop()
            raise StartError(self.trouble or "shut down")
        self._first_bytes = self._bytes() or 1

    def call(
        self,
        function: Callable[..., T],
        *arguments: object,
        seconds: float,
        memory: int,
        tick: Callable[[float], None] = lambda _share: None,
    ) -> T:
        """Run an importable function. `tick` gets its progress often, and may raise to stop it.

        The `seconds` count from when the warm child has taken the call, so a start is free.
        Raises MemoryError past `memory` bytes, and the errors of this module.
        """
        try:
            self._hand_over(function, arguments)
            kind, value = self._await(seconds, memory, tick)
        except BaseException:
            self.stop()
            raise
        if self._bytes() > self._first_bytes + MOST_GROWTH:
            self.stop()
        if kind == "error":
            raise value
        return cast(T, value)

    def stop(self) -> int | None:
        """End the process, and give its exit code."""
        started, self._started, self._first_bytes = self._started, None, 0
        return started.end() if started else None

    def close(self) -> None:
        """End the process for good. Any thread may call this."""
        self._closed = True
        if started := self._started:
            started.kill()

    @property
    def _pipe(self) -> Any:
        return cast(Started, self._started).pipe

    def _hand_over(self, function: Callable[..., object], arguments: tuple[object, ...]) -> None:
        # A death before the child has taken the call is not the call's doing.
        for attempts_left in range(2, -1, -1):
            try:
                self.start()
                with suppress(OSError):
                    self._pipe.send((function, arguments))
                self._receive()
                return
            except CrashError:
                if not attempts_left or self._closed:
                    raise

    def _await(self, seconds: float, memory: int, tick: Callable[[float], None]) -> Any:
        share, looked = 0.0, time.monotonic()
        while True:
            if self._has_news(TICK_SECONDS):
                message = self._receive()
                if message[0] != "progress":
                    return message
                share = message[1]
            # A longer step means that the machine was paused, which is not the call's time.
            before, looked = looked, time.monotonic()
            seconds -= min(looked - before, _LONGEST_STEP_SECONDS)
            if seconds < 0:
                raise OutOfTimeError
            if self._bytes() > memory:
                raise MemoryError
            tick(share)

    def _has_news(self, seconds: float) -> bool:
        try:
            return bool(self._pipe.poll(seconds))
        except OSError:
            # Windows raises an error where others find the end of the pipe.
            return True

    def _bytes(self) -> int:
        with suppress(psutil.Error):
            return cast(Started, self._started).process.memory_info().rss
        return 0

    def _receive(self) -> Any:
        try:
            return self._pipe.recv()
        except (EOFError, OSError):
            if (code := self.stop()) is None:
                raise CrashError("cause unknown") from None
            raise CrashError(f"signal {-code}" if code < 0 else f"exit code {code}") from None


class Pool:
    """Up to `size` children, each lent to one thread at a time. They start when they are needed."""

    def __init__(
        self, size: int, warm: Warm, *, niceness: int = 0, nursery: Nursery | None = None
    ) -> None:
        self._children = [Child(warm, niceness=niceness, nursery=nursery) for _ in range(size)]
        self._idle_since = dict.fromkeys(self._children, 0.0)
        self._returned = threading.Condition()

    @property
    def trouble(self) -> str | None:
        """Why no child can start, while none runs."""
        if any(child.running for child in self._children):
            return None
        return next((child.trouble for child in self._children if child.trouble), None)

    @contextmanager
    def borrow(self) -> Iterator[Child]:
        """An idle child, waiting for one if all are busy."""
        with self._returned:
            self._returned.wait_for(lambda: self._idle_since)
            del self._idle_since[child := self._best_first()[0]]
        try:
            yield child
        finally:
            self._give_back(child, time.monotonic())

    def tend(self, *, keep_one: bool = False) -> None:
        """End children that have long been idle, and see whether one can start after a failure."""
        with self._returned:
            idle = self._best_first()
            none_busy = len(idle) == len(self._children)
            wanted = idle[:1] if self.trouble or (keep_one and none_busy) else []
            due = time.monotonic() - IDLE_SECONDS
            spare = [c for c in idle[len(wanted) :] if c.running and self._idle_since[c] < due]
            taken = {child: self._idle_since.pop(child) for child in wanted + spare}
        for child, since in taken.items():
            with suppress(StartError):
                child.start() if child in wanted else child.stop()
            self._give_back(child, since)

    def close(self) -> None:
        """End every child."""
        for child in self._children:
            child.close()

    def _best_first(self) -> list[Child]:
        """The latest used comes first, so that the others can stay idle long enough to end."""
        return sorted(self._idle_since, key=lambda c: (not c.running, -self._idle_since[c]))

    def _give_back(self, child: Child, since: float) -> None:
        with self._returned:
            if child.running:
                for each in self._children:
                    each.trouble = None
            self._idle_since[child] = since
            self._returned.notify()
