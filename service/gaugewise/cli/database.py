"""The commands for the database itself."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gaugewise.runtime.logs import configure_logging
from gaugewise.settings import Settings, load_settings

if TYPE_CHECKING:
    from gaugewise.services.upkeep import Opened


def migrate() -> None:
    """Bring the database to the current schema."""
    from gaugewise.services import upkeep

    opened = upkeep.migrate(command_settings())
    print(f"{opened.database.name} {'is new, and ' * opened.is_new}has schema {opened.schema}.")


def backup(file: Annotated[Path, typer.Argument(help="A file that does not exist yet.")]) -> None:
    """Copy the SQLite database to a file, also while the service runs."""
    from gaugewise.services import upkeep

    source = upkeep.back_up(command_settings(), file)
    print(f"Copied {source} to {file} ({file.stat().st_size:,} bytes).")


def command_settings() -> Settings:
    """The environment's settings, with the log set up by them."""
    settings = load_settings()
    configure_logging(settings.log_level)
    return settings


def open_database(settings: Settings) -> "Opened":
    """Migrate the database, and name it, as the working folder decides which one it is."""
    from gaugewise.services import upkeep

    opened = upkeep.migrate(settings)
    print(f"Database: {opened.database.name}", file=sys.stderr)
    if opened.is_new:
        print(
            "This database is new. A service that already runs does not use it: run the command "
            "in that service's folder, or with its GAUGEWISE_DATABASE_URL.",
            file=sys.stderr,
        )
    return opened
