"""Gauge R&R: the tables and the six charts that engineers expect."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.arrays import Floats
from gaugewise.core.variable.anova import AnovaRow
from gaugewise.core.variable.control_charts import ControlChart, cell_charts, cell_means, means_by
from gaugewise.core.variable.gauge_rr import GaugeRrResult
from gaugewise.core.variable.readings import Readings
from gaugewise.reports.document import (
    Block,
    Chart,
    Mark,
    Panel,
    Paragraph,
    Rule,
    Section,
    Series,
    Table,
)
from gaugewise.reports.formatting import fixed, floats, level, number, p_value, span, words
from gaugewise.reports.sections.common import Context
from gaugewise.reports.sections.registry import shows

_ORDER = ("gauge", "repeatability", "reproducibility", "appraiser", "interaction", "part", "total")
_BARS = {"gauge": "Gauge", "repeatability": "Repeat.", "reproducibility": "Reprod.", "part": "Part"}
_PERCENTS = {
    "percent_contribution": "% contribution",
    "percent_study_variation": "% study variation",
    "percent_tolerance": "% tolerance",
}
_MOST_LINES = 10


@shows("gauge_rr")
def sections(result: GaugeRrResult, context: Context) -> Iterator[Section]:
    """Where the variation comes from."""
    components = sorted(
        (c for c in result.components if c.sd is not None), key=lambda c: _ORDER.index(c.source)
    )
    percents = [name for name in _PERCENTS if getattr(components[0], name) is not None]
    rows = [
        [
            words(c.source),
            number(c.sd),
            number(c.study_variation),
            *(fixed(getattr(c, name), 2) for name in percents),
        ]
        for c in components
    ]
    header = [
        "Source",
        "SD",
        f"{context.options.multiplier:g} × SD",
        *(_PERCENTS[name] for name in percents),
    ]
    estimator = {"anova": "ANOVA", "reml": "REML", "average_range": "average and range"}[
        result.estimator
    ]
    variances = [
        [words(c.source), number(c.variance.estimate, 6), span(c.variance)] for c in components
    ]
    blocks: list[Block] = [
        Paragraph(
            "Repeatability is the spread when one appraiser measures one part again; "
            "reproducibility "
            f"is what appraisers add. Together they are the gauge. The design is {result.design}, "
            f"estimated by {estimator}."
        ),
        Table(
            "Gauge evaluation", header, rows, f"Distinct categories: {result.ndc or 'undefined'}."
        ),
        Table(
            "Variance components",
            ["Source", "Variance", level(context.options.confidence)],
            variances,
        ),
        *_anova("Analysis of variance", result.anova),
        *_anova("Analysis of variance, with the interaction pooled", result.anova_pooled),
        *_charts(result, context.data, percents),
    ]
    yield Section("Gauge R&R", blocks)


def _anova(title: str, table: list[AnovaRow] | None) -> Iterator[Table]:
    if table:
        rows = [
            [
                words(r.source),
                str(r.df),
                number(r.sum_of_squares, 6),
                number(r.mean_square, 6),
                fixed(r.f, 3),
                p_value(r.p_value),
            ]
            for r in table
        ]
        yield Table(title, ["Source", "DF", "SS", "MS", "F", "P"], rows)


def _charts(result: GaugeRrResult, readings: Readings, percents: list[str]) -> Iterator[Chart]:
    by_source, width = {c.source: c for c in result.components}, 0.8 / max(len(percents), 1)
    bars = [
        Series(
            "bars",
            np.arange(4) - 0.4 + width * (style + 0.5),
            floats([getattr(by_source[s], name) for s in _BARS]),
            _PERCENTS[name],
            style,
            width,
        )
        for style, name in enumerate(percents)
    ]
    yield Chart(
        "Components of variation",
        "Parts should tower over the gauge.",
        [Panel("", "Percent", bars, x_names=[*_BARS.values()])],
        1.9,
    )
    yield _control_charts(readings)
    panels = [
        Panel(
            name,
            "Reading",
            [
                Series("points", index, readings.values, "Reading", 3),
                Series(
                    "marked_line",
                    np.arange(len(labels)),
                    means_by(readings, index),
                    "Mean",
                ),
            ],
            x_names=labels,
        )
        for name, index, labels in (
            ("Part", readings.part, readings.parts),
            ("Appraiser", readings.appraiser, readings.appraisers),
        )
    ]
    yield Chart("Readings by part and by appraiser", "", panels)
    if result.design == "crossed" and len(readings.appraisers) > 1:
        means = cell_means(readings)
        yield interaction_chart(means, list(readings.appraisers), list(readings.parts), "Part")


def interaction_chart(means: Floats, lines: list[str], across: list[str], factor: str) -> Chart:
    """A line of cell means for each level of one factor."""
    marks = [
        Series(
            "marked_line" if len(across) <= 50 else "line", np.arange(len(across)), row, name, style
        )
        for style, (name, row) in enumerate(zip(lines[:_MOST_LINES], means, strict=False))
    ]
    note = (
        "Lines that are not parallel show an interaction."
        + f" The first {_MOST_LINES} are drawn." * (len(lines) > _MOST_LINES)
    )
    return Chart("Interaction", note, [Panel(factor, "Mean", marks, x_names=across)])


def _control_charts(readings: Readings) -> Chart:
    charts = cell_charts(readings)
    who, x = charts.appraiser, np.arange(len(charts.appraiser))
    middles = {int(x[who == i].mean()): name for i, name in enumerate(readings.appraisers)}

    def panel(title: str, chart: ControlChart) -> Panel:
        marks: list[Mark] = [
            Series("marked_line", x[who == i], chart.points[who == i]) for i in np.unique(who)
        ]
        marks += [Rule("x", edge + 0.5, style=2) for edge in np.flatnonzero(np.diff(who))]
        marks.append(Series("line", x, chart.centre, "Centre line", 2))
        marks += [Series("line", x, at, "Control limits", 1) for at in (chart.lower, chart.upper)]
        return Panel("", title, marks, x_names=[middles.get(place, "") for place in range(len(x))])

    panels = [panel("Range", charts.ranges)] if charts.ranges else []
    panels.append(panel("Mean", charts.means))
    note = (
        "Each point is one part. Ranges should stay inside their limits; most means should fall "
        "outside theirs."
    )
    return Chart("Range and mean charts by appraiser", note, panels, 1.7, columns=1)
