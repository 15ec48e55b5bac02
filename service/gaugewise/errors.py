"""The exception tree. Every error has a stable `code` and a message for the user."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input, and where it is."""

    message: str
    field: str | None = None
    row: int | None = None


class GaugewiseError(Exception):
    """The base of every error that Gaugewise raises on purpose."""

    code = "error"

    def __init__(
        self,
        message: str,
        *,
        code: str | None = None,
        field: str | None = None,
        faults: Sequence[Fault] = (),
    ) -> None:
        super().__init__(message)
        self.message = message
        self.code = code or self.code
        self.faults = list(faults) or ([Fault(message, field)] if field else [])


class InvalidInputError(GaugewiseError, ValueError):
    """The data or an option is wrong; `faults` says where."""

    code = "invalid_input"


class MalformedError(InvalidInputError):
    """The text is not JSON."""

    code = "malformed_json"


class NotApplicableError(InvalidInputError):
    """The method needs something that the study lacks."""

    code = "not_applicable"


class LimitError(InvalidInputError):
    """The input is past one of the configured limits."""

    code = "limit_exceeded"


class TooLargeError(LimitError):
    """The request or file has too many bytes."""

    code = "too_large"


class NotFoundError(GaugewiseError):
    """No resource has this id."""

    code = "not_found"


class ConflictError(GaugewiseError):
    """The resource is not in a state that allows the request."""

    code = "conflict"


class QueueFullError(GaugewiseError):
    """Too many analyses are waiting."""

    code = "queue_full"


class BusyError(GaugewiseError):
    """The service cannot do this now; the same request may succeed after `retry_seconds`."""

    code = "unavailable"

    def __init__(self, message: str, *, code: str | None = None, retry_seconds: int = 5) -> None:
        super().__init__(message, code=code)
        self.retry_seconds = retry_seconds


class SetupError(GaugewiseError):
    """The settings or the database do not let the service start."""

    code = "setup_error"
