"""Stability: does the gauge read one master part the same over time?"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from gaugewise.core.arrays import Floats, defined, ratio
from gaugewise.core.inference import f_test, t_tested
from gaugewise.core.method import method
from gaugewise.core.options import Options
from gaugewise.core.results import FTest, Notice, Record, Result, Tested, Verdict
from gaugewise.core.variable.anova import rounding_squares
from gaugewise.core.variable.cells import Cells, refuse_identical
from gaugewise.core.variable.control_charts import (
    ChartLimits,
    ControlChart,
    mean_chart,
    spread_chart,
)
from gaugewise.core.variable.ranges import range_constants
from gaugewise.core.variable.readings import Labelled, Readings
from gaugewise.core.variable.resolution import resolution
from gaugewise.core.verdicts.stability import Watched, judge
from gaugewise.errors import NotApplicableError

CONVENTIONS = {
    "sd": "The mean of s / c4 over the subgroups; for single readings, the mean moving range / d2.",
    "signals": "Only points beyond three sigma. Tests of drift and of the subgroups replace rules "
    "on runs.",
}


class StabilityOptions(Options):
    """Options of `stability`."""


class Subgroup(Record):
    """One occasion on which the master was read."""

    subgroup: str
    readings: int
    mean: float
    spread: float | None
    """Its point on the spread chart."""
    mean_beyond: bool
    spread_beyond: bool


class StabilityResult(Result):
    """The result of `stability`."""

    verdict: Verdict
    charts: Literal["mean_and_sd", "individuals_and_moving_range"]
    sd: float
    """Of one reading, in the short term."""
    mean_chart: ChartLimits
    spread_chart: ChartLimits
    drift: Tested
    """The change of the mean from one subgroup to the next."""
    between_subgroups: FTest | None
    """Null for single readings."""
    span: float
    """From the lowest subgroup mean to the highest."""
    percent_span: float | None
    """Of the tolerance."""
    subgroups: list[Subgroup]


class StabilityCharts(NamedTuple):
    """The two charts, with a point for each subgroup."""

    cells: Cells
    is_individuals: bool
    sd: float
    means: ControlChart
    spreads: ControlChart


def check_stability(readings: Readings, _options: StabilityOptions | None = None) -> Labelled:
    """The subgroups, or NotApplicableError unless one part was read in several."""
    if readings.subgroup is None or len(readings.subgroup.labels) < 2:
        raise NotApplicableError(
            "A stability study needs readings from several days or occasions. Give each "
            "observation its `subgroup`.",
            code="needs_subgroups",
            field="subgroup",
        )
    if len(readings.parts) > 1:
        raise NotApplicableError(
            f"A stability study follows one master part, but this one has {len(readings.parts):,} "
            "parts. Make a study of each master, or leave out `subgroup` for a gauge R&R verdict.",
            code="needs_one_master",
            field="part",
        )
    refuse_identical(readings.values)
    return readings.subgroup


@method("variable", check=check_stability)
def stability(readings: Readings, options: StabilityOptions) -> StabilityResult:
    """Chart the subgroups' means and spreads, and test for a drift and for differences.

    Source: AIAG, Measurement Systems Analysis, 4th edition, on stability; Shewhart's charts.

    >>> import gaugewise
    >>> days = [day for day in range(12) for _ in range(2)]
    >>> values = [[[6 + 0.1 * day + 0.01 * (place % 2) for place, day in enumerate(days)]]]
    >>> result = gaugewise.stability(gaugewise.Readings.from_array(values, subgroups=days))
    >>> round(result.drift.estimate, 6), result.verdict.decision
    (0.1, 'reject')
    """
    labels, charts = check_stability(readings).labels, stability_charts(readings)
    cells, span = charts.cells, float(np.ptp(charts.cells.means))
    found = Watched(
        subgroups=len(cells),
        sd=charts.sd,
        mean_chart=charts.means.limits(),
        spread_chart=charts.spreads.limits(),
        drift=_drift(cells, options.confidence),
        between=None if charts.is_individuals else _between(cells),
        percent_span=100 * span / readings.tolerance if readings.tolerance else None,
    )
    columns = (
        cells.counts,
        charts.means.points,
        charts.spreads.points,
        charts.means.outside,
        charts.spreads.outside,
    )
    return StabilityResult(
        verdict=judge(readings, found, options.confidence),
        charts="individuals_and_moving_range" if charts.is_individuals else "mean_and_sd",
        sd=charts.sd,
        mean_chart=found.mean_chart,
        spread_chart=found.spread_chart,
        drift=found.drift,
        between_subgroups=found.between,
        span=span,
        percent_span=found.percent_span,
        subgroups=[
            Subgroup(
                subgroup=label,
                readings=count,
                mean=mean,
                spread=defined(spread),
                mean_beyond=mean_beyond,
                spread_beyond=spread_beyond,
            )
            for label, count, mean, spread, mean_beyond, spread_beyond in zip(
                labels, *(column.tolist() for column in columns), strict=True
            )
        ],
        warnings=list(_warnings(readings, charts)),
        conventions=CONVENTIONS,
    )


def stability_charts(readings: Readings) -> StabilityCharts:
    """Where most subgroups are single readings, the few others would give too rough an SD."""
    cells = Cells.of(readings.values, check_stability(readings).code)
    if 2 * np.count_nonzero(cells.counts > 1) < len(cells):
        moving, (d2, d3) = np.abs(np.diff(cells.means, prepend=np.nan)), range_constants(2)
        # A mean of several readings varies less than one reading does.
        relative = np.append(np.nan, np.sqrt((1 / cells.counts[1:] + 1 / cells.counts[:-1]) / 2))
        sd = float(np.nanmean(moving / relative) / d2)
        spreads = spread_chart(moving, d2 * relative, d3 * relative, sd)
        return StabilityCharts(cells, True, sd, mean_chart(cells, sd), spreads)
    df = np.where(cells.counts > 1, cells.counts - 1, np.nan)
    sds, c4 = np.sqrt(cells.squares / df), _c4(df)
    sd = float(np.nanmean(sds / c4))
    spreads = spread_chart(sds, c4, np.sqrt(1 - c4**2), sd)
    return StabilityCharts(cells, False, sd, mean_chart(cells, sd), spreads)


def _c4(df: Floats) -> Floats:
    """The mean of an SD on so many degrees of freedom, where sigma is one."""
    return np.asarray(np.sqrt(2 / df) * special.poch(df / 2, 0.5))


def _drift(cells: Cells, confidence: float) -> Tested:
    place, means = np.arange(len(cells)) - (len(cells) - 1) / 2, cells.means - cells.means.mean()
    slope, df, noise = place @ means / (place @ place), len(cells) - 2, rounding_squares(cells)
    if not df:
        return Tested(estimate=slope)
    residual = ((means - slope * place) ** 2).sum()
    if residual <= noise:
        # The means lie on a line: a sure drift, or surely none.
        return Tested(estimate=slope, se=0, df=df, p_value=float(means @ means <= 2 * noise))
    return t_tested(slope, np.sqrt(residual / df / (place @ place)), confidence, df)


def _between(cells: Cells) -> FTest | None:
    apart = cells.means - cells.means @ cells.counts / cells.counts.sum()
    df = len(cells) - 1
    f = defined(ratio(cells.counts @ apart**2 / df, cells.squares.sum() / cells.error_df))
    return None if f is None else f_test(f, df, cells.error_df)


def _warnings(readings: Readings, charts: StabilityCharts) -> Iterator[Notice]:
    if np.ptp(charts.cells.counts):
        yield Notice(
            code="unequal_subgroups",
            message="The subgroups differ in size, so each has its own control limits. The stated "
            "limits are those of the commonest size.",
        )
    if resolution(readings) > 2 * charts.sd:
        yield Notice(
            code="coarse_chart",
            message="The resolution is over twice the SD, so the control limits are too tight and "
            "may signal without a cause. Record more digits.",
        )
