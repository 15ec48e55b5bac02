"""The type 1 study, linearity, and the two-way analysis of variance."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.variable.linearity import LinearityResult
from gaugewise.core.variable.two_way import TwoWayResult
from gaugewise.core.variable.type1 import Type1Result
from gaugewise.reports.document import (
    Block,
    Chart,
    Facts,
    Mark,
    Panel,
    Paragraph,
    Range,
    Rule,
    Section,
    Series,
    Table,
)
from gaugewise.reports.formatting import (
    UNDEFINED,
    fixed,
    floats,
    level,
    number,
    p_is,
    p_value,
    span,
)
from gaugewise.reports.sections.common import Context, capped, estimates_table, reasons
from gaugewise.reports.sections.gauge_rr import interaction_chart
from gaugewise.reports.sections.registry import shows


@shows("type1")
def type1_sections(result: Type1Result, context: Context) -> Iterator[Section]:
    """Bias, capability and the run chart."""
    readings, reference = context.data, result.reference_value
    marks: list[Mark] = [
        Series("marked_line", np.arange(1, result.readings + 1), readings.values),
        Rule("y", reference, "Reference value", 2),
    ]
    facts = [
        ("Reference value", f"{reference:.10g}"),
        ("Mean", f"{result.mean:.8g}"),
        ("SD", number(result.sd)),
    ]
    if result.cg and result.cgk:
        marks += [
            Rule("y", reference + side * readings.tolerance / 10, "± 10% of the tolerance")
            for side in (-1, 1)
        ]
        interval = level(context.options.confidence)
        facts += [
            (name, f"{fixed(index.estimate, 2)} ({interval} {span(index, '{:.2f}'.format)})")
            for name, index in (("Cg", result.cg), ("Cgk", result.cgk))
        ]
    chart = Chart("Run chart", "", [Panel("Reading", "Value", marks)])
    yield Section(
        "Type 1 study",
        [
            Facts(facts),
            estimates_table("Is the bias zero?", [("Bias", result.bias)], context),
            chart,
        ],
    )


@shows("linearity")
def linearity_sections(result: LinearityResult, context: Context) -> Iterator[Section]:
    """The bias over the gauge's range."""
    readings, band = context.data, result.band
    references, x = (
        readings.reference_values[readings.part],
        [point.reference_value for point in band],
    )
    marks: list[Mark] = [
        Range("band", x, [p.low for p in band], [p.high for p in band], "Confidence band"),
        Series("points", references, readings.values - references, "Reading", 3),
        Series(
            "points",
            [b.reference_value for b in result.biases],
            floats([b.estimate for b in result.biases]),
            "Mean",
            2,
        ),
        Series("line", x, [point.estimate for point in band], "Fitted bias"),
        Rule("y", 0, "Zero bias"),
    ]
    line = [
        ("Intercept", result.intercept),
        ("Slope", result.slope),
        ("Mean bias", result.mean_bias),
    ]
    fit = (
        f"SD {number(result.sd)}; R² {fixed(result.r_squared, 3)}; lack of fit: "
        f"{p_is(result.lack_of_fit and result.lack_of_fit.p_value)}."
    )
    blocks: list[Block] = [
        reasons(f"By this method: {result.verdict.decision}", result.verdict),
        Chart(
            "Bias over the range",
            "The line of zero bias must stay inside the band.",
            [Panel("Reference value", "Bias", marks)],
            2.6,
        ),
        estimates_table("The fitted line", line, context, fit),
        estimates_table(
            "Bias by reference value",
            [(f"{b.reference_value:.10g}", b) for b in result.biases],
            context,
        ),
    ]
    yield Section("Linearity", blocks)


@shows("two_way_anova")
def two_way_sections(result: TwoWayResult, context: Context) -> Iterator[Section]:
    """Each effect under the three tests."""
    rows = [
        [
            *(
                e.source,
                str(e.df),
                number(e.wald),
                fixed(e.adf and e.adf.df2, 1),
                p_value(e.adf and e.adf.p_value),
            ),
            *(
                p_value(e.bootstrap.p_value) if e.bootstrap else UNDEFINED,
                p_value(e.classical and e.classical.p_value),
            ),
        ]
        for e in result.effects
    ]
    blocks: list[Block] = [
        Paragraph(
            "The ADF and bootstrap tests hold when cells differ in spread; the classical test "
            "needs equal spreads."
        ),
        Table(
            "Tests",
            ["Source", "DF", "Wald", "ADF's DF", "ADF P", "Bootstrap P", "Classical P"],
            rows,
        ),
    ]
    if context.study and context.study.kind == "table":
        lines, across = (
            [*dict.fromkeys(getattr(cell, side) for cell in result.cells)]
            for side in ("first", "second")
        )
        means = np.reshape([cell.mean for cell in result.cells], (len(lines), -1))
        cells = [
            [c.first, c.second, str(c.readings), number(c.mean, 6), number(c.sd)]
            for c in result.cells
        ]
        blocks.append(interaction_chart(means, lines, across, result.factors[1]))
        blocks.append(
            capped(Table("Cells", [*result.factors, "Rows", "Mean", "SD"], cells, labels=2))
        )
    yield Section("Two-way analysis of variance", blocks)
