"""What the gauge costs in bad parts passed and good parts failed."""

from collections.abc import Iterator

from gaugewise.core.variable.misclassification import MisclassificationResult, passing_curve
from gaugewise.core.variable.readings import Readings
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
from gaugewise.reports.formatting import UNDEFINED, figure, number
from gaugewise.reports.language import marked, tr
from gaugewise.reports.sections.common import Context
from gaugewise.reports.sections.registry import shows

_CHANCES = {
    "bad_and_passed": marked("Bad and passed, of all parts"),
    "good_and_failed": marked("Good and failed, of all parts"),
    "miss_rate": marked("Passed, of the bad parts"),
    "false_alarm_rate": marked("Failed, of the good parts"),
    "bad_among_passed": marked("Bad, of the passed parts"),
}


@shows("misclassification")
def sections(result: MisclassificationResult, context: Context) -> Iterator[Section]:
    """The chances of each wrong decision, with and without a guard band."""
    intro = tr(
        "Near a limit, the gauge's error passes some bad parts and fails some good ones. These "
        "figures hold for a normal process with the mean and the SD below, and a gauge without "
        "bias."
    )
    facts = [
        (tr("Process mean"), figure(result.process_mean, ".8g")),
        (tr("SD of parts"), number(result.part_sd)),
        (tr("SD of the gauge"), number(result.gauge_sd)),
        (tr("Good parts, per million"), _per_million(result.good_share)),
    ]
    header = ["", tr("At the limits")]
    if guarded := result.guarded:
        header.append(tr("With the guard band"))
        facts.append((tr("Guard band"), number(guarded.width)))
        ends = ((tr("Pass from"), guarded.lower_limit), (tr("Pass up to"), guarded.upper_limit))
        facts += [(name, figure(end, ".8g")) for name, end in ends if end is not None]
    rows = [
        [tr(label), *(_per_million(getattr(own, name)) for own in (result, guarded) if own)]
        for name, label in _CHANCES.items()
    ]
    blocks: list[Block] = [
        Paragraph(intro),
        Facts(facts, columns=2),
        Table(tr("Wrong decisions, in parts per million"), header, rows),
        Chart(tr("The chance that a part passes"), "", [_panel(result, context.data)], 1.9),
    ]
    yield Section(tr("Misclassification"), blocks)


def _per_million(share: float | None) -> str:
    return UNDEFINED if share is None else number(1e6 * share, 3)


def _panel(result: MisclassificationResult, readings: Readings) -> Panel:
    limits = readings.lower_limit, readings.upper_limit
    marks: list[Mark] = [Rule("x", limit, tr("Limit"), 2) for limit in limits if limit is not None]
    passing = {tr("At the limits"): limits}
    if result.guarded:
        passing[tr("With the guard band")] = result.guarded.lower_limit, result.guarded.upper_limit
    for style, (label, own) in enumerate(passing.items()):
        sizes, chances = passing_curve(*own, result.gauge_sd)
        marks.append(Series("line", sizes, 100 * chances, label, style))
    return Panel(tr("True size"), tr("Passes, %"), marks)
