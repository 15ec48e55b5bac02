"""The terms of an uncertainty budget that a caller gives, and how a budget adds its terms."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gaugewise.core.options import Strict
from gaugewise.core.results import Record

Uncertainty = Annotated[float, Field(ge=0, le=1e30)]
Distribution = Literal["rectangular", "triangular", "u_shaped", "normal"]
COVERAGE = 2
"""The expanded uncertainty over the standard one."""
RIVALS = ("resolution", "reference_repeatability", "part_repeatability")
"""Each holds the ones before it, so only the largest counts."""
_HALF_WIDTH_IN_SDS: dict[Distribution, float] = {
    "rectangular": math.sqrt(3),
    "triangular": math.sqrt(6),
    "u_shaped": math.sqrt(2),
    "normal": COVERAGE,
}


class GivenUncertainty(Strict):
    """A standard uncertainty, or a half width with its distribution."""

    standard_uncertainty: Uncertainty | None = None
    half_width: Uncertainty | None = None
    distribution: Distribution = "rectangular"
    """Of the half width. That of a normal distribution is taken as two SDs."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if (self.standard_uncertainty is None) == (self.half_width is None):
            raise ValueError("give either `standard_uncertainty` or `half_width`.")
        return self

    @property
    def standard(self) -> float:
        """The standard uncertainty."""
        if self.half_width is None:
            return self.standard_uncertainty or 0
        return self.half_width / _HALF_WIDTH_IN_SDS[self.distribution]


class NamedUncertainty(GivenUncertainty):
    """One of the caller's own terms, such as the temperature."""

    name: Annotated[str, Field(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f]+$")]
    scope: Literal["system", "process"] | None = None
    """A term of the system counts for the process too. By default a term is of the process, or of
    the system where a study has no other budget."""


def _number_as_standard(given: Any) -> Any:
    return {"standard_uncertainty": given} if type(given) in (int, float) else given


NumberOrGiven = Annotated[GivenUncertainty, BeforeValidator(_number_as_standard)]


class BudgetTerm(Record):
    """One line of a budget."""

    source: str
    standard_uncertainty: float
    counted: bool
    """Of the resolution and the repeatabilities only the largest is."""
    share: float | None
    """Of the combined variance, from 0 to 1."""


class Budget(Record):
    """The uncertainty of the measuring system, or of the whole measurement process."""

    standard_uncertainty: float
    expanded_uncertainty: float
    percent_tolerance: float | None
    """The capability ratio Q: twice the expanded uncertainty, of the tolerance."""
    smallest_tolerance: float
    """At which that ratio would reach its limit."""
    terms: list[BudgetTerm]


def budget(terms: Mapping[str, float], tolerance: float | None, percent_limit: float) -> Budget:
    """Add standard uncertainties in squares."""
    largest = max(RIVALS, key=lambda source: terms.get(source, -1))
    counted = {s: u for s, u in terms.items() if s == largest or s not in RIVALS}
    combined = math.hypot(*counted.values())
    width = 2 * COVERAGE * combined
    return Budget(
        standard_uncertainty=combined,
        expanded_uncertainty=COVERAGE * combined,
        percent_tolerance=100 * width / tolerance if tolerance else None,
        smallest_tolerance=100 * width / percent_limit,
        terms=[
            BudgetTerm(
                source=source,
                standard_uncertainty=uncertainty,
                counted=source in counted,
                share=(counted.get(source, 0) / combined) ** 2 if combined else None,
            )
            for source, uncertainty in terms.items()
        ],
    )
