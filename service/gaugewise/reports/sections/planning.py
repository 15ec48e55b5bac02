"""The curves of the simulations."""

from collections.abc import Iterator

from gaugewise.core.monitors.calibration import CalibrationResult
from gaugewise.core.monitors.run_length import RunLengthResult
from gaugewise.core.planning.operating import OperatingResult
from gaugewise.core.planning.sample_size import SampleSizeResult
from gaugewise.core.results import DECISIONS
from gaugewise.core.wording import counted, percent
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
from gaugewise.reports.formatting import fixed, floats, level, number, share, span, words, yes_no
from gaugewise.reports.sections.common import Context, capped
from gaugewise.reports.sections.registry import shows

PROCEDURES = {
    "aiag_kappa": "Kappa limit",
    "aiag_kappa_score": "Kappa and scores",
    "aiag": "AIAG verdict",
    "lrt_chain": "Chain of tests",
    "bayes": "Bayes factors",
    "glmm_nested": "Nested model",
    "glmm_crossed": "Crossed model",
    "risk": "Misses and false alarms",
}


def rejection_panel(result: OperatingResult, title: str = "") -> Panel:
    """Each procedure's curve, always in its own style."""
    points = sorted(result.points, key=lambda point: point.effectiveness)
    marks = [
        Series(
            "marked_line",
            [100 * point.effectiveness for point in points],
            floats([point.procedures[place].rejection_rate.estimate for point in points], 100),
            PROCEDURES[first.name],
            list(PROCEDURES).index(first.name),
        )
        for place, first in enumerate(points[0].procedures)
    ]
    return Panel("Right calls, %", "Studies rejected, %", marks, title, y_range=(-3, 103))


@shows("operating_characteristic")
def operating_sections(result: OperatingResult, context: Context) -> Iterator[Section]:
    """How often each procedure rejects."""
    options = context.options
    blocks: list[Block] = [
        Paragraph(
            f"{counted(options.studies, 'study', 'studies')} at each point, of "
            f"{options.good_parts:,} good and "
            f"{options.bad_parts:,} bad parts. {_scenario(context)}"
        ),
        Chart("How often each procedure rejects", "", [rejection_panel(result)], 3.2),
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
        header = ["Right calls", *map(words, DECISIONS), level(options.confidence)]
        header += [f"By {step.replace('_', ' ')}" for step in first.steps]
        blocks.append(capped(Table(PROCEDURES[first.name], header, rows)))
    yield Section("Operating characteristic", blocks)


@shows("sample_size")
def size_sections(result: SampleSizeResult, context: Context) -> Iterator[Section]:
    """The answer, and the search behind it."""
    options, parts = context.options, [size.parts for size in result.curve]
    answer = f"No size up to {options.max_parts:,} parts is enough"
    if result.parts:
        answer = (
            f"Use {result.parts:,} parts, {result.good_parts:,} good and {result.bad_parts:,} bad,"
        )
    marks: list[Mark] = []
    for style, name in enumerate(("producer_risk", "consumer_risk")):
        risks = floats([getattr(size, name).estimate for size in result.curve], 100)
        label = ("The acceptable gauge fails", "The unacceptable gauge passes")[style]
        marks += [
            Series("marked_line", parts, risks, label, style),
            Rule("y", 100 * getattr(options, name), style=style),
        ]
    rows = [
        [
            str(s.parts),
            share(s.producer_risk.estimate),
            share(s.consumer_risk.estimate),
            f"{s.producer_risk.total:,}",
            yes_no(s.meets),
        ]
        for s in result.curve
    ]
    intro = Paragraph(
        f"{answer} to pass a gauge with {percent(options.acceptable_effectiveness)} right calls, "
        "and to stop one with "
        f"{percent(options.unacceptable_effectiveness)}. The procedure: "
        f"{PROCEDURES[options.procedure]}. {_scenario(context)}"
    )
    chart = Chart(
        "The two risks",
        "The level lines are their limits.",
        [Panel("Parts", "Risk, %", marks)],
        2.8,
    )
    table = Table(
        "Sizes tried",
        ["Parts", "Producer's risk", "Consumer's risk", "Studies", "Meets both"],
        rows,
    )
    yield Section("Sample size", [intro, chart, capped(table)])


def _scenario(context: Context) -> str:
    options = context.options
    text = f"{counted(options.appraisers, 'appraiser')}, {counted(options.trials, 'trial')}."
    if options.varied != "all":
        text += (
            f" Varied: {words(options.varied).lower()}; other calls are "
            f"{percent(options.base_effectiveness)} right."
        )
    return text + f" Parts differ in difficulty, with SD {options.part_sd:g}." * bool(
        options.part_sd
    )


@shows("control_limits")
def limit_sections(result: CalibrationResult, _context: Context) -> Iterator[Section]:
    """The calibrated limits."""
    facts = [
        ("Change-point chart", number(result.control_limit)),
        ("T² chart", number(result.t2_limit)),
    ]
    if reached := result.in_control_arl:
        facts.append(("In-control run length", f"{number(reached.estimate)} ({span(reached)})"))
    yield Section("Control limits", [Facts(facts)])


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
        for name, chart in (("Change-point", result.lrt), ("T²", result.t2))
        if chart
    ]
    header = [
        "Chart",
        "Limit",
        "False alarms",
        "Mean alarm at",
        level(context.options.confidence),
        "Change point exact",
        "Within one",
    ]
    title = (
        f"A shift after profile {result.change_after:,}"
        if any(context.options.shift)
        else "In control"
    )
    yield Section(
        "Run lengths",
        [Table(title, header, rows, "Runs with a false alarm are left out of the other columns.")],
    )
