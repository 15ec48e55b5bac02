"""The crossed model with freely distributed parts, beside the same with normal parts."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.unreferenced.npml import GREY_ZONE, NpmlResult, normal_shares_under
from gaugewise.reports.document import (
    Block,
    Chart,
    Facts,
    Mark,
    Panel,
    Paragraph,
    Rule,
    Section,
    Series,
    Table,
)
from gaugewise.reports.formatting import fixed, level, number, share, span
from gaugewise.reports.language import tr
from gaugewise.reports.panels import rows_height
from gaugewise.reports.sections.common import Context, capped, estimates_panel, histogram_panel
from gaugewise.reports.sections.registry import shows
from gaugewise.reports.sections.unreferenced import refit_test


@shows("npml")
def sections(result: NpmlResult, context: Context) -> Iterator[Section]:
    """How hard the parts are, how the appraisers differ, and whether normality mattered."""
    intro = tr(
        "How many parts are borderline, and are some appraisers stricter than others? This model "
        "assumes nothing about how the parts are distributed. It describes the calls, and cannot "
        "say whether they are right."
    )
    blocks = [
        Paragraph(intro),
        *_parts(result),
        *_appraisers(result, context),
        *_comparison(result),
        *_fit(result),
    ]
    yield Section(tr("The crossed model without normal parts"), blocks)


def _parts(result: NpmlResult) -> Iterator[Block]:
    points = result.mass_points
    if not points:
        return
    rows = [[share(p.accept_chance), fixed(p.location, 3), share(p.share)] for p in points]
    header = [tr("Chance of passing"), tr("Logit"), tr("Share of parts")]
    note = tr("For an average appraiser. Parts without a logit are clear: all calls on them agree.")
    yield capped(Table(tr("Mass points"), header, rows, note, labels=0))
    chances = np.repeat([0, *(100 * point.accept_chance for point in points), 100], 2)[1:-1]
    under = np.repeat(np.cumsum([0, *(100 * point.share for point in points)]), 2)
    marks: list[Mark] = [Rule("x", 100 * edge, tr("Grey zone"), 2) for edge in GREY_ZONE]
    marks.append(Series("line", chances, under, tr("Any distribution")))
    if result.normal:
        logits = np.linspace(-8, 8, 81)
        normal = 100 * normal_shares_under(result.normal, logits)
        marks.append(Series("line", 100 / (1 + np.exp(-logits)), normal, tr("Normal parts"), 1))
    yield Chart(
        tr("The distribution of the parts"),
        tr("What a curve gains between the two upright lines is the share of borderline parts."),
        [Panel(tr("Chance of passing, %"), tr("Parts up to here, %"), marks, y_range=(-3, 103))],
    )


def _appraisers(result: NpmlResult, context: Context) -> Iterator[Block]:
    if not result.normal or len(result.appraisers) < 2:
        return
    names = [each.appraiser for each in result.appraisers]
    effects = [each.effect for each in result.appraisers]

    def shown(value: float | None) -> str:
        return fixed(value, 3)

    rows = [
        [name, shown(effect.estimate), span(effect, shown), shown(other.effect.estimate)]
        for name, effect, other in zip(names, effects, result.normal.appraisers, strict=True)
    ]
    header = [tr("Appraiser"), tr("Effect"), level(context.options.confidence), tr("Normal parts")]
    yield capped(Table(tr("Appraisers"), header, rows, tr("Under zero is stricter.")))
    named = list(zip(names, effects, strict=True))
    panel = estimates_panel(tr("Effect"), named, limits={tr("Average"): 0})
    yield Chart(tr("The effects with their intervals"), "", [panel], rows_height(len(names)))


def _comparison(result: NpmlResult) -> Iterator[Block]:
    fits = [(tr("Any distribution"), result), (tr("Normal parts"), result.normal)]
    rows = [
        [name, fixed(fit.log_likelihood, 3), fixed(fit.aic, 1), share(fit.grey_share)]
        for name, fit in fits
        if fit
    ]
    header = [tr("Parts"), tr("Log-likelihood"), tr("AIC"), tr("In the grey zone")]
    note = tr(
        "The lower AIC is the better fit. If both fits give like effects, normality did not matter "
        "for the appraisers. The grey share is rough, as a mass point is in the zone or out of it."
    )
    yield Table(tr("Did normality matter?"), header, rows, note)


def _fit(result: NpmlResult) -> Iterator[Block]:
    facts = [(tr("Log-likelihood left to gain, at most"), number(result.lindsay_bound, 2))]
    if test := result.test:
        facts.append((tr("Test that the appraisers are alike"), refit_test(test.statistic, test)))
    yield Facts(facts)
    if test and test.histogram:
        yield Chart(
            tr("Bootstrap distribution of the statistic"),
            tr("What the statistic would be if the appraisers were alike."),
            [
                histogram_panel(
                    test.histogram, tr("Twice the gain in log-likelihood"), test.statistic
                )
            ],
            1.9,
        )
