"""Gauge repeatability and reproducibility: how much of the variation is the gauge's?"""

import math

from gaugewise.core.method import method
from gaugewise.core.resampling.engine import Replicates
from gaugewise.core.results import Estimate, Record, Result, Verdict
from gaugewise.core.variable import gauge_rr_notices as notices
from gaugewise.core.variable.anova import AnovaRow
from gaugewise.core.variable.components import seconds_of_fit
from gaugewise.core.variable.control_charts import ChartLimits, cell_charts
from gaugewise.core.variable.design import DesignName, Estimator
from gaugewise.core.variable.generalised import draw_count
from gaugewise.core.variable.levels import FactorLevel, factor_levels
from gaugewise.core.variable.readings import Readings
from gaugewise.core.verdicts import bases
from gaugewise.core.verdicts.gauge_rr import Fitted, GaugeRrRules, judge, tolerance_warning

FACTOR_SOURCES = ("factor", "part_factor", "appraiser_factor")
"""Listed only for a study with a third factor."""
SOURCES = (
    *("repeatability", "appraiser", "interaction", *FACTOR_SOURCES),
    *("reproducibility", "gauge", "part", "total"),
)
ABBREVIATIONS = {
    "repeatability": "EV",
    "reproducibility": "AV",
    "gauge": "GRR",
    "part": "PV",
    "total": "TV",
}
"""As on the forms of a part approval, where GRR is EV and AV added in squares."""
_FITS_FOR_THE_VERDICT = 5
"""The fit, and those without stray parts."""
CONVENTIONS = {
    "negative_components": "Each is set to zero before it is added to the others.",
    "anova": "Main effects are tested against the interaction, as all effects are random.",
    "ndc": "1.41 part SD / gauge SD, truncated, and at least 1.",
    "variance_interval": "Modified large-sample for ANOVA; generalised (pivotal) for REML.",
}


class GaugeRrOptions(GaugeRrRules):
    """Options of `gauge_rr`."""

    replicates: Replicates | None = None
    """Draws for the generalised intervals, if you want more than the 4,000 that are made."""


class QuickGaugeRrOptions(GaugeRrOptions):
    """The options of `gauge_rr` inside `evaluation`."""

    replicates: Replicates = 0
    """Draws for the generalised intervals, if you want more than the 4,000 that are made."""


class Component(Record):
    """One source of variation; all null if the design or the estimator cannot show it."""

    source: str
    abbreviation: str | None = None
    """EV, AV, GRR, PV or TV."""
    variance: Estimate
    sd: float | None = None
    study_variation: float | None = None
    percent_contribution: float | None = None
    percent_study_variation: float | None = None
    percent_tolerance: float | None = None
    """Needs a limit or a tolerance."""
    percent_process: float | None = None
    """Needs `process_sd`."""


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
    """The table without the interactions that were pooled, if any was."""
    components: list[Component]
    ndc: int | None
    """The number of distinct categories."""
    mean_chart: ChartLimits | None = None
    """Of each appraiser's readings of each part. Both charts need repeated readings."""
    range_chart: ChartLimits | None = None
    levels: list[FactorLevel] | None = None
    """Those of a third factor."""


def check_gauge_rr(readings: Readings, options: GaugeRrOptions) -> None:
    """Raise InvalidInputError if the study does not allow what the options ask."""
    options.design_of(readings)
    bases.deciding_spans(readings, options)


def gauge_rr_seconds(readings: Readings, options: GaugeRrOptions) -> float:
    """A forecast of the time."""
    return _FITS_FOR_THE_VERDICT * seconds_of_fit(readings, options) + 1e-6 * _draws(options)


@method("variable", check=check_gauge_rr, seconds=gauge_rr_seconds)
def gauge_rr(readings: Readings, options: GaugeRrOptions) -> GaugeRrResult:
    """Split the variation into parts, appraisers, a third factor, interactions and repeatability.

    Source: AIAG, Measurement Systems Analysis, 4th edition. The intervals are those of Burdick,
    Borror and Montgomery (2003).

    >>> import gaugewise
    >>> values = [[[size - 0.1, size, size + 0.1]] * 2 for size in range(10)]
    >>> result = gaugewise.gauge_rr(gaugewise.Readings.from_array(values), alpha_interaction=1)
    >>> result.verdict.decision, result.components[0].source
    ('accept', 'repeatability')
    """
    check_gauge_rr(readings, options)
    fit = options.fit_of(readings)
    design, variances = fit.design, fit.estimates(options.confidence, _draws(options))
    gauge, sds = fit.sd("gauge"), {source: fit.sd(source) for source in SOURCES}
    ndc = max(math.floor(1.41 * sds["part"] / gauge + 1e-9), 1) if gauge else None
    fitted, charts = Fitted(readings, design, sds, ndc, options), cell_charts(readings)
    levels = None
    if readings.factor and design.has_factor:
        levels = factor_levels(fit, readings.factor.labels, options.confidence, _draws(options))
    return GaugeRrResult(
        verdict=judge(fitted),
        design="nested" if design.nested else "crossed",
        estimator=design.estimator,
        balanced=design.balanced,
        anova=fit.table.rows() if design.balanced else None,
        interaction_pooled=fit.pooled is not None,
        anova_pooled=fit.pooled.rows() if fit.pooled else None,
        components=[
            _component(source, variances, fitted)
            for source in SOURCES
            if readings.factor or source not in FACTOR_SOURCES
        ],
        ndc=ndc,
        mean_chart=charts.means.limits() if charts else None,
        range_chart=charts.ranges.limits() if charts else None,
        levels=levels,
        warnings=[
            *tolerance_warning(fitted),
            *notices.of_the_design(readings, design),
            *notices.of_the_readings(readings, design),
            *bases.tolerance_notices(readings),
            *notices.of_the_fit(design, variances, options.process_sd),
        ],
        conventions=CONVENTIONS,
    )


def _draws(options: GaugeRrOptions) -> int:
    return draw_count(options.confidence, options.replicates)


def _component(source: str, variances: dict[str, Estimate], study: Fitted) -> Component:
    abbreviation = ABBREVIATIONS.get(source)
    if source not in variances:
        return Component(source=source, abbreviation=abbreviation, variance=Estimate(estimate=None))
    sd, total = study.sds[source], study.sds["total"]
    percents = {span: bases.percent_of(w, sd, study.rules) for span, w in study.widths.items()}
    return Component(
        source=source,
        abbreviation=abbreviation,
        variance=variances[source],
        sd=sd,
        study_variation=study.rules.multiplier * sd,
        percent_contribution=100 * (sd / total) ** 2 if total else None,
        percent_study_variation=100 * (sd / total) if total else None,
        percent_tolerance=percents["tolerance"],
        percent_process=percents["process"],
    )
