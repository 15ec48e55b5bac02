"""Finds the sections of each method. A module in this package only has to mark its function."""

import pkgutil
from collections.abc import Callable, Iterator
from functools import cache
from importlib import import_module
from typing import Any, TypeVar

from gaugewise.reports import sections
from gaugewise.reports.document import Section
from gaugewise.reports.sections.common import Context

Sections = Callable[[Any, Context], Iterator[Section]]
SectionsT = TypeVar("SectionsT", bound=Sections)
_MARKED: dict[str, Sections] = {}


def shows(method: str) -> Callable[[SectionsT], SectionsT]:
    """Mark the function that turns this method's result into sections."""

    def mark(function: SectionsT) -> SectionsT:
        _MARKED[method] = function
        return function

    return mark


@cache
def sections_by_method() -> dict[str, Sections]:
    """Every marked function, by its method's name."""
    for module in pkgutil.iter_modules(sections.__path__, f"{sections.__name__}."):
        import_module(module.name)
    return _MARKED
