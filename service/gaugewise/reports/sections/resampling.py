"""The bootstrap, the jackknife and the permutation test."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.resampling.bootstrap import BootstrapEstimate, BootstrapResult
from gaugewise.core.resampling.jackknife import JackknifeResult
from gaugewise.core.resampling.permutation import PermutationResult
from gaugewise.core.wording import listing, quoted
from gaugewise.reports.document import (
    Block,
    Chart,
    Facts,
    Panel,
    Paragraph,
    Rule,
    Section,
    Series,
    Table,
)
from gaugewise.reports.formatting import level, number, p_value, span, words
from gaugewise.reports.sections.common import Context, capped, histogram_panel
from gaugewise.reports.sections.registry import shows

_MOST_CHARTED = 6
_HEADER = ["Figure", "Estimate", "Bias", "SE", "Corrected"]


@shows("bootstrap")
def bootstrap_sections(result: BootstrapResult, context: Context) -> Iterator[Section]:
    """Estimates, intervals and the replicates' distribution."""
    options = context.options
    rows = [
        [e.name, *map(number, (e.estimate, e.bias, e.se, e.bias_corrected, e.se_of_se))]
        for e in result.estimates
    ]
    bounds = [
        [e.name, "BCa" if i.kind == "bca" else words(i.kind), number(i.low), number(i.high)]
        for e in result.estimates
        for i in e.intervals
    ]
    blocks: list[Block] = [
        Paragraph(
            f"{result.replicates:,} resamples of {listing(map(quoted, options.columns))}, by the "
            f"scheme {options.scheme}."
        ),
        Table("Estimates", [*_HEADER, "SE of the SE"], rows),
        capped(
            Table(
                f"{level(options.confidence)}s", ["Figure", "Kind", "Low", "High"], bounds, labels=2
            )
        ),
    ]
    if tests := [
        [e.name, number(e.test.null_value), p_value(e.test.p_value)]
        for e in result.estimates
        if e.test
    ]:
        blocks.append(
            Table(f"Test: {words(options.alternative).lower()}", ["Figure", "Against", "P"], tests)
        )
    yield Section(
        "Bootstrap",
        [*blocks, *(c for e in result.estimates[:_MOST_CHARTED] for c in _distribution(e))],
    )


def _distribution(found: BootstrapEstimate) -> Iterator[Chart]:
    if found.histogram:
        z = np.array([point.z for point in found.normal_quantiles])
        marks = [
            Series("points", z, [point.value for point in found.normal_quantiles]),
            Series("line", z, found.estimate + found.bias + found.se * z, "Normal distribution", 2),
        ]
        panels = [
            histogram_panel(found.histogram, found.name, found.estimate),
            Panel("Normal quantile", found.name, marks),
        ]
        yield Chart(
            f"The replicates of {found.name}",
            "If the points leave the line, prefer the BCa or studentized interval.",
            panels,
        )


@shows("jackknife")
def jackknife_sections(result: JackknifeResult, context: Context) -> Iterator[Section]:
    """Estimates and each row's influence."""
    estimates = result.estimates
    rows = [
        [
            e.name,
            *map(number, (e.estimate, e.bias, e.se, e.bias_corrected)),
            span(e),
            p_value(e.test and e.test.p_value),
        ]
        for e in estimates
    ]
    strongest = [
        [e.name, str(i.row), number(i.estimate_without), number(i.change)]
        for e in estimates
        for i in e.influential
    ]
    count = len(estimates[0].pseudo_values)
    x = np.arange(count) + len(context.data) - count + 1
    panels = [
        Panel(
            "Row",
            "Change without it",
            [
                Series("points", x, (e.estimate - np.array(e.pseudo_values)) / (count - 1)),
                Rule("y", 0, style=2),
            ],
            e.name,
        )
        for e in estimates[:_MOST_CHARTED]
    ]
    blocks: list[Block] = [
        Table("Estimates", [*_HEADER, level(context.options.confidence), "P"], rows),
        Chart("Influence of each row", "", panels),
        capped(
            Table(
                "The most influential rows",
                ["Figure", "Row", "Estimate without it", "Change"],
                strongest,
            )
        ),
    ]
    yield Section("Jackknife", blocks)


@shows("permutation_test")
def permutation_sections(result: PermutationResult, context: Context) -> Iterator[Section]:
    """The observed statistic among its arrangements."""
    name, source = words(context.options.statistic), "all" if result.exact else "a random"
    facts = [
        ("Compared", listing(map(quoted, result.compared))),
        (name, number(result.statistic)),
        (
            f"P, {words(context.options.alternative).lower()}",
            f"{p_value(result.p_value)}, from {source} {result.replicates:,} arrangements",
        ),
    ]
    blocks: list[Block] = [Facts(facts)]
    if result.histogram:
        blocks.append(
            Chart(
                "What chance alone gives",
                "",
                [histogram_panel(result.histogram, name, result.statistic)],
            )
        )
    yield Section("Permutation test", blocks)
