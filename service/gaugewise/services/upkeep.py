"""What an operator does to the database itself."""

from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import sqlalchemy as sa

from gaugewise.errors import SetupError
from gaugewise.settings import Settings
from gaugewise.store import backup, purging, schema, studies
from gaugewise.store.database import Database, cause_of
from gaugewise.store.purging import Purgeable
from gaugewise.store.rows import Row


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


def find_purgeable(database: Database, before: datetime) -> Purgeable:
    """The archived studies that were stored before a time, and can be deleted."""
    with database.read() as connection:
        return purging.find(connection, before)


def purge(database: Database, found: Purgeable) -> int:
    """Delete what was found, for good. Gives the bytes that this set free."""
    before = purging.size(database)
    try:
        purging.delete(database, found.groups)
        purging.give_space_back(database)
    except sa.exc.DBAPIError as error:
        raise SetupError(f"The purge stopped: {cause_of(error)}. Run it again.") from None
    return max(before - purging.size(database), 0)


def studies_by_id(database: Database, ids: list[str]) -> list[Row]:
    """The rows of some studies."""
    with database.read() as connection:
        return [studies.get(connection, study_id) for study_id in ids]
