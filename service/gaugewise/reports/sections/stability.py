"""Stability: the control charts of a master part."""

from collections.abc import Iterator

from gaugewise.core.variable.stability import StabilityResult, stability_charts
from gaugewise.reports.document import Block, Chart, Facts, Paragraph, Section, Table
from gaugewise.reports.formatting import figure, fixed, number, p_is, whole
from gaugewise.reports.language import tr
from gaugewise.reports.panels import control_chart
from gaugewise.reports.sections.common import Context, capped, control_limits, estimates_table
from gaugewise.reports.sections.registry import shows


@shows("stability")
def sections(result: StabilityResult, context: Context) -> Iterator[Section]:
    """The limits, both charts, the drift, and the subgroups that signal."""
    charts = stability_charts(context.data)
    mean, spread = tr("Mean"), tr("SD")
    if charts.is_individuals:
        mean, spread = tr("Reading"), tr("Moving range")
    facts = [
        (tr("Subgroups"), whole(len(result.subgroups))),
        (tr("Short-term SD"), number(result.sd)),
        (tr("Mean chart"), control_limits(result.mean_chart)),
        (tr("Spread chart"), control_limits(result.spread_chart)),
        (tr("Span of the means"), number(result.span)),
    ]
    if result.percent_span is not None:
        facts.append((tr("Span, % of the tolerance"), fixed(result.percent_span, 2)))
    if between := result.between_subgroups:
        outcome = f"F = {fixed(between.statistic, 2)}; {p_is(between.p_value)}"
        facts.append((tr("Test that the subgroups are alike"), outcome))
    panels = [
        control_chart(mean, charts.means),
        control_chart(spread, charts.spreads, x_label=tr("Subgroup")),
    ]
    intro = tr(
        "Does the gauge read one master part the same over time? Stability says nothing of how "
        "well it tells parts apart."
    )
    blocks: list[Block] = [
        Paragraph(intro),
        Facts(facts, columns=2),
        Chart(tr("Control charts"), "", panels, 1.6, columns=1),
        estimates_table(tr("Is there a drift?"), [(tr("Per subgroup"), result.drift)], context),
        *_signals(result, [tr("Subgroup"), mean, spread]),
    ]
    yield Section(tr("Stability"), blocks)


def _signals(result: StabilityResult, header: list[str]) -> Iterator[Table]:
    beyond = [own for own in result.subgroups if own.mean_beyond or own.spread_beyond]
    rows = [[own.subgroup, figure(own.mean, ".8g"), number(own.spread)] for own in beyond]
    flagged = [
        (row, column)
        for row, own in enumerate(beyond)
        for column, signals in enumerate((own.mean_beyond, own.spread_beyond), 1)
        if signals
    ]
    if rows:
        yield capped(Table(tr("Subgroups beyond a limit"), header, rows, flagged=flagged))
