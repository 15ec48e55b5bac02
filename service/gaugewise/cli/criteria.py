"""The commands for criteria."""

from pathlib import Path
from typing import Annotated

import typer

from gaugewise.cli.database import command_settings, existing_database, open_database

criteria = typer.Typer(no_args_is_help=True, help="Store and show customers' criteria.")


@criteria.command("set")
def put(
    name: Annotated[str, typer.Argument(help="Such as the customer's.")],
    file: Annotated[Path, typer.Argument(help="JSON with `attribute` and `variable` options.")],
) -> None:
    """Add a version of a set of criteria. The old ones never change."""
    from gaugewise.services import criteria
    from gaugewise.services.offline import read_bytes
    from gaugewise.services.submissions import Submission

    settings = command_settings()
    sent = Submission(read_bytes(file, settings))
    stored, is_new = criteria.put(open_database(settings).database, name, sent)
    print(f"{stored.name} {'now has' if is_new else 'already has'} version {stored.version}.")


@criteria.command("list")
def show_all() -> None:
    """List the latest version of each set."""
    from gaugewise.services import criteria

    for each in criteria.latest_versions(existing_database()):
        print(f"{each.name}  version {each.version}{'  built in' * each.built_in}")


@criteria.command()
def show(
    name: str,
    version: Annotated[
        int | None, typer.Option(min=1, max=2**31 - 1, help="Else the latest.")
    ] = None,
) -> None:
    """Print a set of criteria as JSON."""
    from gaugewise.services import criteria

    print(criteria.get(existing_database(), name, version).model_dump_json(indent=2))
