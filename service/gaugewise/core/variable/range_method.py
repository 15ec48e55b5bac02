"""The range method: a quick look at the gauge, from one reading of each part by each appraiser."""

import math
from collections.abc import Iterator

from gaugewise.core.method import method
from gaugewise.core.results import Notice, Result, Verdict
from gaugewise.core.variable.cells import Cells, refuse_identical
from gaugewise.core.variable.ranges import d2_star
from gaugewise.core.variable.readings import Readings
from gaugewise.core.verdicts import bases
from gaugewise.core.verdicts.range_method import judge
from gaugewise.errors import NotApplicableError

CONVENTIONS = {
    "gauge_sd": "The mean range over d2*, which is computed and not rounded.",
    "study_variation": "From the variance of the parts' means, with the gauge's added.",
}


class RangeMethodOptions(bases.BasisRules):
    """Options of `range_method`."""


class RangeMethodResult(Result):
    """The result of `range_method`."""

    verdict: Verdict
    mean_range: float
    """Of the appraisers' readings of one part."""
    d2_star: float
    gauge_sd: float
    """Repeatability and reproducibility together; the method cannot part them."""
    percent_study_variation: float | None
    percent_tolerance: float | None
    percent_process: float | None


def check_range_method(readings: Readings, options: RangeMethodOptions) -> None:
    """Raise NotApplicableError unless each appraiser read each part once."""
    shape, count = (len(readings.parts), len(readings.appraisers)), len(readings.values)
    if (
        min(shape) < 2
        or count != math.prod(shape)
        or len(Cells.of(readings.values, readings.part, readings.appraiser)) != count
    ):
        raise NotApplicableError(
            "The range method needs two or more appraisers who each read the same parts exactly "
            "once.",
            code="needs_one_trial",
            field="trial",
        )
    refuse_identical(readings.values)
    bases.deciding_spans(readings, options)


@method("variable", check=check_range_method)
def range_method(readings: Readings, options: RangeMethodOptions) -> RangeMethodResult:
    """Estimate the gauge's SD from the ranges of the appraisers' readings of each part.

    Source: AIAG, Measurement Systems Analysis, 4th edition, on the range method.

    >>> import gaugewise
    >>> values = [[[size], [size + 0.119]] for size in range(5)]
    >>> result = gaugewise.range_method(gaugewise.Readings.from_array(values), process_sd=2)
    >>> round(result.d2_star, 2), round(result.percent_process, 1)
    (1.19, 5.0)
    """
    check_range_method(readings, options)
    parts, appraisers = Cells.of(readings.values, readings.part), len(readings.appraisers)
    mean_range, constant = float(parts.ranges.mean()), d2_star(appraisers, len(parts))
    sd = mean_range / constant
    part_variance = max(parts.means.var(ddof=1) - sd**2 / appraisers, 0)
    widths = bases.widths(readings, math.sqrt(part_variance + sd**2), options)
    percents = {span: bases.percent_of(width, sd, options) for span, width in widths.items()}
    return RangeMethodResult(
        verdict=judge(readings, percents, options),
        mean_range=mean_range,
        d2_star=constant,
        gauge_sd=sd,
        percent_study_variation=percents["study_variation"],
        percent_tolerance=percents["tolerance"],
        percent_process=percents["process"],
        warnings=[*bases.tolerance_notices(readings), *_no_range(sd)],
        conventions=CONVENTIONS,
    )


def _no_range(sd: float) -> Iterator[Notice]:
    if not sd:
        message = "The appraisers agree on every part, so the resolution hides the gauge's error."
        yield Notice(code="no_ranges", message=message)
