"""The two ways to start a child: as a new interpreter, or as a fork of a warm process."""

import gc
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing import reduction
from multiprocessing.connection import Connection
from typing import Any, NamedTuple, Self

import psutil

from gaugewise.runtime import child
from gaugewise.runtime.child import Warm

# Windows has no fork, and the numerical libraries of macOS do not survive one.
CAN_FORK = sys.platform == "linux"
# Starting a process also reaps every dead one. A thread that is waiting for one of those then
# finds it gone without an exit code, so starts and waits take turns.
_REAPING = threading.Lock()


class Started(NamedTuple):
    """A process, and our end of the pipe to it."""

    pipe: Any
    process: psutil.Process
    reap: Callable[[], int | None]
    """Waits for its end, and gives its exit code if that can be known."""

    def kill(self) -> None:
        """Any thread may call this."""
        with suppress(psutil.Error):
            self.process.kill()

    def end(self) -> int | None:
        """Kill and reap it."""
        self.kill()
        self.pipe.close()
        return self.reap()


def spawn(warm: Warm, niceness: int) -> Started:
    """A child that imports and warms all that it needs by itself, which takes seconds."""
    return _launch("spawn", child.serve, warm, niceness)


class Nursery:
    """A process that warms up once and then forks children, which share its memory.

    Enter it before the process has a thread, a socket or a database connection. It is then a
    fork too, and shares what has been imported. One that replaces it is a new interpreter.
    """

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._own: Started | None = None

    def __enter__(self) -> Self:
        if CAN_FORK and threading.active_count() == 1:
            # The collector would otherwise write to every shared page.
            gc.freeze()
            self._own = _launch("fork", _breed)
        return self

    def __exit__(self, *_details: object) -> None:
        if own := self._own:
            own.kill()

    def start(self, warm: Warm, niceness: int) -> Started:
        """A warm child. Raises OSError or EOFError if none can be had.

        `warm` must start no thread, as typst does: a fork would wait for it for ever.
        """
        if not CAN_FORK:
            return spawn(warm, niceness)
        ours, theirs = multiprocessing.Pipe()
        with self._turn, theirs:
            own = self._living()
            try:
                own.pipe.send((warm, niceness))
                reduction.send_handle(own.pipe, theirs.fileno(), own.process.pid)
                answer = own.pipe.recv()
                if isinstance(answer, str):
                    raise OSError(answer)
            except (EOFError, OSError):
                # A failed warming may have left anything behind.
                own.end()
                self._own = None
                raise
        return Started(ours, psutil.Process(answer), partial(self._reap, own, answer))

    def _living(self) -> Started:
        # It speaks only when asked, so anything to read is the end of its pipe.
        if self._own and self._own.pipe.poll():
            self._own.end()
            self._own = None
        self._own = self._own or _launch("spawn", _breed)
        return self._own

    def _reap(self, own: Started, pid: int) -> int | None:
        with self._turn, suppress(EOFError, OSError):
            own.pipe.send(pid)
            return int(own.pipe.recv())
        return None


def _launch(method: str, target: Callable[..., None], *arguments: object) -> Started:
    context: Any = multiprocessing.get_context(method)
    ours, theirs = context.Pipe()
    process = context.Process(target=target, args=(theirs, *arguments))

    def reap() -> int | None:
        with _REAPING:
            process.join()
        code: int | None = process.exitcode
        return code

    with _REAPING, theirs:
        process.start()
        return Started(ours, psutil.Process(process.pid), reap)


def _breed(pipe: Connection) -> None:
    """The nursery's life. It is sent what a new child needs, or the id of one to reap."""
    child.follow_parent()
    warmed: set[Warm] = {None}
    with suppress(EOFError, OSError):
        while True:
            request = pipe.recv()
            if isinstance(request, int):
                pipe.send(os.waitstatus_to_exitcode(os.waitpid(request, 0)[1]))
                continue
            warm, niceness = request
            with Connection(reduction.recv_handle(pipe)) as theirs:
                trouble = None if warm in warmed else child.warming_trouble(warm)
                warmed.add(warm)
                pipe.send(trouble or _fork(pipe, theirs, niceness))


def _fork(nurserys: Connection, childs: Connection, niceness: int) -> int | str:
    """The new child's id, or why there is none."""
    gc.freeze()
    try:
        if pid := os.fork():
            return pid
    except OSError as error:
        return str(error)
    try:
        nurserys.close()
        child.serve(childs, None, niceness)
    finally:
        os._exit(1)
