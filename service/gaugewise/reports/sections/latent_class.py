"""Error rates from agreement alone, and what agreement cannot prove."""

from collections.abc import Iterator

from gaugewise.core.unreferenced.latent_class import LatentClassResult
from gaugewise.core.verdicts.latent import LatentRate
from gaugewise.core.verdicts.limits import shown_share
from gaugewise.core.verdicts.risk import ERRORS, Error
from gaugewise.reports.document import Block, Chart, Facts, Panel, Paragraph, Section, Table
from gaugewise.reports.formatting import (
    UNDEFINED,
    fixed,
    level,
    percent,
    share,
    span,
    whole,
)
from gaugewise.reports.language import localised, marked, tr
from gaugewise.reports.panels import bars_against_limits, rows_height
from gaugewise.reports.sections.common import Context, capped, estimates_panel, method_reasons
from gaugewise.reports.sections.registry import shows
from gaugewise.reports.sections.unreferenced import refit_test

_TITLES = {"miss": marked("Estimated misses"), "false_alarm": marked("Estimated false alarms")}
_AXES = {"miss": marked("Miss rate, %"), "false_alarm": marked("False alarm rate, %")}
_MOST_PANELS = 6


@shows("latent_class")
def sections(result: LatentClassResult, context: Context) -> Iterator[Section]:
    """The rates, the parts to verify, and how far the model can be trusted."""
    can = tr(
        "Where a part's true rating is unknown, the appraisers' agreement shows who is probably "
        "wrong, and how often. That can prove a gauge poor."
    )
    cannot = tr(
        "It cannot prove a gauge good: a defect that everybody overlooks leaves no trace in the "
        "calls. Borderline parts bias the estimates, and only a reference on every part can lead "
        "to an accept."
    )
    rates = _pass_or_fail if result.good_share else _by_category
    blocks = [
        Paragraph(f"{can} {cannot}"),
        method_reasons(result.verdict),
        *rates(result, context),
        _classes(result, context),
        *_parts_to_verify(result),
        _fit(result),
    ]
    yield Section(tr("Error rates from agreement"), blocks)


def _pass_or_fail(result: LatentClassResult, context: Context) -> Iterator[Block]:
    panels = []
    for error in ERRORS:
        rates = [(each.appraiser, getattr(each, f"{error}_rate")) for each in result.appraisers]
        yield _rates_table(error, rates, context)
        limit = {tr("Limit"): 100 * context.options.limit(error)}
        panels.append(estimates_panel(tr(_AXES[error]), rates, 100, limit))
    yield _chart(panels, len(result.appraisers))


def _chart(panels: list[Panel], rows: int) -> Chart:
    title = tr("The estimated rates with their intervals")
    return Chart(title, tr("Left is better."), panels, rows_height(rows + bool(panels[0].title)))


def _rates_table(error: Error, rates: list[tuple[str, LatentRate]], context: Context) -> Table:
    limit = context.options.limit(error)

    def shown(value: float | None) -> str:
        return UNDEFINED if value is None else localised(shown_share(value, limit))

    rows = [
        [name, shown(rate.estimate), span(rate, shown), shown(rate.lower_bound)]
        for name, rate in rates
    ]
    header = [tr("Appraiser"), tr("Rate"), level(context.options.confidence), tr("At least")]
    note = tr(
        "The limit is {limit}. “At least” holds with {confidence} confidence for all rates "
        "together, and rejects if it is over the limit.",
        limit=percent(limit),
        confidence=percent(1 - context.options.producer_risk),
    )
    return capped(Table(tr(_TITLES[error]), header, rows, note))


def _by_category(result: LatentClassResult, context: Context) -> Iterator[Block]:
    rows = []
    for each in result.appraisers:
        for row in each.confusion:
            wrong = {name: p for name, p in (row.calls or {}).items() if p and name != row.category}
            mistake = max(wrong, key=wrong.__getitem__, default=UNDEFINED)
            figures = share(row.error_rate.estimate), span(row.error_rate, share)
            rows.append([each.appraiser, row.category, mistake, *figures])
    header = [tr("Appraiser"), tr("True rating"), tr("Commonest mistake"), tr("Wrong calls")]
    header.append(level(context.options.confidence))
    yield capped(Table(tr("Estimated wrong calls"), header, rows, labels=3))
    panels = []
    for place, own in enumerate(result.classes[:_MOST_PANELS]):
        rates = [(each.appraiser, each.confusion[place].error_rate) for each in result.appraisers]
        title = tr("True rating {rating}", rating=own.category)
        panels.append(estimates_panel(tr("Wrong calls, %"), rates, 100, title=title))
    yield _chart(panels, len(result.appraisers))


def _classes(result: LatentClassResult, context: Context) -> Table:
    rows = [
        [own.category, share(own.share.estimate), span(own.share, share)] for own in result.classes
    ]
    header = [tr("True rating"), tr("Share of parts"), level(context.options.confidence)]
    return capped(Table(tr("Estimated mix of parts"), header, rows))


def _parts_to_verify(result: LatentClassResult) -> Iterator[Block]:
    parts = result.parts[: len(result.parts_to_verify)]
    if not parts:
        return
    chances = [part.posterior[part.likeliest] for part in parts]
    rows = [[p.part, p.likeliest, share(chance)] for p, chance in zip(parts, chances, strict=True)]
    note = tr(
        "Establish the true rating of these parts, enter it as a partial reference, and evaluate "
        "again. The chances hold only if no part is borderline."
    )
    header = [tr("Part"), tr("Likeliest rating"), tr("Its chance")]
    yield Table(tr("Parts to verify, the most uncertain first"), header, rows, note, labels=2)
    if min(chances) < 0.99:
        axis = tr("Chance of another rating, %")
        doubts = {"": [100 * (1 - chance) for chance in chances]}
        panel = bars_against_limits(axis, [part.part for part in parts], doubts)
        yield Chart(tr("The doubt about these parts"), "", [panel], 1.9)


def _fit(result: LatentClassResult) -> Facts:
    starts = tr("{some} of {all}", some=result.starts_at_best, all=result.starts)
    facts = [
        (tr("Verified parts"), whole(result.verified_parts)),
        (tr("Log-likelihood"), fixed(result.log_likelihood, 3)),
        (tr("Starts that reached it"), starts),
    ]
    if test := result.test:
        facts.append((tr("Test that no part is borderline"), refit_test(test.statistic, test)))
    return Facts(facts)
