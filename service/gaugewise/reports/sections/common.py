"""What the sections of several methods share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gaugewise.core.attribute.part_resampling import ResampledFigure
from gaugewise.core.resampling.summaries import Histogram
from gaugewise.core.results import Estimate, Result, Tested, Verdict
from gaugewise.core.variable.control_charts import ChartLimits
from gaugewise.core.wording import shortened
from gaugewise.reports.document import (
    Banner,
    Bullets,
    Mark,
    Panel,
    Range,
    Rule,
    Series,
    Signatures,
    Table,
)
from gaugewise.reports.findings import worded
from gaugewise.reports.formatting import (
    MOST_ROWS,
    fixed,
    floats,
    grade,
    level,
    listed,
    number,
    p_value,
    span,
)
from gaugewise.reports.language import marked, tr
from gaugewise.reports.panels import digits_to_tell_apart, points_with_intervals
from gaugewise.reports.panels import rows_height as rows_height
from gaugewise.studies.schemas import Description

_MOST_REASONS = 6
_LONGEST_REASON = 700
_VERDICTS = {
    "accept": marked("Verdict: Accept"),
    "marginal": marked("Verdict: Marginal"),
    "reject": marked("Verdict: Reject"),
    "inconclusive": marked("Verdict: Inconclusive"),
}
_MEANINGS = {
    "accept": marked("The study shows that this gauge and its users can be trusted."),
    "marginal": marked(
        "The study does not condemn this gauge, but it does not clear it either. Use it only "
        "with the customer's consent, and work on the points below."
    ),
    "reject": marked("This gauge, as it is used now, cannot be trusted to judge parts."),
    "inconclusive": marked("The study cannot tell whether this gauge can be trusted."),
}
_RESAMPLED = {
    "ac1": marked("Gwet's AC1"),
    "cohen": marked("Cohen's kappa"),
    "conger": marked("Conger's kappa"),
    "fleiss": marked("Fleiss' kappa"),
    "fleiss_within": marked("Fleiss' kappa within an appraiser"),
    "fleiss_between": marked("Fleiss' kappa between appraisers"),
    "fleiss_versus_reference": marked("Fleiss' kappa against the reference"),
    "miss_rate": marked("Miss rate"),
    "false_alarm_rate": marked("False alarm rate"),
}


@dataclass(frozen=True)
class Context:
    """What a section may need beside its result."""

    data: Any
    options: Any
    study: Description | None


def parts_of(result: Result) -> dict[str, Result]:
    """The results of the methods that an evaluation ran, by name."""
    return {name: part for name, part in result if isinstance(part, Result)}


def banner(verdict: Verdict) -> Banner:
    """The verdict in plain words."""
    decision = verdict.decision
    return Banner(decision, tr(_VERDICTS[decision]), tr(_MEANINGS[decision]))


def signatures() -> Signatures:
    """The lines to sign."""
    return Signatures([tr("Prepared by"), tr("Approved by")])


def why(verdict: Verdict) -> Bullets:
    """The reasons for a first page. Unless the gauge is accepted, only those that stand against."""
    against = [reason for reason in verdict.reasons if reason.decision != "accept"]
    brief = verdict.model_copy(update={"reasons": against or verdict.reasons})
    return reasons(tr("Why"), brief, _MOST_REASONS)


def reasons(title: str, verdict: Verdict, most: int = 12) -> Bullets:
    """A verdict's reasons, worst first."""
    shown = verdict.reasons if len(verdict.reasons) <= most else verdict.reasons[: most - 1]
    items = [shortened(worded(reason), _LONGEST_REASON) for reason in shown]
    if more := len(verdict.reasons) - len(shown):
        items.append(tr("{count} more findings; the tables show them.", count=more))
    return Bullets(title, items)


def method_reasons(verdict: Verdict, most: int = 8) -> Bullets:
    """What one method says, at the head of its section."""
    return reasons(tr("By this method: {grade}", grade=grade(verdict.decision)), verdict, most)


def capped(table: Table, most: int = MOST_ROWS) -> Table:
    """A table cut to a length that can be read."""
    if len(table.rows) <= most:
        return table
    note = tr(
        "The first {shown} of {total} rows; the JSON result has all.",
        shown=most,
        total=len(table.rows),
    )
    return replace(table, rows=table.rows[:most], note=f"{note} {table.note}".strip())


def estimates_table(
    title: str, terms: Sequence[tuple[str, Tested]], context: Context, note: str = ""
) -> Table:
    """Named estimates, each with its test against zero."""
    rows = [
        [name, number(t.estimate), number(t.se), span(t), fixed(t.statistic, 2), p_value(t.p_value)]
        for name, t in terms
    ]
    header = [
        "",
        tr("Estimate"),
        tr("SE"),
        level(context.options.confidence),
        "Z" if terms[0][1].df is None else "t",
        "P",
    ]
    return capped(Table(title, header, rows, note))


def resampled_table(figures: list[ResampledFigure] | None, context: Context) -> Iterator[Table]:
    """The intervals from resampling parts, if there are any."""
    if figures:
        rows = [
            [
                tr(_RESAMPLED[f.figure]),
                listed(filter(None, (f.appraiser, f.second))) or tr("All"),
                fixed(f.estimate),
                span(f, fixed),
            ]
            for f in figures
        ]
        header = [tr("Figure"), tr("Appraisers"), tr("Estimate"), level(context.options.confidence)]
        note = tr(
            "Percentile intervals from {count} resamples of whole parts.",
            count=context.options.replicates,
        )
        yield capped(Table(tr("Intervals from resampling parts"), header, rows, note, labels=2))


def interval_marks(
    estimates: Sequence[Any], scale: float = 1, label: str = "", style: int = 0, shift: float = 0
) -> list[Mark]:
    """Estimates with their intervals, one to a row."""
    rows = np.arange(len(estimates)) + shift
    low, high, centre = (
        floats([getattr(each, name) for each in estimates], scale)
        for name in ("low", "high", "estimate")
    )
    return [
        Range("intervals", rows, low, high, style=style),
        Series("points", centre, rows, label, style),
    ]


def histogram_panel(histogram: Histogram, name: str, observed: float | None) -> Panel:
    """A bootstrap distribution with the observed value."""
    edges = np.array(histogram.edges)
    bars = Series(
        "bars", edges[:-1] + np.diff(edges) / 2, histogram.counts, width=edges[1] - edges[0]
    )
    rules = [] if observed is None else [Rule("x", observed, tr("Observed"))]
    return Panel(name, tr("Resamples"), [bars, *rules])


def estimates_panel(
    axis: str,
    estimates: Sequence[tuple[str, Estimate]],
    scale: float = 1,
    limits: Mapping[str, float] | None = None,
    title: str = "",
) -> Panel:
    """Named estimates with their intervals, one to a row."""
    centre, low, high = (
        floats([getattr(each, field) for _, each in estimates], scale)
        for field in ("estimate", "low", "high")
    )
    names = [name for name, _ in estimates]
    return points_with_intervals(axis, names, centre, low, high, limits, title=title)


def control_limits(chart: ChartLimits) -> str:
    """A chart's limits and centre on one line."""
    digits = digits_to_tell_apart(np.array([chart.center]), np.array([chart.upper]))
    lines = ((tr("LCL"), chart.lower), (tr("CL"), chart.center), (tr("UCL"), chart.upper))
    return "; ".join(f"{name}\N{NO-BREAK SPACE}{number(at, digits)}" for name, at in lines)
