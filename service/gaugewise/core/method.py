"""What a caller needs to know about a method in order to plan and run it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gaugewise.core.options import Options
from gaugewise.core.results import Result

SIMULATION = "simulation"
"""The kind of a method that takes no study; it is called with None as its data."""


@dataclass(frozen=True)
class Method:
    """One method for one kind of study. Each callable takes the data and the options."""

    run: Callable[[Any, Any], Result]
    options: type[Options]
    result: type[Result]
    check: Callable[[Any, Any], object] = lambda _data, _options: None
    """Raises InvalidInputError, quickly, for all that `run` would refuse."""
    seconds: Callable[[Any, Any], float] = lambda _data, _options: 0.0
    """A rough forecast of the time on one core, which picks the queue."""

    @property
    def name(self) -> str:
        """As callers know it."""
        return self.run.__name__


def by_name(*methods: Method) -> dict[str, Method]:
    """Methods by their names."""
    return {method.name: method for method in methods}
