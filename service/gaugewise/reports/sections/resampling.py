"""The bootstrap, the jackknife and the permutation test."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.resampling.bootstrap import BootstrapEstimate, BootstrapResult
from gaugewise.core.resampling.jackknife import JackknifeResult
from gaugewise.core.resampling.permutation import PermutationResult
from gaugewise.core.wording import quoted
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
from gaugewise.reports.formatting import (
    level,
    listed,
    number,
    p_value,
    span,
)
from gaugewise.reports.language import tr
from gaugewise.reports.names import choice_name, term_name
from gaugewise.reports.sections.common import Context, capped, histogram_panel
from gaugewise.reports.sections.registry import shows

_MOST_CHARTED = 6


@shows("bootstrap")
def bootstrap_sections(result: BootstrapResult, context: Context) -> Iterator[Section]:
    """Estimates, intervals and the replicates' distribution."""
    options = context.options
    rows = [
        [
            _name(e.name, context),
            *map(number, (e.estimate, e.bias, e.se, e.bias_corrected, e.se_of_se)),
        ]
        for e in result.estimates
    ]
    bounds = [
        [_name(e.name, context), choice_name(i.kind), number(i.low), number(i.high)]
        for e in result.estimates
        for i in e.intervals
    ]
    blocks: list[Block] = [
        Paragraph(
            tr(
                "{count} resamples of {columns}. What is resampled: {scheme}.",
                count=result.replicates,
                columns=listed(map(quoted, options.columns)),
                scheme=choice_name(options.scheme),
            )
        ),
        Table(tr("Estimates"), [*_header(), tr("SE of the SE")], rows),
        capped(
            Table(
                level(options.confidence),
                [tr("Figure"), tr("Kind"), tr("Low"), tr("High")],
                bounds,
                labels=2,
            )
        ),
    ]
    if tests := [
        [_name(e.name, context), number(e.test.null_value), p_value(e.test.p_value)]
        for e in result.estimates
        if e.test
    ]:
        blocks.append(
            Table(
                tr("Test: {alternative}", alternative=choice_name(options.alternative)),
                [tr("Figure"), tr("Against"), "P"],
                tests,
            )
        )
    yield Section(
        tr("Bootstrap"),
        [
            *blocks,
            *(c for e in result.estimates[:_MOST_CHARTED] for c in _distribution(e, context)),
        ],
    )


def _distribution(found: BootstrapEstimate, context: Context) -> Iterator[Chart]:
    if found.histogram:
        name = _name(found.name, context)
        z = np.array([point.z for point in found.normal_quantiles])
        marks = [
            Series("points", z, [point.value for point in found.normal_quantiles]),
            Series(
                "line", z, found.estimate + found.bias + found.se * z, tr("Normal distribution"), 2
            ),
        ]
        panels = [
            histogram_panel(found.histogram, name, found.estimate),
            Panel(tr("Normal quantile"), name, marks),
        ]
        yield Chart(
            tr("The resamples: {name}", name=name),
            tr("If the points leave the line, prefer the BCa or studentized interval."),
            panels,
        )


@shows("jackknife")
def jackknife_sections(result: JackknifeResult, context: Context) -> Iterator[Section]:
    """Estimates and each row's influence."""
    estimates = result.estimates
    rows = [
        [
            _name(e.name, context),
            *map(number, (e.estimate, e.bias, e.se, e.bias_corrected)),
            span(e),
            p_value(e.test and e.test.p_value),
        ]
        for e in estimates
    ]
    strongest = [
        [_name(e.name, context), str(i.row), number(i.estimate_without), number(i.change)]
        for e in estimates
        for i in e.influential
    ]
    count = len(estimates[0].pseudo_values)
    x = np.arange(count) + len(context.data) - count + 1
    panels = [
        Panel(
            tr("Row"),
            tr("Change without it"),
            [
                Series("points", x, (e.estimate - np.array(e.pseudo_values)) / (count - 1)),
                Rule("y", 0, style=2),
            ],
            _name(e.name, context),
        )
        for e in estimates[:_MOST_CHARTED]
    ]
    blocks: list[Block] = [
        Table(tr("Estimates"), [*_header(), level(context.options.confidence), "P"], rows),
        Chart(tr("Influence of each row"), "", panels),
        capped(
            Table(
                tr("The most influential rows"),
                [tr("Figure"), tr("Row"), tr("Estimate without it"), tr("Change")],
                strongest,
            )
        ),
    ]
    yield Section(tr("Jackknife"), blocks)


@shows("permutation_test")
def permutation_sections(result: PermutationResult, context: Context) -> Iterator[Section]:
    """The observed statistic among its arrangements."""
    name = choice_name(context.options.statistic)
    found = tr(
        "{p}, from a random {count} arrangements",
        p=p_value(result.p_value),
        count=result.replicates,
    )
    if result.exact:
        found = tr(
            "{p}, from all {count} arrangements", p=p_value(result.p_value), count=result.replicates
        )
    facts = [
        (tr("Compared"), listed(map(quoted, result.compared))),
        (tr("Statistic"), f"{name} {number(result.statistic)}"),
        (f"P, {choice_name(context.options.alternative)}", found),
    ]
    blocks: list[Block] = [Facts(facts)]
    if result.histogram:
        blocks.append(
            Chart(
                tr("What chance alone gives"),
                "",
                [histogram_panel(result.histogram, name, result.statistic)],
            )
        )
    yield Section(tr("Permutation test"), blocks)


def _header() -> list[str]:
    return [tr("Figure"), tr("Estimate"), tr("Bias"), tr("SE"), tr("Corrected")]


def _name(estimate: str, context: Context) -> str:
    """A regression's estimates are named after its terms, and the others after the statistic."""
    if context.options.statistic == "regression":
        return term_name(estimate)
    if estimate.startswith("lag_"):
        return tr("Lag {lag}", lag=estimate.removeprefix("lag_"))
    return term_name(estimate) if estimate == "intercept" else choice_name(estimate)
