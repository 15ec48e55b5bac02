"""The verdict of a type 1 study."""

from typing import Annotated

from pydantic import Field

from gaugewise.core.options import Options
from gaugewise.core.results import Reason, Verdict
from gaugewise.core.variable.readings import Readings
from gaugewise.core.verdicts.findings import verdict_of
from gaugewise.core.verdicts.limits import shown, stated, under
from gaugewise.core.verdicts.variable_floors import bias_floor, readings_floor, resolution_floor

NEEDS_LIMITS = "Cg and Cgk need the study's `lower_limit` and `upper_limit`, or its `tolerance`."


class Type1Options(Options):
    """Options of `type1`."""

    minimum_capability: Annotated[float, Field(gt=0, le=100)] = 1.33
    """Cg and Cgk must both reach this."""
    tolerance_share: Annotated[float, Field(gt=0, le=1)] = 0.2
    """The share of the tolerance that the gauge may take; some plants use 0.15."""
    multiplier: Annotated[float, Field(ge=1, le=100)] = 6
    """The SDs in the gauge's spread; some plants use 4."""


def judge(
    readings: Readings, cg: float | None, cgk: float | None, options: Type1Options
) -> Verdict:
    """Cg and Cgk decide, unless a floor lowers the verdict. They are None without a tolerance."""
    if cg is None or cgk is None:
        reasons = [Reason(code="needs_limits", decision="inconclusive", message=NEEDS_LIMITS)]
    else:
        reasons = [
            _capability("Cg", "the spread", cg, options),
            _capability("Cgk", "the spread and the bias", cgk, options),
        ]
    reasons += [
        *bias_floor(readings, options.confidence),
        *resolution_floor(readings),
        *readings_floor(len(readings.values)),
    ]
    return verdict_of("type1", reasons)


def _capability(name: str, meaning: str, value: float, options: Type1Options) -> Reason:
    minimum = options.minimum_capability
    return Reason(
        code=name.lower(),
        decision="reject" if under(value, minimum) else "accept",
        message=f"{name}, which sets {meaning} against the tolerance, is {shown(value, minimum)}; "
        f"it must be at least {stated(minimum)}.",
        subject="gauge",
        value=value,
        limit=minimum,
    )
