"""The agreement tables that auditors know from Minitab."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.attribute.agreement import AgreementResult
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.attribute.tables import AgreementTable
from gaugewise.reports.document import (
    Block,
    Chart,
    Mark,
    Panel,
    Paragraph,
    Section,
    Series,
    Table,
)
from gaugewise.reports.formatting import (
    UNDEFINED,
    fixed,
    level,
    p_value,
    share,
    span,
    whole,
)
from gaugewise.reports.language import marked, tr
from gaugewise.reports.sections.common import (
    Context,
    capped,
    interval_marks,
    resampled_table,
    rows_height,
)
from gaugewise.reports.sections.registry import shows

_MOST_MAPPED_PARTS = 40
_COEFFICIENTS = {
    "ac1": marked("Gwet's AC1"),
    "fleiss": marked("Fleiss' kappa"),
    "conger": marked("Conger's kappa"),
    "brennan_prediger": marked("Brennan-Prediger"),
    "krippendorff_alpha": marked("Krippendorff's alpha"),
    "krippendorff_alpha_ordinal": marked("Krippendorff's alpha, ordinal"),
}


@shows("agreement")
def sections(result: AgreementResult, context: Context) -> Iterator[Section]:
    """Who agrees with whom, and where the calls went wrong."""
    interval = level(context.options.confidence)
    groups = {
        tr("Within appraisers"): result.within,
        tr("Each appraiser against the reference"): result.versus_reference,
        tr("Between appraisers"): result.between and [result.between],
        tr("All appraisers against the reference"): result.all_versus_reference
        and [result.all_versus_reference],
    }
    blocks: list[Block] = [
        Paragraph(
            tr(
                "A part is matched when all of its ratings in a group are the same. Kappa is the "
                "agreement beyond chance: 1 is perfect, 0 is guessing, and 0.75 or more is good."
            )
        ),
        *_chart(result, interval),
    ]
    for title, tables in groups.items():
        if tables:
            blocks += _tables(title, tables, interval)
    blocks += [
        *_pairs(result, interval),
        *resampled_table(result.resampled, context),
        *_parts(result, context.data),
    ]
    yield Section(tr("Agreement"), blocks)


def _chart(result: AgreementResult, interval: str) -> Iterator[Chart]:
    groups = {
        tr("With themselves"): result.within,
        tr("With the reference"): result.versus_reference,
    }
    panels = [
        Panel(
            tr("Parts matched, %"),
            "",
            interval_marks([table.rate for table in tables], 100),
            title,
            y_names=[table.appraiser or "" for table in tables],
        )
        for title, tables in groups.items()
        if tables
    ]
    if panels:
        height = rows_height(max(len(panel.y_names) for panel in panels))
        yield Chart(
            tr("Agreement by appraiser"),
            tr("Each line is the exact {interval}.", interval=interval),
            panels,
            height,
        )


def _tables(title: str, tables: list[AgreementTable], interval: str) -> Iterator[Table]:
    header = [
        tr("Appraiser"),
        tr("Inspected"),
        tr("Matched"),
        tr("Percent"),
        interval,
        tr("Fleiss' kappa"),
        tr("SE"),
        "Z",
        "P",
    ]
    rows = [
        [
            *(t.appraiser or tr("All"), whole(t.inspected), whole(t.matched)),
            *(share(t.rate.estimate), span(t.rate, share), fixed(t.fleiss.estimate)),
            *(fixed(t.fleiss.se), fixed(t.fleiss.statistic, 2), p_value(t.fleiss.p_value)),
        ]
        for t in tables
    ]
    yield capped(Table(title, header, rows))
    if len(tables[0].by_category) > 2:
        rows = [
            [
                *(t.appraiser or tr("All"), k.category, fixed(k.estimate)),
                *(fixed(k.se), fixed(k.statistic, 2), p_value(k.p_value)),
            ]
            for t in tables
            for k in t.by_category
        ]
        header = [tr("Appraiser"), tr("Rating"), tr("Kappa"), tr("SE"), "Z", "P"]
        yield capped(Table(tr("{title}: kappa by rating", title=title), header, rows, labels=2))
    rows = [
        [t.appraiser or tr("All"), fixed(k.estimate), fixed(k.statistic, 2), p_value(k.p_value)]
        for t in tables
        if (k := t.kendall_w or t.kendall_tau)
    ]
    if rows:
        name, statistic = ("W", tr("Chi-square")) if tables[0].kendall_w else ("tau", "Z")
        heading = tr("{title}: Kendall's {name}", title=title, name=name)
        yield capped(Table(heading, [tr("Appraiser"), name, statistic, "P"], rows))


def _pairs(result: AgreementResult, interval: str) -> Iterator[Table]:
    if result.pairs:
        header = [
            tr("First"),
            tr("Second"),
            tr("Agree"),
            tr("Cohen's kappa"),
            interval,
            tr("Scott's pi"),
            "AC1",
            tr("Bowker P"),
        ]
        rows = [
            [
                *(p.first, p.second, share(p.observed_agreement), fixed(p.cohen.estimate)),
                *(span(p.cohen, fixed), fixed(p.scott_pi.estimate), fixed(p.ac1.estimate)),
                p_value(p.bowker and p.bowker.p_value),
            ]
            for p in result.pairs
        ]
        note = tr("A small Bowker P shows that one of the two is stricter.")
        yield capped(Table(tr("Pairs of appraisers"), header, rows, note, labels=2))
    if result.coefficients:
        rows = [
            [
                tr(_COEFFICIENTS[name]),
                fixed(c.estimate),
                fixed(c.se),
                span(c, fixed),
            ]
            for name, c in result.coefficients
            if c
        ]
        yield Table(
            tr("Agreement over all runs"),
            [tr("Coefficient"), tr("Estimate"), tr("SE"), interval],
            rows,
        )


def _parts(result: AgreementResult, ratings: Ratings) -> Iterator[Block]:
    disputed = [part for part in result.parts if part.disagreement or part.wrong]
    if not disputed:
        return
    yield _map(ratings)
    rows = [
        [
            *(part.part, part.reference or UNDEFINED),
            ", ".join(f"{count} × “{rating}”" for rating, count in part.counts.items()),
            whole(part.wrong),
        ]
        for part in disputed
    ]
    header = [tr("Part"), tr("Reference"), tr("Calls"), tr("Wrong")]
    yield capped(Table(tr("Disputed parts"), header, rows, labels=3), 15)


def _map(ratings: Ratings) -> Chart:
    known = ratings.reference is not None
    truth = ratings.needed_reference() if known else ratings.part_counts.argmax(axis=1)
    wrong = ratings.rated & (ratings.codes != truth[:, None])
    counts = wrong.sum(axis=1)
    shown = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), _MOST_MAPPED_PARTS)]
    kinds = {tr("Wrong call") if known else tr("Differs from the majority"): wrong}
    if known and ratings.accept is not None:
        accepted, good = ratings.codes == ratings.accept, ratings.good[:, None]
        kinds = {
            tr("Miss: a bad part passed"): wrong & accepted,
            tr("False alarm: a good part failed"): wrong & good,
            tr("Wrong kind of defect"): wrong & ~accepted & ~good,
        }
    marks: list[Mark] = [
        Series("points", part, run, label, style)
        for style, (label, cells) in enumerate(kinds.items())
        for part, run in [np.nonzero(cells[shown])]
        if part.size
    ]
    runs = len(ratings.run_trial)
    starts = np.diff(ratings.run_appraiser, prepend=-1) > 0
    names = [
        f"{ratings.appraisers[who]}, {trial}" if runs <= 36 or first else ""
        for who, trial, first in zip(ratings.run_appraiser, ratings.run_trial, starts, strict=True)
    ]
    parts = [ratings.parts[part] for part in shown]
    return Chart(
        tr("Where the wrong calls fall") if known else tr("Where the calls differ"),
        tr(
            "{shown} of the {total} parts that have any, worst first. A full column is a hard "
            "part or a wrong reference; a full row is an appraiser's trouble.",
            shown=len(shown),
            total=int(np.count_nonzero(counts)),
        ),
        [Panel(tr("Part"), tr("Appraiser, trial"), marks, x_names=parts, y_names=names)],
        rows_height(runs),
    )
