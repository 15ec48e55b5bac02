"""Gauge repeatability and reproducibility: how much of the variation is the gauge's?"""

import math
from collections.abc import Iterator

import numpy as np

from gaugewise.core.method import method
from gaugewise.core.resampling.engine import Replicates
from gaugewise.core.results import Estimate, Notice, Record, Result, Verdict
from gaugewise.core.variable.anova import AnovaRow, balanced_anova
from gaugewise.core.variable.cells import Cells
from gaugewise.core.variable.components import (
    anova_components,
    point_variances,
    pooled_table,
    reml_components,
)
from gaugewise.core.variable.design import Design, DesignName, Estimator, find_design, name_cells
from gaugewise.core.variable.ranges import range_constants
from gaugewise.core.variable.readings import Readings
from gaugewise.core.variable.resolution import resolution
from gaugewise.core.verdicts.gauge_rr import Fitted, GaugeRrRules, judge, tolerance_warning
from gaugewise.core.wording import counted
from gaugewise.errors import InvalidInputError

SOURCES = ("repeatability", "appraiser", "interaction", "reproducibility", "gauge", "part", "total")
_FITS_FOR_THE_VERDICT = 15
"""The fit, and those without stray parts, each counted as three quick refits."""
CONVENTIONS = {
    "negative_components": "Each is set to zero before it is added to the others.",
    "anova": "Main effects are tested against the interaction, as all effects are random.",
    "ndc": "1.41 part SD / gauge SD, truncated, and at least 1.",
    "variance_interval": "Modified large-sample for ANOVA; parametric bootstrap for REML.",
}


class GaugeRrOptions(GaugeRrRules):
    """Options of `gauge_rr`."""

    design: DesignName | None = None
    """By default nested if each part met only one appraiser, and else crossed."""
    estimator: Estimator | None = None
    """By default anova if the study is balanced, and else reml."""
    replicates: Replicates | None = None
    """Refits for the intervals of REML: by default 1,000, or 400 past 4,000 cells."""


class QuickGaugeRrOptions(GaugeRrOptions):
    """The options of `gauge_rr` inside `evaluation`."""

    replicates: Replicates = 0
    """Refits for the intervals of REML."""


class Component(Record):
    """One source of variation; all null if the design or the estimator cannot show it."""

    source: str
    variance: Estimate
    sd: float | None = None
    study_variation: float | None = None
    percent_contribution: float | None = None
    percent_study_variation: float | None = None
    percent_tolerance: float | None = None
    """Needs both limits."""


class GaugeRrResult(Result):
    """The result of `gauge_rr`."""

    verdict: Verdict
    design: DesignName
    estimator: Estimator
    balanced: bool
    anova: list[AnovaRow] | None
    """Null for an unbalanced study."""
    interaction_pooled: bool
    anova_pooled: list[AnovaRow] | None
    """The table without the interaction, if that was pooled."""
    components: list[Component]
    ndc: int | None
    """The number of distinct categories."""


def check_gauge_rr(readings: Readings, options: GaugeRrOptions) -> Design:
    """The design, or InvalidInputError if it does not allow what the options ask."""
    design = find_design(readings, options.design, options.estimator)
    if options.basis == "tolerance" and readings.tolerance is None:
        message = "`basis` tolerance needs the study's `lower_limit` and `upper_limit`."
        raise InvalidInputError(message, code="needs_limits", field="basis")
    return design


def gauge_rr_seconds(readings: Readings, options: GaugeRrOptions) -> float:
    """A forecast of the time."""
    design = check_gauge_rr(readings, options)
    each = 1e-4 + design.cells.counts.size * (4e-7 + 1e-8 * len(readings.appraisers))
    return (
        (design.estimator == "reml") * (_replicates(design, options) + _FITS_FOR_THE_VERDICT) * each
    )


@method("variable", check=check_gauge_rr, seconds=gauge_rr_seconds)
def gauge_rr(readings: Readings, options: GaugeRrOptions) -> GaugeRrResult:
    """Split the variation into parts, appraisers, their interaction and repeatability.

    Source: AIAG, Measurement Systems Analysis, 4th edition. The intervals of ANOVA are those of
    Burdick, Borror and Montgomery (2003).

    >>> import gaugewise
    >>> values = [[[size - 0.1, size, size + 0.1]] * 2 for size in range(10)]
    >>> result = gaugewise.gauge_rr(gaugewise.Readings.from_array(values), alpha_interaction=1)
    >>> result.verdict.decision, result.components[0].source
    ('accept', 'repeatability')
    """
    design = check_gauge_rr(readings, options)
    table = balanced_anova(design.cells, nested=design.nested) if design.balanced else None
    pooled, failed = None, 0
    if design.estimator == "average_range":
        found = point_variances(design, options.alpha_interaction)
        variances = {name: Estimate(estimate=value) for name, value in found.items()}
    elif table and design.estimator == "anova":
        pooled = pooled_table(table, options.alpha_interaction)
        variances = anova_components(pooled or table, options.confidence)
        if pooled:
            # The full table still says how large an interaction could have gone unnoticed.
            _, high = table.interval(table.weights()["interaction"], options.confidence)
            variances["interaction"] = Estimate(estimate=0, low=0, high=high)
    else:
        variances, failed = reml_components(
            design.cells,
            design.sources,
            _replicates(design, options),
            options.seed,
            options.confidence,
        )
    components = {name: _component(name, variances, readings, options) for name in SOURCES}
    gauge, part = components["gauge"].sd, components["part"].sd or 0
    ndc = max(math.floor(1.41 * part / gauge + 1e-9), 1) if gauge else None
    sds = {source: component.sd or 0 for source, component in components.items()}
    fitted = Fitted(readings, design, sds, ndc, options)
    return GaugeRrResult(
        verdict=judge(fitted),
        design="nested" if design.nested else "crossed",
        estimator=design.estimator,
        balanced=design.balanced,
        anova=table.rows() if table else None,
        interaction_pooled=pooled is not None,
        anova_pooled=pooled.rows() if pooled else None,
        components=list(components.values()),
        ndc=ndc,
        warnings=[
            *tolerance_warning(fitted),
            *_warnings(readings, design, failed),
            *_undefined(readings, design, components["gauge"]),
        ],
        conventions=CONVENTIONS,
    )


def _replicates(design: Design, options: GaugeRrOptions) -> int:
    if options.replicates is not None:
        return options.replicates
    return 1000 if design.cells.counts.size <= 4000 else 400


def _component(
    source: str, variances: dict[str, Estimate], readings: Readings, options: GaugeRrOptions
) -> Component:
    if source not in variances:
        return Component(source=source, variance=Estimate(estimate=None))
    variance, total = variances[source].estimate or 0, variances["total"].estimate
    sd, tolerance = math.sqrt(variance), readings.tolerance
    return Component(
        source=source,
        variance=variances[source],
        sd=sd,
        study_variation=options.multiplier * sd,
        percent_contribution=100 * variance / total if total else None,
        percent_study_variation=100 * math.sqrt(variance / total) if total else None,
        percent_tolerance=100 * options.multiplier * sd / tolerance if tolerance else None,
    )


def _undefined(readings: Readings, design: Design, gauge: Component) -> Iterator[Notice]:
    """Why figures are null, where no other warning says so."""
    if not readings.tolerance:
        yield Notice(
            code="no_tolerance",
            message="Without both `lower_limit` and `upper_limit` there is no percent of "
            "tolerance, so the study does not show that the gauge can sort parts at the limits.",
        )
    if design.nested:
        message = "Each part met one appraiser, so the interaction counts as part variation."
        yield Notice(code="nested_design", message=message)
    if design.estimator == "average_range":
        message = "The average-and-range method gives neither an interaction nor intervals."
        yield Notice(code="no_intervals", message=message)
    elif gauge.variance.high is None:
        message = "The intervals of REML need `replicates`."
        yield Notice(code="no_replicates", message=message)
    if not gauge.sd:
        message = "The gauge shows no variation, so the number of distinct categories is undefined."
        yield Notice(code="ndc_undefined", message=message)


def _warnings(readings: Readings, design: Design, failed: int) -> Iterator[Notice]:
    cells = design.cells
    if len(readings.appraisers) == 1:
        yield Notice(
            code="one_appraiser",
            message="With one appraiser there is no reproducibility; the gauge is its "
            "repeatability.",
        )
    elif not design.nested and "interaction" not in design.sources:
        cause, effect = "Too few parts were shared", "the appraisers and parts"
        if not cells.error_df:
            cause, effect = "Every cell has one reading", "repeatability"
        yield Notice(
            code="interaction_undefined",
            message=f"{cause}, so the interaction cannot be told from {effect}.",
        )
    if not design.balanced:
        short = readings.counts < cells.counts.max()
        where = name_cells(readings, short & (readings.counts > 0) if design.nested else short)
        detail = f": there are fewer readings of {where}" if where else ""
        yield Notice(
            code="unbalanced", message=f"The study is unbalanced{detail}. REML allows for that."
        )
    if failed:
        message = f"Left out {counted(failed, 'refit')} that did not converge."
        yield Notice(code="failed_refits", message=message)
    ranges = cells.ranges[cells.counts > 1]
    if np.count_nonzero(ranges) > 7 and cells.squares.max() > 0.9 * cells.squares.sum():
        own = Cells.of(readings.values, readings.part, readings.appraiser).squares
        yield Notice(
            code="outlying_cell",
            message=f"Nearly all repeat error comes from {name_cells(readings, own == own.max())}. "
            "Check those readings for a typing error.",
        )
    if ranges.size:
        # The manual's rule: too few values that a range can take under its control limit.
        step = resolution(readings)
        mean, sd = range_constants(int(np.median(cells.counts[cells.counts > 1])))
        limit, zeros = ranges.mean() * (1 + 3 * sd / mean), (ranges == 0).mean()
        if limit <= (4 if zeros > 0.25 else 3) * step:
            yield Notice(
                code="coarse_resolution",
                message="The readings' resolution is too coarse to show repeat error well: "
                f"{zeros:.0%} of the cells show none. Record more digits.",
            )
