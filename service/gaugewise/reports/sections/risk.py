"""Each appraiser's misses and false alarms, with their bounds."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.attribute.risk import RiskResult
from gaugewise.core.verdicts.limits import shown_share, stated_share
from gaugewise.core.verdicts.risk import ERRORS, Error, Rate, RiskOptions
from gaugewise.reports.document import Chart, Panel, Paragraph, Range, Rule, Section, Series, Table
from gaugewise.reports.formatting import UNDEFINED, floats, words
from gaugewise.reports.sections.common import Context, capped, reasons, rows_height
from gaugewise.reports.sections.registry import shows

_TITLES: dict[Error, str] = {
    "miss": "Misses: bad parts that were passed",
    "false_alarm": "False alarms: good parts that were failed",
}


@shows("risk")
def sections(result: RiskResult, context: Context) -> Iterator[Section]:
    """A table and a panel for each kind of error."""
    options = context.options
    by_error = {error: [rate for rate in result.rates if rate.error == error] for error in ERRORS}
    intro = Paragraph(
        "How often does each appraiser pass a bad part, or fail a good one? A study sees only a "
        "sample, so each rate has bounds. These are the rates on the study's parts: borderline "
        "parts raise them above those of production."
    )
    chart = Chart(
        "The rates with their bounds",
        "Left is better. A line that starts right of the limit rejects; one that passes the "
        "unacceptable rate is inconclusive.",
        [_panel(error, rates, options) for error, rates in by_error.items()],
        rows_height(len(by_error["miss"])),
    )
    yield Section(
        "Misses and false alarms",
        [
            intro,
            reasons(f"By this method: {result.verdict.decision}", result.verdict, 8),
            *(_table(error, rates, options) for error, rates in by_error.items()),
            chart,
        ],
    )


def _table(error: Error, rates: list[Rate], options: RiskOptions) -> Table:
    limits = options.limits(error)
    rows = [
        [
            rate.appraiser,
            f"{rate.parts:,}",
            f"{rate.wrong:,} of {rate.calls:,}",
            *(
                UNDEFINED if value is None else shown_share(value, *limits)
                for value in (rate.estimate, rate.lower_bound, rate.upper_bound)
            ),
            rate.decision,
        ]
        for rate in rates
    ]
    parts = f"{words(ERRORS[error])} parts"
    header = ["Appraiser", parts, "Wrong calls", "Rate", "At least", "At most", "Grade"]
    note = (
        f"The limit is {stated_share(limits[0])}, and {stated_share(limits[1])} is unacceptable. "
        f"“At most” holds with {stated_share(1 - options.consumer_risk)} confidence; “at least” "
        f"with {stated_share(1 - options.producer_risk)} for all rates together."
    )
    return capped(Table(_TITLES[error], header, rows, note))


def _panel(error: Error, rates: list[Rate], options: RiskOptions) -> Panel:
    rows, (limit, unacceptable) = np.arange(len(rates)), options.limits(error)
    low, high, estimate = (
        floats([getattr(rate, name) for rate in rates], 100)
        for name in ("lower_bound", "upper_bound", "estimate")
    )
    marks = (
        Range("intervals", rows, low, high),
        Series("points", estimate, rows),
        Rule("x", 100 * limit, "Limit", 2),
        Rule("x", 100 * unacceptable, "Unacceptable", 1),
    )
    return Panel(f"{words(error)} rate, %", "", marks, y_names=[rate.appraiser for rate in rates])
