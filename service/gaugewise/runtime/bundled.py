"""Folders that lie at the repository's root and are shipped inside the wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def bundled(name: str) -> Path:
    """The path of a shipped file or folder, in an installed wheel or in a checkout."""
    installed = _PACKAGE / "bundled" / name
    return installed if installed.exists() else _PACKAGE.parents[1] / name
