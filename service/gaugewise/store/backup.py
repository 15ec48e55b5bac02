"""Copies an SQLite database while it is in use."""

import os
import sqlite3
import uuid
from contextlib import closing
from pathlib import Path

from gaugewise.errors import InvalidInputError, SetupError
from gaugewise.store.database import BUSY_SECONDS


def copy(source: Path, target: Path) -> None:
    """Write the database as it is at one moment. The file appears only once it is whole.

    SQLite's backup command starts over at every write; VACUUM INTO reads one snapshot.
    """
    draft = target.with_name(f"{target.name}.{uuid.uuid4().hex[:8]}.partial")
    if target.exists():
        raise InvalidInputError(f"{target} exists, and a backup replaces nothing. Name a new file.")
    try:
        # The copy is no more open to other users than the database is.
        draft.touch(source.stat().st_mode & 0o777 | 0o600)
        with closing(sqlite3.connect(source, timeout=BUSY_SECONDS)) as connection:
            connection.execute("VACUUM INTO ?", [str(draft.resolve())])
        # Windows flushes only a file that is open for writing.
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        draft.replace(target)
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise SetupError(f"Cannot copy {source} to {target}: {cause}.") from None
    finally:
        draft.unlink(missing_ok=True)
