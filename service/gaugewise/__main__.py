"""The entry point of the `gaugewise` command, and of `python -m gaugewise`."""

import sys

from gaugewise.cli.exits import FAULT


def main() -> None:
    """Run the command line. A broken installation must not exit with 1, which means reject."""
    try:
        from gaugewise.cli import main as commands
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        sys.exit(FAULT)
    commands.main()


if __name__ == "__main__":
    main()
