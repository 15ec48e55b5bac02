"""What a method needs to run other methods."""

from collections.abc import Callable
from typing import Generic, Self, TypeVar

from gaugewise.core.options import Options
from gaugewise.core.results import Record, Result
from gaugewise.errors import NotApplicableError

DataT = TypeVar("DataT")
OptionsT = TypeVar("OptionsT", bound=Options)
ResultT = TypeVar("ResultT", bound=Result)


class CompositeOptions(Options):
    """Options that hold the options of other methods."""

    def handed_down(self) -> Self:
        """A copy in which each method has this `confidence` and `seed`, unless it set its own."""
        update = {
            name: inner.model_copy(
                update={
                    "seed": self.seed if inner.seed is None else inner.seed,
                    "confidence": (
                        inner if "confidence" in inner.model_fields_set else self
                    ).confidence,
                }
            )
            for name, inner in self
            if isinstance(inner, Options)
        }
        return self.model_copy(update=update)


class Skipped(Record):
    """A method that does not apply, and what it needs."""

    method: str
    code: str
    message: str


class Attempts(Generic[DataT]):
    """Runs methods on one study and lists those that do not apply."""

    def __init__(self, data: DataT) -> None:
        self.data = data
        self.skipped: list[Skipped] = []

    def run(
        self, name: str, method: Callable[[DataT, OptionsT], ResultT], options: OptionsT
    ) -> ResultT | None:
        """The method's result, or None if it does not apply."""
        try:
            return method(self.data, options)
        except NotApplicableError as error:
            self.skipped.append(Skipped(method=name, code=error.code, message=error.message))
            return None
