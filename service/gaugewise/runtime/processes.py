"""Child processes that run one call at a time, so that a crash or a long call harms no other."""

import multiprocessing
import os
import queue
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar, cast

import psutil

from gaugewise.core import progress
from gaugewise.errors import GaugewiseError

T = TypeVar("T")
_TICK_SECONDS = 0.1
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# Starting a process also reaps every dead one. A thread that is waiting for one of those then
# finds it gone without an exit code, so starts and waits take turns.
_REAPING = threading.Lock()


class CrashError(Exception):
    """The child died during a call."""


class OutOfTimeError(Exception):
    """The call ran past its time."""


class ChildFaultError(Exception):
    """The call raised an error that is no GaugewiseError. The message is its traceback."""


def use_one_blas_thread() -> None:
    """Call before numpy is imported. Children inherit it; results then match on any machine."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))


class Child:
    """A child process, started when first needed and again after it dies."""

    def __init__(self, warm: Callable[[], object] | None = None, *, niceness: int = 0) -> None:
        self._warm, self._niceness = warm, niceness
        self._process: Any = None
        self._pipe: Any = None
        self._closed = False

    def start(self) -> None:
        """Make sure that the process runs and is warm."""
        with _REAPING:
            if self._process is not None and self._process.is_alive():
                return
        self.stop()
        if self._closed:
            raise CrashError("shut down")
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, self._warm, self._niceness))
        with _REAPING:
            process.start()
        self._process = process
        theirs.close()
        self._receive()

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
            kind, value = self._await(time.monotonic() + seconds, memory, tick)
        except BaseException:
            self.stop()
            raise
        if kind == "error":
            raise value
        return cast(T, value)

    def stop(self) -> None:
        """End the process."""
        if (process := self._process) is not None:
            process.kill()
            with _REAPING:
                process.join()
            self._process = None

    def close(self) -> None:
        """End the process for good. Any thread may call this."""
        self._closed = True
        if (process := self._process) is not None:
            process.kill()

    def _hand_over(self, function: Callable[..., object], arguments: tuple[object, ...]) -> None:
        # A death before the child has taken the call is not the call's doing.
        for attempts_left in range(4, -1, -1):
            try:
                self.start()
                with suppress(OSError):
                    self._pipe.send((function, arguments))
                self._receive()
                return
            except CrashError:
                if not attempts_left or self._closed:
                    raise

    def _await(self, deadline: float, memory: int, tick: Callable[[float], None]) -> Any:
        share = 0.0
        while True:
            if self._pipe.poll(_TICK_SECONDS):
                message = self._receive()
                if message[0] != "progress":
                    return message
                share = message[1]
            if time.monotonic() > deadline:
                raise OutOfTimeError
            with suppress(psutil.Error):
                if psutil.Process(self._process.pid).memory_info().rss > memory:
                    raise MemoryError
            tick(share)

    def _receive(self) -> Any:
        try:
            return self._pipe.recv()
        except (EOFError, OSError):
            process = self._process
            self.stop()
            code = process.exitcode
            raise CrashError(f"signal {-code}" if code < 0 else f"exit code {code}") from None


class Pool:
    """A fixed number of children, each lent to one thread at a time."""

    def __init__(self, size: int, warm: Callable[[], object] | None, *, niceness: int = 0) -> None:
        self._children = [Child(warm, niceness=niceness) for _ in range(size)]
        self._idle: queue.LifoQueue[Child] = queue.LifoQueue()
        self._cold: queue.SimpleQueue[Child] = queue.SimpleQueue()
        for child in self._children:
            self._cold.put(child)

    def warm_one(self) -> bool:
        """Start a child that has not run yet; false if there is none."""
        try:
            child = self._cold.get_nowait()
        except queue.Empty:
            return False
        try:
            with suppress(CrashError):
                child.start()
        finally:
            self._idle.put(child)
        return True

    @contextmanager
    def borrow(self) -> Iterator[Child]:
        """An idle child, waiting for one if all are busy."""
        if self._idle.empty():
            self.warm_one()
        child = self._idle.get()
        try:
            yield child
        finally:
            self._idle.put(child)

    def close(self) -> None:
        """End every child."""
        for child in self._children:
            child.close()


def _serve(pipe: Connection, warm: Callable[[], object] | None, niceness: int) -> None:
    # A terminal or a service manager signals the whole group; the parent decides what follows.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    if niceness and hasattr(os, "nice"):
        os.nice(niceness)
    if warm:
        warm()
    with suppress(EOFError, OSError):
        pipe.send("ready")
        while True:
            function, arguments = pipe.recv()
            pipe.send("taken")
            pipe.send(_outcome(pipe, function, arguments))


def _outcome(
    pipe: Connection, function: Callable[..., object], arguments: tuple[object, ...]
) -> tuple[str, object]:
    last = time.monotonic()

    def tell(share: float) -> None:
        nonlocal last
        if time.monotonic() - last > _TICK_SECONDS:
            last = time.monotonic()
            pipe.send(("progress", share))

    try:
        with progress.listening(tell):
            return "value", function(*arguments)
    except GaugewiseError as error:
        return "error", error
    except MemoryError:
        return "error", MemoryError()
    except Exception:
        return "error", ChildFaultError(traceback.format_exc())


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
