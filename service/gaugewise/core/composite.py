"""What a method needs to run other methods."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import Field

from gaugewise.core import progress
from gaugewise.core.method import AnyMethod
from gaugewise.core.options import Options, Strict
from gaugewise.core.resampling.engine import Replicates
from gaugewise.core.results import Record
from gaugewise.errors import NotApplicableError

# A method that would take this long even without replicates must not hold up the verdict.
_LONGEST_UNASKED_SECONDS = 20


class CompositeOptions(Options):
    """Options that hold the options of other methods, each under its method's name."""

    def handed_down(self) -> Self:
        """A copy in which each method has the shared options, unless it set its own."""
        update, plain = {}, {name for name, value in self if not isinstance(value, Options)}
        for name, inner in self:
            if isinstance(inner, Options):
                own = inner.model_dump(exclude_unset=True, exclude_none=True)
                shared = plain & {*type(inner).model_fields}
                update[name] = inner.model_copy(
                    update={k: getattr(self, k) for k in shared - {*own}}
                )
        return self.model_copy(update=update)


class CriteriaName(Strict):
    """The options that name a customer's criteria."""

    criteria: Annotated[str, Field(min_length=1, max_length=100)] | None = None
    """The name of the criteria, such as `aiag`, that supply the options which are not given."""
    criteria_version: Annotated[int, Field(ge=1, le=2**31 - 1)] | None = None
    """By default the latest."""


class EveryMethodOptions(CriteriaName, CompositeOptions):
    """The options of an evaluation."""

    replicates: Replicates = 0
    """For every bootstrap whose own options give no number."""


class Skipped(Record):
    """A method that does not apply, and what it needs."""

    method: str
    code: str
    message: str


def forecasts(
    methods: Mapping[str, AnyMethod], data: Any, options: CompositeOptions
) -> Iterator[tuple[str, float | Skipped]]:
    """Each method's time, or why it is skipped. Options that are wrong raise an error."""
    for name, method in methods.items():
        own = getattr(options, name)
        if own is None:
            message = "It runs only on request: give options under its name, even empty ones."
            yield name, Skipped(method=name, code="not_requested", message=message)
            continue
        try:
            method.check(data, own)
        except NotApplicableError as error:
            yield name, Skipped(method=name, code=error.code, message=error.message)
            continue
        seconds = method.seconds(data, own)
        if seconds > _LONGEST_UNASKED_SECONDS and not getattr(own, "replicates", 0):
            message = f"It would take about {seconds:,.0f} seconds on this study; ask for it alone."
            yield name, Skipped(method=name, code="too_costly", message=message)
        else:
            yield name, seconds


def total_seconds(methods: Mapping[str, AnyMethod], data: Any, options: CompositeOptions) -> float:
    """A forecast of the time of all methods that apply."""
    return sum(s for _, s in forecasts(methods, data, options) if not isinstance(s, Skipped))


def run_all(
    methods: Mapping[str, AnyMethod], data: Any, options: CompositeOptions
) -> tuple[dict[str, Any], list[Skipped]]:
    """Each method's result by name, with None for those that are skipped."""
    planned = dict(forecasts(methods, data, options))
    shares = {name: s + 0.005 for name, s in planned.items() if not isinstance(s, Skipped)}
    results, done = dict.fromkeys(methods), 0.0
    for name, share in shares.items():
        with progress.stage(done, done := done + share / sum(shares.values())):
            results[name] = methods[name].run(data, getattr(options, name))
    return results, [entry for entry in planned.values() if isinstance(entry, Skipped)]
