"""Gauge repeatability and reproducibility: how much of the variation is the gauge's?"""

import math
from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from gaugewise.core.options import Options
from gaugewise.core.resampling.engine import Replicates
from gaugewise.core.results import (
    Decision,
    Estimate,
    Notice,
    Reason,
    Record,
    Result,
    Verdict,
    worst_first,
)
from gaugewise.core.variable.anova import AnovaRow, balanced_anova
from gaugewise.core.variable.cells import Cells
from gaugewise.core.variable.components import anova_components, reml_components, with_sums
from gaugewise.core.variable.design import Design, DesignName, Estimator, find_design, name_cells
from gaugewise.core.variable.ranges import range_constants, range_variances
from gaugewise.core.variable.readings import Readings
from gaugewise.errors import InvalidInputError
from gaugewise.wording import counted

SOURCES = ("repeatability", "appraiser", "interaction", "reproducibility", "gauge", "part", "total")
_FEWEST_CATEGORIES = 5
CONVENTIONS = {
    "negative_components": "Each is set to zero before it is added to the others.",
    "anova": "Main effects are tested against the interaction, as all effects are random.",
    "ndc": "1.41 part SD / gauge SD, truncated, and at least 1.",
    "variance_interval": "Modified large-sample for ANOVA; parametric bootstrap for REML.",
}


class GaugeRrOptions(Options):
    """Options of `gauge_rr`."""

    design: DesignName | None = None
    """By default nested if each part met only one appraiser, and else crossed."""
    estimator: Estimator | None = None
    """By default anova if the study is balanced, and else reml."""
    alpha_interaction: Annotated[float, Field(ge=0, le=1)] = 0.05
    """ANOVA pools the interaction into error when its p-value is at least this."""
    multiplier: Annotated[float, Field(gt=0, le=100)] = 6
    """The SDs in the study variation; older manuals use 5.15."""
    basis: Literal["study_variation", "tolerance"] = "study_variation"
    """What the verdict measures the gauge against."""
    percent_accept: Annotated[float, Field(gt=0, le=100)] = 10
    percent_marginal: Annotated[float, Field(gt=0, le=100)] = 30
    replicates: Replicates | None = None
    """Refits for the intervals of REML: by default 1,000, or 400 past 4,000 cells."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.percent_accept > self.percent_marginal:
            raise ValueError("percent_accept must be at most percent_marginal.")
        return self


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
    return (design.estimator == "reml") * (_replicates(design, options) + 3) * each


def gauge_rr(readings: Readings, options: GaugeRrOptions) -> GaugeRrResult:
    """Split the variation into parts, appraisers, their interaction and repeatability."""
    design = check_gauge_rr(readings, options)
    table = balanced_anova(design.cells, nested=design.nested) if design.balanced else None
    pooled, failed = None, 0
    if design.estimator == "average_range":
        found = with_sums(range_variances(design.cells))
        variances = {name: Estimate(estimate=value) for name, value in found.items()}
    elif table and design.estimator == "anova":
        if (
            "interaction" in table.terms
            and not table.p_value("interaction")[1] < options.alpha_interaction
        ):
            pooled = table.pooled()
        variances = anova_components(pooled or table, options.confidence)
        if pooled:
            variances["interaction"] = Estimate(estimate=0)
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
    reasons = worst_first(_reasons(components, ndc, options))
    return GaugeRrResult(
        verdict=Verdict(decision=reasons[0].decision, policy="gauge_rr", reasons=reasons),
        design="nested" if design.nested else "crossed",
        estimator=design.estimator,
        balanced=design.balanced,
        anova=table.rows() if table else None,
        interaction_pooled=pooled is not None,
        anova_pooled=pooled.rows() if pooled else None,
        components=list(components.values()),
        ndc=ndc,
        warnings=[
            *_tolerance_warning(components["gauge"], options),
            *_warnings(readings, design, failed),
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


def _reasons(
    components: dict[str, Component], ndc: int | None, options: GaugeRrOptions
) -> Iterator[Reason]:
    percent = getattr(components["gauge"], f"percent_{options.basis}") or 0
    accept, marginal, rounded = options.percent_accept, options.percent_marginal, round(percent, 9)
    decision: Decision = (
        "accept" if rounded < accept else "marginal" if rounded <= marginal else "reject"
    )
    larger = max(("repeatability", "reproducibility"), key=lambda name: components[name].sd or 0)
    yield Reason(
        code=f"percent_{options.basis}",
        decision=decision,
        message=f"The gauge takes {percent:.2f}% of the {options.basis.replace('_', ' ')}; under "
        f"{accept:g}% is accepted, and up to {marginal:g}% is marginal."
        + (f" The larger share is {larger}." if decision != "accept" else ""),
        subject="gauge",
        value=percent,
        limit=marginal if decision == "reject" else accept,
    )
    if ndc is not None:
        yield Reason(
            code="ndc",
            decision="accept" if ndc >= _FEWEST_CATEGORIES else "marginal",
            message=f"The gauge tells {counted(ndc, 'category', 'categories')} of these parts "
            f"apart; acceptance needs {_FEWEST_CATEGORIES}.",
            subject="gauge",
            value=ndc,
            limit=_FEWEST_CATEGORIES,
        )
    if not components["repeatability"].sd:
        yield Reason(
            code="no_repeat_error",
            decision="inconclusive",
            message="No repeated reading differs, so the resolution hides the gauge's error. "
            "Record more digits.",
        )


def _tolerance_warning(gauge: Component, options: GaugeRrOptions) -> Iterator[Notice]:
    percent, limit = gauge.percent_tolerance or 0, options.percent_marginal
    if options.basis != "tolerance" and percent > limit >= (gauge.percent_study_variation or 0):
        yield Notice(
            code="tolerance_exceeded",
            message=f"The gauge takes {percent:.1f}% of the tolerance, which would reject it. If "
            "it sorts parts against the limits, set `basis` to tolerance.",
        )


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
        resolution = np.diff(np.unique(readings.values)).min()
        mean, sd = range_constants(int(np.median(cells.counts[cells.counts > 1])))
        steps, zeros = ranges.mean() * (1 + 3 * sd / mean) / resolution, (ranges == 0).mean()
        if steps < 3 or (steps < 4 and zeros > 0.25):
            yield Notice(
                code="coarse_resolution",
                message=f"The readings' resolution, {resolution:.3g}, is too coarse to show repeat "
                f"error well: {zeros:.0%} of the cells show none. Record more digits.",
            )
