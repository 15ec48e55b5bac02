"""Logs as one JSON object a line, on standard error."""

import json
import logging
import re
from contextvars import ContextVar
from datetime import UTC, datetime

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
_SECRETS = re.compile(r"\b(gw|whsec)_[\w+/=-]{16,}|(?<=://)[^/\s:]*:[^\s\"]*(?=@)")


class JsonFormatter(logging.Formatter):
    """Writes a record, and the dictionary given as `extra={"facts": ...}`, as JSON."""

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            "request_id": request_id.get(),
            **getattr(record, "facts", {}),
            "exception": self.formatException(record.exc_info) if record.exc_info else None,
        }
        return json.dumps(
            {
                key: _SECRETS.sub("***", value) if isinstance(value, str) else value
                for key, value in entry.items()
                if value is not None
            }
        )


def configure_logging(level: str) -> None:
    """Send this process's logs to standard error. Libraries speak only to warn."""
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    logging.getLogger("gaugewise").setLevel(level.upper())
    # DBOS adds a plain-text handler unless it finds one.
    logging.getLogger("dbos").handlers = [handler]
    logging.getLogger("dbos").propagate = False
