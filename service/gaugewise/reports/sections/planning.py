"""The curves of the simulations."""

from collections.abc import Iterator

from gaugewise.core.monitors.calibration import CalibrationResult
from gaugewise.core.monitors.run_length import RunLengthResult
from gaugewise.core.planning.operating import OperatingResult
from gaugewise.core.planning.sample_size import SampleSizeResult
from gaugewise.core.results import DECISIONS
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
from gaugewise.reports.formatting import (
    fixed,
    floats,
    level,
    number,
    percent,
    share,
    span,
    whole,
    yes_no,
)
from gaugewise.reports.language import marked, tr, tr_count
from gaugewise.reports.names import choice_name
from gaugewise.reports.sections.common import Context, capped
from gaugewise.reports.sections.registry import shows

PROCEDURES = {
    "aiag_kappa": marked("Kappa limit"),
    "aiag_kappa_score": marked("Kappa and scores"),
    "aiag": marked("AIAG verdict"),
    "lrt_chain": marked("Chain of tests"),
    "bayes": marked("Bayes factors"),
    "glmm_nested": marked("Nested model"),
    "glmm_crossed": marked("Crossed model"),
    "risk": marked("Misses and false alarms"),
}
_DECISIONS = (marked("Accept"), marked("Marginal"), marked("Inconclusive"), marked("Reject"))
_STEPS = {
    "kappa": marked("By kappa"),
    "scores": marked("By the scores"),
    "effectiveness": marked("By effectiveness"),
    "miss": marked("By misses"),
    "miss_rate": marked("By misses"),
    "false_alarm": marked("By false alarms"),
    "false_alarm_rate": marked("By false alarms"),
    "homogeneity": marked("By unequal runs"),
    "runs": marked("By unequal runs"),
    "test": marked("By the test"),
}


def rejection_panel(result: OperatingResult, title: str = "") -> Panel:
    """Each procedure's curve, always in its own style."""
    points = sorted(result.points, key=lambda point: point.effectiveness)
    marks = [
        Series(
            "marked_line",
            [100 * point.effectiveness for point in points],
            floats([point.procedures[place].rejection_rate.estimate for point in points], 100),
            tr(PROCEDURES[first.name]),
            list(PROCEDURES).index(first.name),
        )
        for place, first in enumerate(points[0].procedures)
    ]
    return Panel(tr("Right calls, %"), tr("Studies rejected, %"), marks, title, y_range=(-3, 103))


@shows("operating_characteristic")
def operating_sections(result: OperatingResult, context: Context) -> Iterator[Section]:
    """How often each procedure rejects."""
    options = context.options
    blocks: list[Block] = [
        Paragraph(
            tr(
                "Studies at each point: {studies}, each of {good} good and {bad} bad parts.",
                studies=options.studies,
                good=options.good_parts,
                bad=options.bad_parts,
            )
            + f" {_scenario(context)}"
        ),
        Chart(tr("How often each procedure rejects"), "", [rejection_panel(result)], 3.2),
    ]
    for place, first in enumerate(result.points[0].procedures):
        rows = [
            [
                *(
                    share(point.effectiveness),
                    *(share(own.verdicts[name]) for name in DECISIONS),
                ),
                *(span(own.rejection_rate, share), *(share(rate) for rate in own.steps.values())),
            ]
            for point in result.points
            for own in [point.procedures[place]]
        ]
        header = [tr("Right calls"), *map(tr, _DECISIONS), level(options.confidence)]
        header += [tr(_STEPS[step]) for step in first.steps]
        blocks.append(capped(Table(tr(PROCEDURES[first.name]), header, rows)))
    yield Section(tr("Operating characteristic"), blocks)


@shows("sample_size")
def size_sections(result: SampleSizeResult, context: Context) -> Iterator[Section]:
    """The answer, and the search behind it."""
    options, parts = context.options, [size.parts for size in result.curve]
    answer = tr("No size up to {most} parts is enough.", most=options.max_parts)
    if result.parts:
        answer = tr(
            "Use {parts} parts, {good} good and {bad} bad.",
            parts=result.parts,
            good=result.good_parts,
            bad=result.bad_parts,
        )
    marks: list[Mark] = []
    for style, name in enumerate(("producer_risk", "consumer_risk")):
        risks = floats([getattr(size, name).estimate for size in result.curve], 100)
        label = (tr("The acceptable gauge fails"), tr("The unacceptable gauge passes"))[style]
        marks += [
            Series("marked_line", parts, risks, label, style),
            Rule("y", 100 * getattr(options, name), style=style),
        ]
    rows = [
        [
            whole(s.parts),
            share(s.producer_risk.estimate),
            share(s.consumer_risk.estimate),
            whole(s.producer_risk.total),
            yes_no(s.meets),
        ]
        for s in result.curve
    ]
    aim = tr(
        "The aim is to pass a gauge with {acceptable} right calls, and to stop one with "
        "{unacceptable}. The procedure: {procedure}.",
        acceptable=percent(options.acceptable_effectiveness),
        unacceptable=percent(options.unacceptable_effectiveness),
        procedure=tr(PROCEDURES[options.procedure]),
    )
    intro = Paragraph(f"{answer} {aim} {_scenario(context)}")
    chart = Chart(
        tr("The two risks"),
        tr("The level lines are their limits."),
        [Panel(tr("Parts"), tr("Risk, %"), marks)],
        2.8,
    )
    table = Table(
        tr("Sizes tried"),
        [
            tr("Parts"),
            tr("Producer's risk"),
            tr("Consumer's risk"),
            tr("Studies"),
            tr("Meets both"),
        ],
        rows,
    )
    yield Section(tr("Sample size"), [intro, chart, capped(table)])


def _scenario(context: Context) -> str:
    options = context.options
    appraisers = tr_count("{count} appraiser", "{count} appraisers", options.appraisers)
    sentences = [f"{appraisers}, {tr_count('{count} trial', '{count} trials', options.trials)}."]
    if options.varied != "all":
        varied, base = choice_name(options.varied), percent(options.base_effectiveness)
        sentences.append(
            tr("Varied: {varied}; other calls are {base} right.", varied=varied, base=base)
        )
    if options.part_sd:
        sentences.append(tr("Parts differ in difficulty, with SD {sd}.", sd=options.part_sd))
    return " ".join(sentences)


@shows("control_limits")
def limit_sections(result: CalibrationResult, _context: Context) -> Iterator[Section]:
    """The calibrated limits."""
    facts = [
        (tr("Change-point chart"), number(result.control_limit)),
        (tr("T² chart"), number(result.t2_limit)),
    ]
    if reached := result.in_control_arl:
        facts.append((tr("In-control run length"), f"{number(reached.estimate)} ({span(reached)})"))
    yield Section(tr("Control limits"), [Facts(facts)])


@shows("run_length")
def run_length_sections(result: RunLengthResult, context: Context) -> Iterator[Section]:
    """Both charts side by side."""
    rows = [
        [
            *(
                name,
                number(chart.limit),
                share(chart.false_alarms.estimate),
                fixed(chart.alarm_at.estimate, 1),
            ),
            *(
                span(chart.alarm_at),
                share(chart.change_point_exact.estimate),
                share(chart.change_point_within_one.estimate),
            ),
        ]
        for name, chart in ((tr("Change-point chart"), result.lrt), (tr("T² chart"), result.t2))
        if chart
    ]
    header = [
        tr("Chart"),
        tr("Limit"),
        tr("False alarms"),
        tr("Mean alarm at"),
        level(context.options.confidence),
        tr("Change point exact"),
        tr("Within one"),
    ]
    title = (
        tr("A shift after profile {index}", index=result.change_after)
        if any(context.options.shift)
        else tr("In control")
    )
    yield Section(
        tr("Run lengths"),
        [
            Table(
                title,
                header,
                rows,
                tr("Runs with a false alarm are left out of the other columns."),
            )
        ],
    )
