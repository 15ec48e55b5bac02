"""Floors that hold for every variable study, whichever method judges it."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.results import Reason
from gaugewise.core.variable.biases import part_biases
from gaugewise.core.variable.readings import Readings
from gaugewise.core.variable.resolution import resolution
from gaugewise.core.verdicts.limits import over, shown, stated_share
from gaugewise.core.wording import counted, quoted

COARSEST_PERCENT = 5
"""The resolution, of the tolerance."""
LARGEST_BIAS_PERCENT = 10
"""Of the tolerance, or without one of the study variation."""
FEWEST_READINGS = 10
_MOST_PARTS_NAMED = 5


def resolution_floor(readings: Readings, tolerance: float | None = None) -> Iterator[Reason]:
    """A coarse gauge repeats well only because it cannot show its own error.

    `tolerance` stands in for the study's, where one limit is all that it has.
    """
    if not (tolerance := tolerance or readings.tolerance):
        return
    step = resolution(readings)
    percent = 100 * step / tolerance
    if over(percent, COARSEST_PERCENT):
        yield Reason(
            code="coarse_resolution",
            decision="marginal",
            message=f"The resolution, {step:.6g}, is {shown(percent, COARSEST_PERCENT)}% of the "
            f"tolerance; acceptance needs at most {COARSEST_PERCENT}%.",
            subject="gauge",
            value=percent,
            limit=COARSEST_PERCENT,
        )


def readings_floor(count: int) -> Iterator[Reason]:
    """Too few readings of reference parts show nothing."""
    if count < FEWEST_READINGS:
        yield Reason(
            code="too_few_readings",
            decision="marginal",
            message=f"The study has {counted(count, 'reading')} with a reference value; acceptance "
            f"needs at least {FEWEST_READINGS}.",
            subject="study",
            value=count,
            limit=FEWEST_READINGS,
        )


def bias_floor(
    readings: Readings, confidence: float, study_variation: float | None = None
) -> Iterator[Reason]:
    """A gauge that repeats well can still read wrong. The parts that it reads worst come first.

    A bias that is surely too large rejects. One that is too large and surely not zero is marginal.
    """
    basis, span = "tolerance", readings.tolerance
    if not span and len(readings.parts) > 1:
        basis, span = "study variation", study_variation or 6 * float(readings.values.std(ddof=1))
    if span:
        yield from _biased_parts(readings, confidence, basis, span)


def one_limit_bias_floor(readings: Readings, confidence: float) -> Iterator[Reason]:
    """The distance to one limit depends on the parts that were chosen, so it rejects nothing."""
    if readings.tolerance_span and not readings.tolerance:
        for reason in _biased_parts(readings, confidence, "tolerance", readings.tolerance_span):
            yield reason.model_copy(update={"decision": "marginal"})


def _biased_parts(
    readings: Readings, confidence: float, basis: str, span: float
) -> Iterator[Reason]:
    if readings.reference_values is None:
        return
    biases = part_biases(readings, confidence)
    percents = 100 * np.abs(biases.estimate) / span
    at_least = percents - 100 * biases.margin / span
    too_large = np.flatnonzero(over(percents, LARGEST_BIAS_PERCENT) & over(at_least, 0))
    for part in too_large[np.argsort(-at_least[too_large])][:_MOST_PARTS_NAMED]:
        subject, bias = f"part {quoted(readings.parts[part])}", biases.estimate[part]
        sure = over(at_least[part], LARGEST_BIAS_PERCENT)
        yield Reason(
            code="part_bias",
            decision="reject" if sure else "marginal",
            message=f"The gauge reads {subject} {abs(bias):.3g} too "
            f"{'high' if bias > 0 else 'low'}. That is "
            f"{shown(percents[part], LARGEST_BIAS_PERCENT)}% of the {basis}, and at least "
            f"{shown(at_least[part], LARGEST_BIAS_PERCENT)}% with {stated_share(confidence)} "
            f"confidence; the limit is {LARGEST_BIAS_PERCENT}%.",
            subject=subject,
            value=at_least[part] if sure else percents[part],
            limit=LARGEST_BIAS_PERCENT,
        )
