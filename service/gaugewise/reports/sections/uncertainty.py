"""The uncertainty budgets of the measuring system and of the measurement process."""

from collections.abc import Iterator

from gaugewise.core.variable.uncertainty import UncertaintyResult
from gaugewise.core.variable.uncertainty_terms import Budget
from gaugewise.reports.document import Block, Chart, Paragraph, Section, Table
from gaugewise.reports.formatting import figure, fixed, floats, number, share, yes_no
from gaugewise.reports.language import tr
from gaugewise.reports.names import source_name
from gaugewise.reports.panels import bars_against_limits
from gaugewise.reports.sections.common import Context, method_reasons
from gaugewise.reports.sections.registry import shows


@shows("uncertainty")
def sections(result: UncertaintyResult, context: Context) -> Iterator[Section]:
    """Both capability ratios, and the terms behind them."""
    options, factor = context.options, context.data.factor_name
    budgets = [(tr("Measuring system"), result.system, options.system_limit)]
    if result.process:
        budgets.append((tr("Measurement process"), result.process, options.process_limit))
    rows = [
        [
            name,
            number(own.standard_uncertainty),
            number(own.expanded_uncertainty),
            fixed(own.percent_tolerance, 2),
            figure(limit),
            number(own.smallest_tolerance),
        ]
        for name, own, limit in budgets
    ]
    header = ["", tr("Standard uncertainty"), tr("Expanded uncertainty"), tr("% tolerance")]
    header += [tr("Limit"), tr("Smallest tolerance")]
    intro = tr(
        "The measuring system is the gauge with its reference. The measurement process adds the "
        "parts and the appraisers. The terms are added in squares, as in ISO 22514-7 and VDA 5."
    )
    widest = result.process or result.system
    counted = [term for term in widest.terms if term.counted]
    panel = bars_against_limits(
        tr("Share of the variance, %"),
        [source_name(term.source, factor) for term in counted],
        {"": floats([term.share for term in counted], 100)},
    )
    blocks: list[Block] = [
        Paragraph(intro),
        Table(tr("Capability ratios"), header, rows),
        method_reasons(result.verdict),
        *(_terms(name, own, factor) for name, own, _ in budgets),
        Chart(tr("What the uncertainty consists of"), "", [panel], 1.8),
    ]
    yield Section(tr("Measurement uncertainty"), blocks)


def _terms(title: str, budget: Budget, factor: str | None) -> Table:
    rows = [
        [
            source_name(term.source, factor),
            number(term.standard_uncertainty),
            yes_no(term.counted),
            share(term.share),
        ]
        for term in budget.terms
    ]
    header = [tr("Source"), tr("Standard uncertainty"), tr("Counts"), tr("Share")]
    return Table(title, header, rows)
