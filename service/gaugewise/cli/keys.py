"""The commands for API keys."""

import sys
from typing import Annotated

import typer

from gaugewise.cli.database import command_settings, existing_database, open_database

keys = typer.Typer(no_args_is_help=True, help="Create, list and revoke API keys.")


@keys.command()
def create(
    name: Annotated[str, typer.Argument(help="Who uses the key, such as mes-line-4.")],
    read_only: Annotated[bool, typer.Option("--read-only", help="Allow only GET.")] = False,
) -> None:
    """Print a new key. From now on every caller needs one."""
    from gaugewise.services import keys

    secret = keys.create(open_database(command_settings()).database, name, read_only=read_only)
    print(secret)
    print("Keep this key: only its hash is stored.", file=sys.stderr)


@keys.command("list")
def show() -> None:
    """List the keys: id, name, access, creation and state."""
    from gaugewise.services import keys, upkeep

    if file := upkeep.missing_file(settings := command_settings()):
        print(f"There are no keys, as there is no database at {file}.", file=sys.stderr)
        return
    found = keys.every_key(open_database(settings).database)
    width = max((len(key.name) for key in found), default=0)
    for key in found:
        access = "read-only " if key.read_only else "read-write"
        state = f"revoked {key.revoked_at:%Y-%m-%d}" if key.revoked_at else "active"
        print(key.id, key.name.ljust(width), access, f"{key.created_at:%Y-%m-%d}", state, sep="  ")
    if not found:
        print("There are no keys.", file=sys.stderr)


@keys.command()
def revoke(name: Annotated[str, typer.Argument(help="The key's name or id.")]) -> None:
    """End a key's use at once."""
    from gaugewise.services import keys

    keys.revoke(existing_database(), name)
    print(f"Revoked {name}.", file=sys.stderr)
