"""The tables of the AIAG manual's method."""

from collections.abc import Iterator

from gaugewise.core.attribute.aiag import AiagResult
from gaugewise.reports.document import Block, Chart, Facts, Panel, Paragraph, Rule, Section, Table
from gaugewise.reports.formatting import (
    figure,
    fixed,
    grade,
    level,
    listed,
    number,
    percent,
    share,
    span,
    whole,
    yes_no,
)
from gaugewise.reports.language import tr
from gaugewise.reports.names import choice_name
from gaugewise.reports.sections.common import (
    Context,
    capped,
    interval_marks,
    method_reasons,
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
            grade(a.decision),
        ]
        for a in result.appraisers
    ]
    limits = "; ".join(
        f"{name} {listed(map(show, options.limits(key)))}"
        for name, key, show in (
            (tr("Kappa"), "kappa", figure),
            (tr("Effectiveness"), "effectiveness", percent),
            (tr("Miss rate"), "miss_rate", percent),
            (tr("False alarm rate"), "false_alarm_rate", percent),
        )
    )
    note = tr("The limits to accept and to be marginal: {limits}.", limits=limits)
    header = [
        tr("Appraiser"),
        tr("Kappa"),
        tr("Effectiveness"),
        interval,
        tr("Misses"),
        tr("False alarms"),
        tr("Grade"),
    ]
    system = result.system_effectiveness
    blocks: list[Block] = [
        Paragraph(
            tr(
                "The manual holds each appraiser to fixed limits. Effectiveness is the share of "
                "parts judged right in every trial. A miss passes a bad part; a false alarm fails "
                "a good one."
            )
        ),
        method_reasons(result.verdict),
        capped(Table(tr("Appraisers"), header, rows, note)),
        Facts(
            [
                (
                    tr("Parts right in every run"),
                    f"{share(system.estimate)} ({span(system, share)})",
                ),
                (tr("The appraisers' scores overlap"), yes_no(result.scores_overlap)),
            ]
        ),
        *_rates(result, context),
        *_cross_tables(result),
        *resampled_table(result.resampled, context),
        *_grey_zones(result),
    ]
    yield Section(tr("The AIAG manual's method"), blocks)


def _rates(result: AiagResult, context: Context) -> Iterator[Chart]:
    if result.appraisers[0].miss_rate is None:
        return
    names = [appraiser.appraiser for appraiser in result.appraisers]
    panels = [
        Panel(
            label,
            "",
            [
                *interval_marks([getattr(appraiser, name) for appraiser in result.appraisers], 100),
                Rule("x", 100 * context.options.limits(name)[0], tr("Limit to accept"), 2),
                Rule("x", 100 * context.options.limits(name)[1], tr("Limit to be marginal"), 1),
            ],
            y_names=names,
        )
        for name, label in (
            ("miss_rate", tr("Miss rate, %")),
            ("false_alarm_rate", tr("False alarm rate, %")),
        )
    ]
    note = tr(
        "Left is better. Each line is the exact {interval}.",
        interval=level(context.options.confidence),
    )
    yield Chart(tr("Misses against false alarms"), note, panels, rows_height(len(names)))


def _cross_tables(result: AiagResult) -> Iterator[Table]:
    crossed = [(a.appraiser, tr("Reference"), a.table, a.kappa) for a in result.appraisers]
    crossed += [(pair.first, pair.second, pair.table, pair.kappa) for pair in result.pairs]
    categories = result.categories
    cells = [(i, j) for i in range(2) for j in range(2)] if len(categories) == 2 else []
    rows = [
        [first, second, *(whole(table[i][j]) for i, j in cells), fixed(k.estimate), span(k, fixed)]
        for first, second, table, k in crossed
    ]
    counts = [f"{categories[i]} / {categories[j]}" for i, j in cells]
    note = tr("Calls by the first's rating / the second's.") if cells else ""
    header = [tr("First"), tr("Second"), *counts, tr("Kappa"), tr("Interval")]
    yield capped(Table(tr("Cross tables"), header, rows, note, labels=2))


def _grey_zones(result: AiagResult) -> Iterator[Table]:
    found = result.signal_detection
    if found and found.limits:
        rows = [
            [choice_name(z.side), number(z.accepted, 6), number(z.rejected, 6), number(z.width)]
            for z in found.limits
        ]
        note = tr("The mean width is {width}.", width=number(found.width))
        if found.percent_tolerance is not None:
            note += " " + tr(
                "That is {share:.1f}% of the tolerance.", share=found.percent_tolerance
            )
        header = [tr("Limit"), tr("Last always passed"), tr("First always failed"), tr("Width")]
        yield Table(tr("Signal detection: the grey zone"), header, rows, note)
