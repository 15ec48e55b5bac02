"""The type 1 study, linearity, and the range method."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from gaugewise.core.variable.control_charts import part_means_by
from gaugewise.core.variable.linearity import LinearityResult
from gaugewise.core.variable.range_method import RangeMethodResult
from gaugewise.core.variable.type1 import Type1Result
from gaugewise.reports.document import (
    Block,
    Chart,
    Facts,
    Mark,
    Panel,
    Range,
    Rule,
    Section,
    Series,
)
from gaugewise.reports.formatting import figure, fixed, floats, level, number, p_is, percent, span
from gaugewise.reports.language import tr
from gaugewise.reports.names import PERCENTS
from gaugewise.reports.sections.common import Context, estimates_table, method_reasons
from gaugewise.reports.sections.gauge_rr import interaction_chart
from gaugewise.reports.sections.registry import shows


@shows("type1")
def type1_sections(result: Type1Result, context: Context) -> Iterator[Section]:
    """Bias, capability and the run chart."""
    readings, reference = context.data, result.reference_value
    marks: list[Mark] = [
        Series("marked_line", np.arange(1, result.readings + 1), readings.values),
        Rule("y", reference, tr("Reference value"), 2),
    ]
    facts = [
        (tr("Reference value"), figure(reference)),
        (tr("Mean"), figure(result.mean, ".8g")),
        (tr("SD"), number(result.sd)),
    ]
    if result.cg and result.cgk:
        half = context.options.tolerance_share / 2
        label = tr("± {share} of the tolerance", share=percent(half))
        marks += [Rule("y", reference + side * readings.tolerance, label) for side in (-half, half)]
        interval, show = level(context.options.confidence), partial(fixed, decimals=2)
        facts += [
            (name, f"{show(index.estimate)} ({interval} {span(index, show)})")
            for name, index in (("Cg", result.cg), ("Cgk", result.cgk))
        ]
    if result.percent_resolution:
        facts.append((tr("Resolution, % of the tolerance"), fixed(result.percent_resolution, 2)))
    blocks: list[Block] = [
        Facts(facts),
        estimates_table(tr("Is the bias zero?"), [(tr("Bias"), result.bias)], context),
        Chart(tr("Run chart"), "", [Panel(tr("Reading"), tr("Value"), marks)]),
    ]
    yield Section(tr("Type 1 study"), blocks)


@shows("linearity")
def linearity_sections(result: LinearityResult, context: Context) -> Iterator[Section]:
    """The bias over the gauge's range."""
    readings, band = context.data, result.band
    references = readings.reference_values[readings.part]
    x, levels = [point.reference_value for point in band], result.biases
    means = floats([own.estimate for own in levels])
    marks: list[Mark] = [
        Range("band", x, [p.low for p in band], [p.high for p in band], tr("Confidence band")),
        Series("points", references, readings.values - references, tr("Reading"), 3),
        Series("points", [own.reference_value for own in levels], means, tr("Mean"), 2),
        Series("line", x, [point.estimate for point in band], tr("Fitted bias")),
        Rule("y", 0, tr("Zero bias")),
    ]
    line = [
        (tr("Intercept"), result.intercept),
        (tr("Slope"), result.slope),
        (tr("Mean bias"), result.mean_bias),
    ]
    fit = tr(
        "SD {sd}; R² {r_squared}; lack of fit: {p}.",
        sd=number(result.sd),
        r_squared=fixed(result.r_squared, 3),
        p=p_is(result.lack_of_fit and result.lack_of_fit.p_value),
    )
    by_value = [(figure(own.reference_value), own) for own in levels]
    note = tr("The line of zero bias must stay inside the band.")
    panel = Panel(tr("Reference value"), tr("Bias"), marks)
    blocks: list[Block] = [
        method_reasons(result.verdict),
        Chart(tr("Bias over the range"), note, [panel], 2.6),
        estimates_table(tr("The fitted line"), line, context, fit),
        estimates_table(tr("Bias by reference value"), by_value, context),
    ]
    if result.percent_linearity is not None:
        blocks.insert(1, Facts([(tr("Linearity, %"), fixed(result.percent_linearity, 2))]))
    yield Section(tr("Linearity"), blocks)


@shows("range_method")
def range_method_sections(result: RangeMethodResult, context: Context) -> Iterator[Section]:
    """The gauge's SD, and the readings that it rests on."""
    facts = [
        (tr("Mean range"), number(result.mean_range)),
        ("d2*", fixed(result.d2_star, 3)),
        (tr("SD of the gauge"), number(result.gauge_sd)),
    ]
    facts += [
        (tr(label), fixed(value, 2))
        for name, label in PERCENTS.items()
        if (value := getattr(result, name, None)) is not None
    ]
    readings = context.data
    values = part_means_by(readings, readings.appraiser, len(readings.appraisers))
    chart = interaction_chart(values, readings.appraisers, readings.parts, tr("Part"))
    yield Section(tr("The range method"), [Facts(facts), method_reasons(result.verdict), chart])
