"""The type 1 study: many readings of one reference part."""

import math

import numpy as np
from scipy import special

from gaugewise.core.inference import t_tested, wald
from gaugewise.core.method import method
from gaugewise.core.results import Estimate, Notice, Result, Tested, Verdict
from gaugewise.core.variable.cells import refuse_identical
from gaugewise.core.variable.readings import Readings
from gaugewise.core.variable.resolution import resolution
from gaugewise.core.verdicts.type1 import NEEDS_LIMITS, Type1Options, judge
from gaugewise.core.verdicts.variable_floors import resolution_floor
from gaugewise.core.wording import percent
from gaugewise.errors import NotApplicableError

_USUAL_READINGS = 25


class Type1Result(Result):
    """The result of `type1`. `cg` and `cgk` are null without a tolerance."""

    verdict: Verdict
    readings: int
    reference_value: float
    mean: float
    sd: float
    bias: Tested
    cg: Estimate | None
    cgk: Estimate | None
    percent_resolution: float | None = None
    """Of the tolerance."""


def check_type1(readings: Readings, _options: Type1Options) -> None:
    """Raise NotApplicableError unless the study is repeated readings of one reference part."""
    if len(readings.parts) > 1 or len(readings.values) < 2:
        raise NotApplicableError(
            "A type 1 study is two or more readings of one part."
            + " For several parts, use gauge_rr or linearity." * (len(readings.parts) > 1),
            code="needs_one_part",
            field="part",
        )
    refuse_identical(readings.values)
    readings.needed_reference_values()


@method("variable", check=check_type1)
def type1(readings: Readings, options: Type1Options) -> Type1Result:
    """The bias, and the capability indices Cg and Cgk.

    Source: the type 1 study as Minitab has it.

    >>> import gaugewise
    >>> readings = gaugewise.Readings.from_array(
    ...     [[[5.99, 6.0, 6.01]]], reference_values=[6], lower_limit=5.7, upper_limit=6.3
    ... )
    >>> round(gaugewise.type1(readings).cg.estimate, 6)  # 0.2 * 0.6 / (6 * 0.01)
    2.0
    """
    check_type1(readings, options)
    reference, tolerance = float(readings.needed_reference_values()[0]), readings.tolerance
    errors, count, confidence = (
        readings.values - reference,
        len(readings.values),
        options.confidence,
    )
    bias, sd, df = float(errors.mean()), float(errors.std(ddof=1)), count - 1
    cg = cgk = None
    warnings = [] if tolerance else [Notice(code="needs_limits", message=NEEDS_LIMITS)]
    if tolerance:
        allowed, half = options.tolerance_share * tolerance / 2, options.multiplier / 2
        value, tails = allowed / (half * sd), np.array([1 + confidence, 1 - confidence]) / 2
        low, high = value * np.sqrt(special.chdtri(df, tails) / df)
        cg = Estimate(estimate=value, low=low, high=high)
        centred = (allowed - abs(bias)) / (half * sd)
        cgk = wald(centred, math.sqrt(1 / (half**2 * count) + centred**2 / (2 * df)), confidence)
    if count < _USUAL_READINGS:
        message = f"{count} readings give a rough SD; {_USUAL_READINGS} to 50 are usual."
        warnings.append(Notice(code="few_readings", message=message))
    warnings += (Notice(code=r.code, message=r.message) for r in resolution_floor(readings))
    return Type1Result(
        verdict=judge(readings, cg and cg.estimate, cgk and cgk.estimate, options),
        readings=count,
        reference_value=reference,
        mean=reference + bias,
        sd=sd,
        bias=t_tested(bias, sd / math.sqrt(count), confidence, df),
        cg=cg,
        cgk=cgk,
        percent_resolution=(100 * resolution(readings) / tolerance or None) if tolerance else None,
        warnings=warnings,
        conventions={
            "cg": f"{percent(options.tolerance_share)} of the tolerance over "
            f"{options.multiplier:g} SDs. Minitab uses 20% and 6; some plants use 15% or 4.",
            "capability_interval": "Chi-square for Cg, and Bissell's approximation for Cgk.",
        },
    )
