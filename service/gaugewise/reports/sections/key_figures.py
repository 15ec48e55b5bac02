"""The figures that an approval form asks for, under their usual names and beside their limits."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from gaugewise.core.attribute.agreement import AgreementResult
from gaugewise.core.attribute.aiag import AiagAppraiser, AiagResult
from gaugewise.core.attribute.risk import RiskResult
from gaugewise.core.results import DECISIONS
from gaugewise.core.variable.control_charts import cell_charts
from gaugewise.core.variable.gauge_rr import GaugeRrResult
from gaugewise.core.variable.type1 import Type1Result
from gaugewise.core.verdicts.limits import over, shown, shown_share, stated_share, under
from gaugewise.core.verdicts.risk import ERRORS
from gaugewise.reports.document import Block, Facts, Section, Table
from gaugewise.reports.formatting import UNDEFINED, figure, fixed, grade, number, share, whole
from gaugewise.reports.language import localised, marked, tr
from gaugewise.reports.names import PERCENTS, choice_name
from gaugewise.reports.sections.common import Context, control_limits

Parts = Mapping[str, tuple[Any, Context]]
"""The result of each method that ran, by its name."""
_MOST_APPRAISERS = 8
_SOURCES = {
    "repeatability": marked("Repeatability (EV)"),
    "reproducibility": marked("Reproducibility (AV)"),
    "gauge": marked("Gauge R&R (GRR)"),
    "part": marked("Part variation (PV)"),
    "total": marked("Total variation (TV)"),
}


def key_figures(decider: str | None, parts: Parts, sections: Sequence[Section]) -> Iterator[Block]:
    """A method without a form of its own here shows the first figures of its sections."""
    if decider == "gauge_rr":
        yield from _gauge_rr(*parts[decider])
    elif decider == "type1":
        yield _type1(*parts[decider])
    elif decider == "agreement":
        yield from _agreement(parts[decider][0])
    elif "risk" in parts and decider not in ("aiag", "gauge_curve"):
        manual = parts["aiag"][0] if "aiag" in parts else None
        yield _risk(*parts["risk"], manual, decides=decider == "risk")
    elif "aiag" in parts and decider != "gauge_curve":
        yield _aiag(*parts["aiag"], decides=decider == "aiag")
    else:
        blocks = [block for section in sections for block in section.blocks]
        yield from [block for block in blocks if isinstance(block, Facts | Table)][:1]


def _risk(result: RiskResult, context: Context, manual: AiagResult | None, decides: bool) -> Table:
    by_name = {own.appraiser: own for own in manual.appraisers} if manual else {}
    rates = {(rate.appraiser, rate.error): rate for rate in result.rates}
    rows, missed = [], []
    for name in dict.fromkeys(name for name, _ in rates):
        own = [rates[name, error] for error in ERRORS]
        cells = [name, *(_kappa_and_effectiveness(by_name[name]) if manual else ())]
        missed.append([len(cells) + i for i, r in enumerate(own) if over(r.estimate or 0, r.limit)])
        cells += [_share_beside(rate.estimate, rate.limit) for rate in own]
        worst = max((rate.decision for rate in own), key=DECISIONS.index)
        rows.append(cells + [grade(worst)] * decides)
    limits = [_bound("≤", context.options.limits(error)[0]) for error in ERRORS]
    header = _attribute_header(decides)
    if manual:
        return _by_appraiser(header, rows, missed, ["", "", *limits])
    return _by_appraiser([header[0], *header[3:]], rows, missed, limits)


def _aiag(result: AiagResult, context: Context, decides: bool) -> Table:
    kappa, effectiveness, *most = (
        context.options.limits(name)[0]
        for name in ("kappa", "effectiveness", "miss_rate", "false_alarm_rate")
    )
    rows, missed = [], []
    for own in result.appraisers:
        rates = [rate and rate.estimate for rate in (own.miss_rate, own.false_alarm_rate)]
        cells = [own.appraiser, *_kappa_and_effectiveness(own), *map(_share_beside, rates, most)]
        rows.append(cells + [grade(own.decision)] * decides)
        seen = np.array([own.kappa.estimate, own.effectiveness.estimate, *rates], dtype=float)
        misses = [*under(seen[:2], [kappa, effectiveness]), *over(seen[2:], most)]
        missed.append([column for column, miss in enumerate(misses, 1) if miss])
    limits = [f"≥ {figure(kappa)}", _bound("≥", effectiveness), *(_bound("≤", at) for at in most)]
    return _by_appraiser(_attribute_header(decides), rows, missed, limits)


def _attribute_header(decides: bool) -> list[str]:
    figures = [tr("Kappa"), tr("Effectiveness"), tr("Miss rate"), tr("False alarm rate")]
    return [tr("Appraiser"), *figures, *[tr("Grade")] * decides]


def _kappa_and_effectiveness(own: AiagAppraiser) -> list[str]:
    return [fixed(own.kappa.estimate, 3), share(own.effectiveness.estimate)]


def _share_beside(value: float | None, limit: float) -> str:
    return UNDEFINED if value is None else localised(shown_share(value, limit))


def _bound(sign: str, limit: float) -> str:
    return f"{sign} {localised(stated_share(limit))}"


def _by_appraiser(
    header: list[str], rows: list[list[str]], missed: list[list[int]], limits: list[str]
) -> Table:
    """`missed` has the columns in which each row misses its limit. Such rows are kept first."""
    kept = sorted(sorted(range(len(rows)), key=lambda row: -len(missed[row]))[:_MOST_APPRAISERS])
    flagged = {(place, column) for place, row in enumerate(kept) for column in missed[row]}
    notes = [tr("Marked figures miss their limit.")] * bool(flagged)
    if len(kept) < len(rows):
        cut = tr("These are {shown} of {total} appraisers.", shown=len(kept), total=len(rows))
        notes.append(cut)
    shown_rows = [rows[row] for row in kept]
    if limits:
        shown_rows.append([tr("Limit"), *limits, *[""] * (len(header) - len(limits) - 1)])
    return Table(tr("Key figures"), header, shown_rows, " ".join(notes), flagged=flagged)


def _agreement(result: AgreementResult) -> Iterator[Table]:
    tables = [*(result.within or []), *([result.between] if result.between else [])]
    rows = [
        [
            table.appraiser or tr("Between appraisers"),
            tr("{count} of {total}", count=table.matched, total=table.inspected),
            share(table.rate.estimate),
            fixed(table.fleiss.estimate, 3),
        ]
        for table in tables
    ]
    if rows:
        header = [tr("Appraiser"), tr("Parts matched"), tr("Agreement"), tr("Fleiss' kappa")]
        yield _by_appraiser(header, rows, [[]] * len(rows), [])


def _gauge_rr(result: GaugeRrResult, context: Context) -> Iterator[Block]:
    options, by_source = context.options, {own.source: own for own in result.components}
    limits = options.percent_accept, options.percent_marginal
    percents = [name for name in PERCENTS if getattr(by_source["gauge"], name, None) is not None]
    rows = [
        [
            tr(label),
            number(own.sd),
            number(own.study_variation),
            *(_percent_beside(getattr(own, name), limits) for name in percents),
        ]
        for source, label in _SOURCES.items()
        if (own := by_source[source])
    ]
    spread = tr("{multiplier} × SD", multiplier=options.multiplier)
    header = [tr("Source"), tr("SD"), spread, *(tr(PERCENTS[name]) for name in percents)]
    missed = {reason.code for reason in result.verdict.reasons if reason.decision != "accept"}
    gauge_row = list(_SOURCES).index("gauge")
    flagged = {(gauge_row, 3 + place) for place, name in enumerate(percents) if name in missed}
    note = tr(
        "GRR is judged against: {basis}. Under {accept}% is accepted, and up to {marginal}% is "
        "marginal.",
        basis=choice_name(options.basis),
        accept=limits[0],
        marginal=limits[1],
    )
    if by_source["interaction"].sd:
        note += " " + tr("AV includes the interaction of appraisers and parts.")
    if result.levels:
        note += " " + tr("AV includes the third factor.")
    yield Table(tr("Key figures"), header, rows, note, flagged=flagged)
    facts = [
        (tr("Distinct categories (ndc)"), whole(result.ndc)),
        (tr("Estimator"), choice_name(result.estimator)),
    ]
    # From the readings, as a stored result may lack the limits.
    if charts := cell_charts(context.data):
        facts += [
            (tr("Range chart"), control_limits(charts.ranges.limits())),
            (tr("Mean chart"), control_limits(charts.means.limits())),
        ]
    yield Facts(facts, columns=2)


def _percent_beside(value: float | None, limits: tuple[float, float]) -> str:
    return UNDEFINED if value is None else localised(shown(value, *limits))


def _type1(result: Type1Result, context: Context) -> Table:
    least = context.options.minimum_capability
    indices = [index and index.estimate for index in (result.cg, result.cgk)]
    header = [tr("Reference value"), tr("Mean"), tr("Bias"), tr("SD (EV)"), "Cg", "Cgk"]
    row = [
        figure(result.reference_value),
        figure(result.mean, ".8g"),
        number(result.bias.estimate),
        number(result.sd),
        *(UNDEFINED if index is None else localised(shown(index, least)) for index in indices),
    ]
    flagged = {(0, 4 + i) for i, own in enumerate(indices) if own is not None and under(own, least)}
    note = tr("Cg and Cgk must be at least {limit}.", limit=least)
    return Table(tr("Key figures"), header, [row], note, labels=0, flagged=flagged)
