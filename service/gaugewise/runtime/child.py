"""What runs inside a child process."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection

import psutil

from gaugewise.core import progress
from gaugewise.errors import GaugewiseError

Warm = Callable[[], object] | None
TICK_SECONDS = 0.1
STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)
]
"""Windows' service wrappers send SIGBREAK."""


class ChildFaultError(Exception):
    """The call raised an error that is no GaugewiseError. The message is its traceback."""


def serve(pipe: Connection, warm: Warm, niceness: int) -> None:
    """Warm up, say whether that worked, and then run one call after another."""
    follow_parent()
    if niceness:
        _lower_priority(niceness)
    with suppress(EOFError, OSError):
        pipe.send(trouble := warming_trouble(warm))
        while not trouble:
            function, arguments = pipe.recv()
            pipe.send("taken")
            pipe.send(_outcome(pipe, function, arguments))
            del arguments


def follow_parent() -> None:
    """End when the service's process does, and on no signal that is meant for it."""
    # A terminal or a service manager signals the whole group; the parent decides what follows.
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def warming_trouble(warm: Warm) -> str | None:
    """Call `warm`, and give the error that it raised, if any."""
    try:
        if warm:
            warm()
    except Exception as error:
        return f"{type(error).__name__}: {error}"
    return None


def _lower_priority(niceness: int) -> None:
    if sys.platform == "win32":
        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(niceness)


def _outcome(
    pipe: Connection, function: Callable[..., object], arguments: tuple[object, ...]
) -> tuple[str, object]:
    last = time.monotonic()

    def tell(share: float) -> None:
        nonlocal last
        if time.monotonic() - last > TICK_SECONDS:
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
