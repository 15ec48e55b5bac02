"""Standard output and error that cannot turn an exit code into a false verdict."""

import errno
import os
import sys
from typing import Any, TextIO, cast

# Windows reports a closed pipe as an invalid argument.
_READER_HAS_GONE = (errno.EPIPE, errno.EINVAL, errno.ECONNRESET)


class _Guarded:
    """A stream that falls silent once its reader has gone, as `head` does after its lines.

    Click and rich would exit with 1. Any other failure, such as a full disk, is raised once.
    """

    def __init__(self, stream: TextIO, *, essential: bool) -> None:
        self._stream, self._essential = stream, essential

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            return self._stream.write(text)
        except OSError as error:
            self._fall_silent(error)
            return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._fall_silent(error)

    def _fall_silent(self, error: OSError) -> None:
        os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
        if self._essential and error.errno not in _READER_HAS_GONE:
            raise error


def guard_streams() -> None:
    """Let neither a closed stream nor a character that the console lacks stop a command."""
    sys.stdout = _guarded(sys.stdout, essential=True)
    sys.stderr = _guarded(sys.stderr, essential=False)


def _guarded(stream: Any, *, essential: bool) -> TextIO:
    # A Windows service has no streams at all.
    stream = stream or open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123, SIM115
    if reconfigure := getattr(stream, "reconfigure", None):
        reconfigure(errors="backslashreplace")
    return cast(TextIO, _Guarded(stream, essential=essential))
