"""A method is declared once, beside its code. The API, the queue and the library derive from it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, get_type_hints

from gaugewise.core.options import Options
from gaugewise.core.results import Result

DataT = TypeVar("DataT")
OptionsT = TypeVar("OptionsT", bound=Options)
ResultT = TypeVar("ResultT", bound=Result)

SIMULATION = "simulation"
"""The kind of a method that takes no study; it is called with None as its data."""


@dataclass(frozen=True)
class Method(Generic[DataT, OptionsT, ResultT]):
    """One method for one kind of study. Each callable takes the data and the options."""

    kind: str
    run: Callable[[DataT, OptionsT], ResultT]
    options: type[OptionsT]
    result: type[ResultT]
    check: Callable[[Any, Any], object]
    """Raises InvalidInputError, quickly, for all that `run` would refuse."""
    seconds: Callable[[Any, Any], float]
    """A rough forecast of the time on one core, which picks the queue."""

    def __call__(self, data: DataT, options: OptionsT) -> ResultT:
        return self.run(data, options)

    @property
    def name(self) -> str:
        """As callers know it."""
        return self.run.__name__


AnyMethod = Method[Any, Any, Any]


def _no_time(_data: object, _options: Options) -> float:
    return 0.0


def method(
    kind: str,
    *,
    check: Callable[[Any, Any], object],
    seconds: Callable[[Any, Any], float] = _no_time,
) -> Callable[[Callable[[DataT, OptionsT], ResultT]], Method[DataT, OptionsT, ResultT]]:
    """Declare a function of data and options. Its annotations name its options and its result."""

    def declare(run: Callable[[DataT, OptionsT], ResultT]) -> Method[DataT, OptionsT, ResultT]:
        _, options = inspect.signature(run).parameters
        types = get_type_hints(run)
        return Method(kind, run, types[options], types["return"], check, seconds)

    return declare


def by_name(*methods: AnyMethod) -> dict[str, AnyMethod]:
    """Methods by their names."""
    return {each.name: each for each in methods}
