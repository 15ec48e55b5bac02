"""Gauge R&R: the tables and the six charts that engineers expect."""

from collections.abc import Iterator, Sequence

import numpy as np

from gaugewise.core.arrays import Floats
from gaugewise.core.variable.anova import AnovaRow
from gaugewise.core.variable.control_charts import cell_charts, means_by, part_means_by
from gaugewise.core.variable.gauge_rr import GaugeRrResult
from gaugewise.core.variable.readings import Readings
from gaugewise.reports.document import Block, Chart, Panel, Paragraph, Section, Series, Table
from gaugewise.reports.formatting import fixed, floats, level, number, p_value, span, whole
from gaugewise.reports.language import marked, tr
from gaugewise.reports.names import PERCENTS, choice_name, source_name
from gaugewise.reports.panels import bars_against_limits, control_chart, rows_height
from gaugewise.reports.sections.common import Context, capped, estimates_panel
from gaugewise.reports.sections.registry import shows

_ORDER = (
    *("gauge", "repeatability", "reproducibility", "appraiser", "interaction"),
    *("factor", "part_factor", "appraiser_factor", "part", "total"),
)
_BARS = {
    "gauge": "GRR",
    "repeatability": marked("EV"),
    "reproducibility": marked("AV"),
    "part": marked("PV"),
}
_MOST_LINES = 10
_ANOVA_TITLES = {
    "anova": marked("Analysis of variance"),
    "anova_pooled": marked("Analysis of variance, with the interaction pooled"),
}


@shows("gauge_rr")
def sections(result: GaugeRrResult, context: Context) -> Iterator[Section]:
    """Where the variation comes from."""
    factor = context.data.factor_name
    components = sorted(
        (c for c in result.components if c.sd is not None), key=lambda c: _ORDER.index(c.source)
    )
    percents = [name for name in PERCENTS if getattr(components[0], name) is not None]
    rows = [
        [
            source_name(c.source, factor),
            number(c.sd),
            number(c.study_variation),
            *(fixed(getattr(c, name), 2) for name in percents),
        ]
        for c in components
    ]
    spread = tr("{multiplier} × SD", multiplier=context.options.multiplier)
    header = [tr("Source"), tr("SD"), spread, *(tr(PERCENTS[name]) for name in percents)]
    variances = [
        [source_name(c.source, factor), number(c.variance.estimate, 6), span(c.variance)]
        for c in components
    ]
    intro = tr(
        "Repeatability is the spread when one appraiser measures one part again; reproducibility "
        "is what appraisers add. Together they are the gauge. The design is {design}, and the "
        "estimator is {estimator}.",
        design=choice_name(result.design),
        estimator=choice_name(result.estimator),
    )
    categories = tr("Distinct categories: {count}.", count=whole(result.ndc))
    interval = level(context.options.confidence)
    blocks: list[Block] = [
        Paragraph(intro),
        Table(tr("Gauge evaluation"), header, rows, categories),
        Table(tr("Variance components"), [tr("Source"), tr("Variance"), interval], variances),
        *(
            _anova(tr(title), table, factor)
            for name, title in _ANOVA_TITLES.items()
            if (table := getattr(result, name))
        ),
        *_levels(result, context),
        *_charts(result, context.data, percents),
    ]
    yield Section(tr("Gauge R&R"), blocks)


def interaction_chart(
    means: Floats, lines: Sequence[str], across: Sequence[str], factor: str
) -> Chart:
    """A line of cell means for each level of one factor."""
    x, is_short = np.arange(len(across)), len(across) <= 50
    marks = [
        Series("marked_line" if is_short else "line", x, row, name, style)
        for style, (name, row) in enumerate(zip(lines[:_MOST_LINES], means, strict=False))
    ]
    note = tr("Lines that are not parallel show an interaction.")
    if len(lines) > _MOST_LINES:
        note += " " + tr("The first {count} are drawn.", count=_MOST_LINES)
    return Chart(tr("Interaction"), note, [Panel(factor, tr("Mean"), marks, x_names=across)])


def _anova(title: str, table: list[AnovaRow], factor: str | None) -> Table:
    rows = [
        [
            source_name(row.source, factor),
            whole(row.df),
            number(row.sum_of_squares, 6),
            number(row.mean_square, 6),
            fixed(row.f, 3),
            p_value(row.p_value),
        ]
        for row in table
    ]
    return Table(title, [tr("Source"), tr("DF"), tr("SS"), tr("MS"), "F", "P"], rows)


def _levels(result: GaugeRrResult, context: Context) -> Iterator[Block]:
    if not result.levels:
        return
    rows = [
        [
            own.level,
            whole(own.readings),
            number(own.bias.estimate, 3),
            span(own.bias),
            number(own.difference and own.difference.estimate, 3),
            span(own.difference),
        ]
        for own in result.levels
    ]
    header = [source_name("factor", context.data.factor_name), tr("Readings"), tr("Bias")]
    header += [level(context.options.confidence), tr("Against the first"), tr("Its interval")]
    note = tr(
        "A bias is against the mean of all levels. Two levels differ where the interval of their "
        "difference leaves out zero."
    )
    yield capped(Table(tr("Levels of the third factor"), header, rows, note))
    biases = [(own.level, own.bias) for own in result.levels]
    panel = estimates_panel(tr("Bias"), biases, limits={tr("Average"): 0})
    yield Chart(tr("The levels' biases"), "", [panel], rows_height(len(biases)))


def _charts(result: GaugeRrResult, readings: Readings, percents: list[str]) -> Iterator[Chart]:
    by_source = {component.source: component for component in result.components}
    bars = {
        tr(PERCENTS[name]): floats([getattr(by_source[source], name) for source in _BARS])
        for name in percents
    }
    panel = bars_against_limits(tr("Percent"), [*map(tr, _BARS.values())], bars)
    note = tr("Parts should tower over the gauge.")
    yield Chart(tr("Components of variation"), note, [panel], 1.9)
    yield from _control_charts(readings)
    panels = [
        _readings_by(readings, tr("Part"), readings.part, readings.parts),
        _readings_by(readings, tr("Appraiser"), readings.appraiser, readings.appraisers),
    ]
    yield Chart(tr("Readings by part and by appraiser"), "", panels)
    if result.design == "crossed" and len(readings.appraisers) > 1:
        means = part_means_by(readings, readings.appraiser, _MOST_LINES)
        yield interaction_chart(means, readings.appraisers, readings.parts, tr("Part"))


def _readings_by(readings: Readings, name: str, index: np.ndarray, labels: Sequence[str]) -> Panel:
    marks = [
        Series("points", index, readings.values, tr("Reading"), 3),
        Series("marked_line", np.arange(len(labels)), means_by(readings, index), tr("Mean")),
    ]
    return Panel(name, tr("Reading"), marks, x_names=labels)


def _control_charts(readings: Readings) -> Iterator[Chart]:
    if not (charts := cell_charts(readings)):
        return
    names = list(readings.appraisers)
    if readings.factor:
        names = [f"{who}, {at}" for who in names for at in readings.factor.labels]
    groups = [names[setting] for setting in charts.setting]
    panels = [
        control_chart(tr("Range"), charts.ranges, groups=groups),
        control_chart(tr("Mean"), charts.means, groups=groups, signals=False),
    ]
    note = tr(
        "Each point is one part. Ranges should stay inside their limits; most means should fall "
        "outside theirs."
    )
    yield Chart(tr("Range and mean charts by appraiser"), note, panels, 1.7, columns=1)
