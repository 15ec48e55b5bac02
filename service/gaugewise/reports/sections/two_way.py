"""The two-way analysis of variance."""

from collections.abc import Iterator

import numpy as np

from gaugewise.core.variable.two_way import TwoWayResult
from gaugewise.reports.document import Block, Paragraph, Section, Table
from gaugewise.reports.formatting import fixed, number, p_value, whole
from gaugewise.reports.language import tr
from gaugewise.reports.names import source_name
from gaugewise.reports.sections.common import Context, capped
from gaugewise.reports.sections.gauge_rr import interaction_chart
from gaugewise.reports.sections.registry import shows


@shows("two_way_anova")
def sections(result: TwoWayResult, context: Context) -> Iterator[Section]:
    """Each effect under the three tests."""
    is_table = bool(context.study and context.study.kind == "table")
    users_names = result.factors if is_table else ()
    rows = [
        [
            effect.source if effect.source in users_names else source_name(effect.source),
            whole(effect.df),
            number(effect.wald),
            fixed(effect.adf and effect.adf.df2, 1),
            *(p_value(t and t.p_value) for t in (effect.adf, effect.bootstrap, effect.classical)),
        ]
        for effect in result.effects
    ]
    header = [tr("Source"), tr("DF"), "Wald", tr("ADF's DF"), tr("ADF P")]
    header += [tr("Bootstrap P"), tr("Classical P")]
    intro = tr(
        "The ADF and bootstrap tests hold when cells differ in spread; the classical test needs "
        "equal spreads."
    )
    blocks: list[Block] = [Paragraph(intro), Table(tr("Tests"), header, rows)]
    if is_table:
        blocks += _cells(result)
    yield Section(tr("Two-way analysis of variance"), blocks)


def _cells(result: TwoWayResult) -> Iterator[Block]:
    lines = [*dict.fromkeys(cell.first for cell in result.cells)]
    across = [*dict.fromkeys(cell.second for cell in result.cells)]
    means = np.reshape([cell.mean for cell in result.cells], (len(lines), -1))
    yield interaction_chart(means, lines, across, result.factors[1])
    rows = [
        [cell.first, cell.second, whole(cell.readings), number(cell.mean, 6), number(cell.sd)]
        for cell in result.cells
    ]
    header = [*result.factors, tr("Rows"), tr("Mean"), tr("SD")]
    yield capped(Table(tr("Cells"), header, rows, labels=2))
