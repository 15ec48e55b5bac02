"""What an operator does to the database itself."""

from pathlib import Path
from typing import NamedTuple

from gaugewise.errors import SetupError
from gaugewise.settings import Settings
from gaugewise.store import backup, schema
from gaugewise.store.database import Database


class Opened(NamedTuple):
    """A database at the current schema."""

    database: Database
    schema: str
    is_new: bool


def migrate(settings: Settings) -> Opened:
    """Bring the database to the current schema, and create it if it is not there."""
    database = Database(settings.database_url)
    return Opened(database, *schema.migrate(database))


def missing_file(settings: Settings) -> Path | None:
    """The file of an SQLite database that does not exist, as in the wrong folder."""
    file = Database(settings.database_url).file
    return file if file and not file.exists() else None


def require_database(settings: Settings) -> None:
    """Raise SetupError where a command would otherwise make a new database."""
    if file := missing_file(settings):
        raise SetupError(
            f"There is no database at {file}. Run this in the service's folder, or set "
            "GAUGEWISE_DATABASE_URL."
        )


def back_up(settings: Settings, target: Path) -> Path:
    """Copy an SQLite database, which may be in use, as it is. Gives the database's file."""
    require_database(settings)
    if (file := Database(settings.database_url).file) is None:
        raise SetupError("This command is for SQLite. Back up PostgreSQL with `pg_dump -Fc`.")
    backup.copy(file, target)
    return file
