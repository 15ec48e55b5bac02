"""The verdict of a linearity study."""

from typing import NamedTuple

import numpy as np

from gaugewise.core.results import Reason, Verdict
from gaugewise.core.variable.readings import Readings
from gaugewise.core.verdicts.findings import verdict_of
from gaugewise.core.verdicts.limits import over, shown_apart
from gaugewise.core.verdicts.variable_floors import bias_floor, readings_floor, resolution_floor

OUTSIDE_BAND = "bias_outside_band"


class WorstPlace(NamedTuple):
    """The reference value at which zero bias comes nearest to leaving the band, or is farthest."""

    reference_value: float
    bias: float
    margin: float
    """Half the band's width there."""


def judge(readings: Readings, place: WorstPlace, sd: float, confidence: float) -> Verdict:
    """Zero bias must lie inside the band over the whole range, and no floor may apply."""
    known = ~np.isnan(readings.needed_reference_values()[readings.part])
    reasons = [
        _band_reason(place, sd),
        # A bias that bends can leave the straight line flat.
        *bias_floor(readings, confidence),
        *resolution_floor(readings),
        *readings_floor(int(known.sum())),
    ]
    return verdict_of("linearity", reasons)


def _band_reason(place: WorstPlace, sd: float) -> Reason:
    size, subject = abs(place.bias), f"reference value {place.reference_value:.10g}"
    outside = over(size, place.margin)
    if not outside and not sd:
        message = "Every reading equals its reference value, so the resolution hides any bias."
        return Reason(code="no_repeat_error", decision="inconclusive", message=message)
    bias, margin = shown_apart(size, place.margin)
    message = (
        f"At the {subject} the gauge reads {bias} too {'high' if place.bias > 0 else 'low'}, where "
        f"chance explains at most {margin}."
    )
    if not outside:
        message = f"Zero bias lies inside the confidence band over the whole range. {message}"
    return Reason(
        code=OUTSIDE_BAND if outside else "bias_inside_band",
        decision="reject" if outside else "accept",
        message=message,
        subject=subject,
        value=size,
        limit=place.margin,
    )
