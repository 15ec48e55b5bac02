"""Lets `python -m gaugewise` stand for the command."""

from gaugewise.cli.main import main

if __name__ == "__main__":
    main()
