"""Draws a chart as SVG, with its text kept as text. Lengths are in points."""

import math
from typing import NamedTuple

from gaugewise.reports.charts import marks, svg
from gaugewise.reports.charts.frames import Frame, Margins, margins_of
from gaugewise.reports.document import Chart, Mark

WIDTH = 500
_POINTS_PER_INCH = 72
_LEGEND_ROW = 13
_LEGEND_SAMPLE = 24
_LEGEND_GAP = 14
_MOST_LEGEND_ENTRIES = 16


class Font(NamedTuple):
    """Of all text in a chart."""

    family: str
    size: float


_ON_SCREEN = Font("DejaVu Sans, system-ui, sans-serif", svg.FONT_SIZE)


def draw(chart: Chart, font: Font = _ON_SCREEN) -> str:
    """The chart as an svg element. Its size is bounded, however many points it has."""
    columns = max(min(chart.columns, len(chart.panels)), 1)
    width, top, drawn = WIDTH / columns, 0.0, []
    needed = [margins_of(panel, width, chart.height * _POINTS_PER_INCH) for panel in chart.panels]
    for first in range(0, len(needed), columns):
        row = needed[first : first + columns]
        above, below = max(own.top for own in row), max(own.bottom for own in row)
        # Long names under the axis add to the height, and take none from the data.
        height = chart.height * _POINTS_PER_INCH + max(below - 30, 0)
        for column, panel in enumerate(chart.panels[first : first + columns]):
            stacked = needed[column::columns]
            left, right = max(own.left for own in stacked), max(own.right for own in stacked)
            frame = Frame(
                panel, (column * width, top, width, height), Margins(left, above, right, below)
            )
            drawn += [frame.behind(), marks.draw_all(frame), frame.in_front()]
        top += height
    legend, legend_height = _legend(chart, top)
    return svg.element(
        "svg",
        "".join([*drawn, legend]),
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {WIDTH} {top + legend_height:.0f}",
        font_family=font.family,
        font_size=font.size,
        fill=svg.INK,
    )


def _legend(chart: Chart, top: float) -> tuple[str, float]:
    """Centred rows of entries, and their height."""
    entries: dict[str, Mark] = {}
    for mark in (mark for panel in chart.panels for mark in panel.marks if mark.label):
        entries.setdefault(svg.fitted(mark.label, WIDTH / 2), mark)
    rows: list[list[tuple[str, float]]] = []
    room = -math.inf
    for label in list(entries)[:_MOST_LEGEND_ENTRIES]:
        width = _LEGEND_SAMPLE + svg.text_width(label) + _LEGEND_GAP
        if width > room:
            rows.append([])
            room = WIDTH
        rows[-1].append((label, width))
        room -= width
    drawn = []
    for place, row in enumerate(rows):
        x = (WIDTH + _LEGEND_GAP - sum(width for _, width in row)) / 2
        y = top + _LEGEND_ROW * (place + 0.5)
        for label, width in row:
            drawn += [
                marks.sample(entries[label], x, x + _LEGEND_SAMPLE - 5, y),
                svg.text(label, x + _LEGEND_SAMPLE, y, "start"),
            ]
            x += width
    return "".join(drawn), _LEGEND_ROW * len(rows)
