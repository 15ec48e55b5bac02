"""Gaugewise: can this gauge, and the people who use it, be trusted?

The names in `__all__` and the module `gaugewise.client` are the public Python surface. The methods
and their data types come from `gaugewise.methods.registry`, and docs/python.md lists them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gaugewise.errors import GaugewiseError as GaugewiseError
from gaugewise.errors import InvalidInputError as InvalidInputError
from gaugewise.errors import NotApplicableError as NotApplicableError
from gaugewise.version import __version__ as __version__

if TYPE_CHECKING:
    from gaugewise.methods.registry import *  # noqa: F403

_LIGHT = ("GaugewiseError", "InvalidInputError", "NotApplicableError", "__version__")


def _library() -> dict[str, Any]:
    """The numerics load on first use, so that the command and the client start quickly."""
    names: dict[str, Any] = import_module("gaugewise.methods.registry").LIBRARY
    return names


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return sorted([*_LIGHT, *_library()])
    # `from gaugewise import client` asks here before it imports the module.
    if not name.startswith("_") and name != "client" and name in _library():
        return _library()[name]
    raise AttributeError(f"module 'gaugewise' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_library()})
