"""The AIAG manual's limits on the share of a span that a gauge's own spread may take."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from gaugewise.core.options import Options
from gaugewise.core.results import Decision, Reason
from gaugewise.core.verdicts.limits import over, shown, stated, under

USUAL_MARGINAL_PERCENT = 30


class PercentLimits(Options):
    """Options of a method that judges a gauge by a percentage."""

    percent_accept: Annotated[float, Field(gt=0, le=100)] = 10
    """A gauge that takes less is accepted."""
    percent_marginal: Annotated[float, Field(gt=0, le=100)] = USUAL_MARGINAL_PERCENT
    """A gauge that takes more is rejected."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.percent_accept > self.percent_marginal:
            raise ValueError("percent_accept must be at most percent_marginal.")
        return self


def percent_decision(percent: float, limits: PercentLimits) -> Decision:
    """What a percentage earns."""
    if over(percent, limits.percent_marginal):
        return "reject"
    return "accept" if under(percent, limits.percent_accept) else "marginal"


def span_name(basis: str) -> str:
    """As a sentence names it."""
    return "process variation" if basis == "process" else basis.replace("_", " ")


def percent_reason(
    percent: float, basis: str, limits: PercentLimits, *, what: str = "The gauge", why: str = ""
) -> Reason:
    """The finding on a percentage of `basis`. `why` follows it unless it accepts."""
    accept, marginal = limits.percent_accept, limits.percent_marginal
    decision = percent_decision(percent, limits)
    return Reason(
        code=f"percent_{basis}",
        decision=decision,
        message=f"{what} takes {shown(percent, accept, marginal)}% of the "
        f"{span_name(basis)}; under {stated(accept)}% is accepted, and up to "
        f"{stated(marginal)}% is marginal. {'' if decision == 'accept' else why}".strip(),
        subject="gauge",
        value=percent,
        limit=marginal if decision == "reject" else accept,
    )
