"""The tables of the AIAG manual's method."""

from collections.abc import Iterator

from gaugewise.core.attribute.aiag import AiagResult
from gaugewise.core.wording import percent
from gaugewise.reports.document import Block, Chart, Facts, Panel, Paragraph, Rule, Section, Table
from gaugewise.reports.formatting import fixed, level, number, share, span, words, yes_no
from gaugewise.reports.sections.common import (
    Context,
    capped,
    interval_marks,
    reasons,
    resampled_table,
    rows_height,
)
from gaugewise.reports.sections.registry import shows


@shows("aiag")
def sections(result: AiagResult, context: Context) -> Iterator[Section]:
    """Each appraiser against the manual's limits."""
    options, interval = context.options, level(context.options.confidence)
    rows = [
        [
            *(a.appraiser, fixed(a.kappa.estimate), share(a.effectiveness.estimate)),
            span(a.effectiveness, share),
            *(share(rate and rate.estimate) for rate in (a.miss_rate, a.false_alarm_rate)),
            a.decision,
        ]
        for a in result.appraisers
    ]
    limits = "; ".join(
        f"{name.replace('_', ' ')} {' and '.join(map(show, options.limits(name)))}"
        for name, show in (
            ("kappa", "{:g}".format),
            *((name, percent) for name in ("effectiveness", "miss_rate", "false_alarm_rate")),
        )
    )
    header = ["Appraiser", "Kappa", "Effectiveness", interval, "Misses", "False alarms", "Grade"]
    system = result.system_effectiveness
    blocks: list[Block] = [
        Paragraph(
            "The manual holds each appraiser to fixed limits. Effectiveness is the share of parts "
            "judged right in every trial. A miss passes a bad part; a false alarm fails a good one."
        ),
        reasons(f"By this method: {result.verdict.decision}", result.verdict, 8),
        capped(Table("Appraisers", header, rows, f"Accept and marginal limits: {limits}.")),
        Facts(
            [
                ("Parts right in every run", f"{share(system.estimate)} ({span(system, share)})"),
                ("The appraisers' scores overlap", yes_no(result.scores_overlap)),
            ]
        ),
        *_rates(result, context),
        *_cross_tables(result),
        *resampled_table(result.resampled, context),
        *_grey_zones(result),
    ]
    yield Section("The AIAG manual's method", blocks)


def _rates(result: AiagResult, context: Context) -> Iterator[Chart]:
    if result.appraisers[0].miss_rate is None:
        return
    names = [appraiser.appraiser for appraiser in result.appraisers]
    panels = [
        Panel(
            f"{words(name)}, %",
            "",
            [
                *interval_marks([getattr(appraiser, name) for appraiser in result.appraisers], 100),
                Rule("x", 100 * context.options.limits(name)[0], "Limit to accept", 2),
                Rule("x", 100 * context.options.limits(name)[1], "Limit to be marginal", 1),
            ],
            y_names=names,
        )
        for name in ("miss_rate", "false_alarm_rate")
    ]
    note = f"Left is better. Each line is the exact {level(context.options.confidence)}."
    yield Chart("Misses against false alarms", note, panels, rows_height(len(names)))


def _cross_tables(result: AiagResult) -> Iterator[Table]:
    crossed = [(a.appraiser, "reference", a.table, a.kappa) for a in result.appraisers]
    crossed += [(pair.first, pair.second, pair.table, pair.kappa) for pair in result.pairs]
    categories = result.categories
    cells = [(i, j) for i in range(2) for j in range(2)] if len(categories) == 2 else []
    rows = [
        [first, second, *(str(table[i][j]) for i, j in cells), fixed(k.estimate), span(k, fixed)]
        for first, second, table, k in crossed
    ]
    counts = [f"{categories[i]} / {categories[j]}" for i, j in cells]
    note = "Calls by the first's rating / the second's." if cells else ""
    header = ["First", "Second", *counts, "Kappa", "Interval"]
    yield capped(Table("Cross tables", header, rows, note, labels=2))


def _grey_zones(result: AiagResult) -> Iterator[Table]:
    found = result.signal_detection
    if found and found.limits:
        rows = [
            [z.side, number(z.accepted, 6), number(z.rejected, 6), number(z.width)]
            for z in found.limits
        ]
        note = f"The mean width is {number(found.width)}"
        if found.percent_tolerance is not None:
            note += f", {found.percent_tolerance:.1f}% of the tolerance"
        header = ["Limit", "Last always passed", "First always failed", "Width"]
        yield Table("Signal detection: the grey zone", header, rows, f"{note}.")
