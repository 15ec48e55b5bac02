"""The commands for the database itself."""

import sys
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gaugewise.core.wording import counted, listing, quoted
from gaugewise.runtime.logs import configure_logging
from gaugewise.settings import Settings, load_settings

if TYPE_CHECKING:
    from gaugewise.services.upkeep import Opened
    from gaugewise.store.database import Database

_MOST_STUDIES_SHOWN = 50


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


def purge(
    before: Annotated[
        datetime,
        typer.Option(formats=["%Y-%m-%d"], help="Studies stored before this day, in UTC, may go."),
    ],
    yes: Annotated[bool, typer.Option("--yes", help="Delete without asking.")] = False,
) -> None:
    """Delete old archived studies with their analyses, after showing what would go."""
    from gaugewise.services import upkeep

    database = existing_database()
    found = upkeep.find_purgeable(database, before.replace(tzinfo=UTC))
    ids = [study_id for group in found.groups for study_id in group]
    for row in upkeep.studies_by_id(database, ids[:_MOST_STUDIES_SHOWN]):
        gauge = quoted(row["gauge"]) if row["gauge"] else ""
        print(row["id"], f"{row['created_at']:%Y-%m-%d}", row["kind"], gauge, sep="  ")
    if len(ids) > _MOST_STUDIES_SHOWN:
        print(f"and {len(ids) - _MOST_STUDIES_SHOWN:,} more")
    what = [counted(len(ids), "archived study", "archived studies")]
    what += [counted(found.analyses, "analysis", "analyses")]
    print(f"To go: {listing([*what, counted(found.batches, 'batch', 'batches')])}.")
    if found.held_back:
        print(
            f"To stay: {counted(found.held_back, 'archived study', 'archived studies')}, whose "
            "analysis or webhook has not ended, or whose batch has a study that stays."
        )
    if ids and (yes or _is_confirmed()):
        print(f"Deleted; {upkeep.purge(database, found):,} bytes were given back.")
    else:
        print("Nothing was deleted." + " Add --yes to delete." * bool(ids))


def _is_confirmed() -> bool:
    if not (sys.stdin and sys.stdin.isatty()):
        return False
    with suppress(EOFError):
        return input("Delete them for good? [y/N] ").strip().lower() in ("y", "yes")
    return False


def existing_database() -> "Database":
    """The service's database, for a command that must not make a new one in the wrong folder."""
    from gaugewise.services import upkeep

    upkeep.require_database(settings := command_settings())
    return open_database(settings).database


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
