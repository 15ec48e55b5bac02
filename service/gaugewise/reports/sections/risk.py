"""Each appraiser's misses and false alarms, with their bounds."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.attribute.risk import RiskResult
from gaugewise.core.verdicts.limits import shown_share, stated_share
from gaugewise.core.verdicts.risk import ERRORS, Error, Rate, RiskOptions
from gaugewise.reports.document import Chart, Panel, Paragraph, Range, Rule, Section, Series, Table
from gaugewise.reports.formatting import (
    UNDEFINED,
    floats,
    grade,
    whole,
)
from gaugewise.reports.language import localised, marked, tr
from gaugewise.reports.sections.common import Context, capped, method_reasons, rows_height
from gaugewise.reports.sections.registry import shows

_TITLES: dict[Error, str] = {
    "miss": marked("Misses: bad parts that were passed"),
    "false_alarm": marked("False alarms: good parts that were failed"),
}
_PARTS: dict[Error, str] = {"miss": marked("Bad parts"), "false_alarm": marked("Good parts")}


@shows("risk")
def sections(result: RiskResult, context: Context) -> Iterator[Section]:
    """A table and a panel for each kind of error."""
    options = context.options
    by_error = {error: [rate for rate in result.rates if rate.error == error] for error in ERRORS}
    intro = Paragraph(
        tr(
            "How often does each appraiser pass a bad part, or fail a good one? A study sees only "
            "a sample, so each rate has bounds. These are the rates on the study's parts: "
            "borderline parts raise them above those of production."
        )
    )
    chart = Chart(
        tr("The rates with their bounds"),
        tr(
            "Left is better. A line that starts right of the limit rejects; one that passes the "
            "unacceptable rate is inconclusive."
        ),
        [_panel(error, rates, options) for error, rates in by_error.items()],
        rows_height(len(by_error["miss"])),
    )
    yield Section(
        tr("Misses and false alarms"),
        [
            intro,
            method_reasons(result.verdict),
            *(_table(error, rates, options) for error, rates in by_error.items()),
            chart,
        ],
    )


def _table(error: Error, rates: list[Rate], options: RiskOptions) -> Table:
    limits = options.limits(error)
    rows = [
        [
            rate.appraiser,
            whole(rate.parts),
            tr("{count} of {total}", count=rate.wrong, total=rate.calls),
            *(
                UNDEFINED if value is None else localised(shown_share(value, *limits))
                for value in (rate.estimate, rate.lower_bound, rate.upper_bound)
            ),
            grade(rate.decision),
        ]
        for rate in rates
    ]
    parts = tr(_PARTS[error])
    header = [
        tr("Appraiser"),
        parts,
        tr("Wrong calls"),
        tr("Rate"),
        tr("At least"),
        tr("At most"),
        tr("Grade"),
    ]
    note = tr(
        "The limit is {limit}, and {unacceptable} is unacceptable. “At most” holds with {upper} "
        "confidence; “at least” with {lower} for all rates together.",
        limit=localised(stated_share(limits[0])),
        unacceptable=localised(stated_share(limits[1])),
        upper=localised(stated_share(1 - options.consumer_risk)),
        lower=localised(stated_share(1 - options.producer_risk)),
    )
    return capped(Table(tr(_TITLES[error]), header, rows, note))


def _panel(error: Error, rates: list[Rate], options: RiskOptions) -> Panel:
    rows, (limit, unacceptable) = np.arange(len(rates)), options.limits(error)
    low, high, estimate = (
        floats([getattr(rate, name) for rate in rates], 100)
        for name in ("lower_bound", "upper_bound", "estimate")
    )
    marks = (
        Range("intervals", rows, low, high),
        Series("points", estimate, rows),
        Rule("x", 100 * limit, tr("Limit"), 2),
        Rule("x", 100 * unacceptable, tr("Unacceptable"), 1),
    )
    label = tr("Miss rate, %") if error == "miss" else tr("False alarm rate, %")
    return Panel(label, "", marks, y_names=[rate.appraiser for rate in rates])
