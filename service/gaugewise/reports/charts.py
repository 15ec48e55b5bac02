"""Draws a chart as SVG, with its text kept as text."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gaugewise.reports.document import Chart, Mark, Panel, Range, Rule

WIDTH = 6.9
# Blue, orange and grey stay apart in greyscale and for every kind of colour blindness.
_COLOURS = ("#17497a", "#c96a00", "#4d4d4d", "#5b9bd0", "#7a4a8c")
_DASHES = ("-", "--", ":", "-.")
_MARKERS = ("o", "^", "s", "D", "v", "P", "X")
_HATCHES = ("", "////", "....")
_MOST_DRAWN_POINTS = 3000
_STYLE: Any = {
    "font.family": ["DejaVu Sans", "sans-serif"],
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "svg.fonttype": "none",
    "svg.hashsalt": "gaugewise",
    "text.parse_math": False,
}


def draw(chart: Chart) -> str:
    """The chart as an svg element."""
    columns = min(chart.columns, len(chart.panels))
    rows = math.ceil(len(chart.panels) / columns)
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        # Of letters that the measuring font lacks; the reader's fonts draw them.
        warnings.simplefilter("ignore", UserWarning)
        figure = Figure(figsize=(WIDTH, chart.height * rows + 0.25), layout="constrained")
        FigureCanvasSVG(figure)
        legend: dict[str, Any] = {}
        for place, panel in enumerate(chart.panels, 1):
            axes = figure.add_subplot(rows, columns, place)
            for mark in panel.marks:
                legend.setdefault(_short(mark.label, 40), _mark(axes, mark))
            _frame(axes, panel, WIDTH / columns, chart.height)
        if labels := [label for label in legend if label]:
            across = max(1, min(len(labels), 105 // (max(map(len, labels)) + 8)))
            handles = [legend[label] for label in labels]
            figure.legend(handles, labels, loc="outside lower center", ncols=across, frameon=False)
        file = io.StringIO()
        figure.savefig(
            file,
            format="svg",
            dpi=150,
            metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")),
        )
    return file.getvalue()[file.getvalue().index("<svg") :]


def _mark(axes: Axes, mark: Mark) -> Any:
    colour, dashes = _nth(_COLOURS, mark.style), _nth(_DASHES, mark.style)
    if isinstance(mark, Rule):
        rule = axes.axvline if mark.axis == "x" else axes.axhline
        return rule(mark.value, color=colour, linestyle=dashes, linewidth=1.1)
    if isinstance(mark, Range):
        at, low, high = (np.asarray(v, dtype=float) for v in (mark.at, mark.low, mark.high))
        if mark.shape == "band":
            return axes.fill_between(at, low, high, color=colour, alpha=0.18, linewidth=0)
        return axes.hlines(at, low, high, color=colour, linewidth=1.4)
    x, y = np.asarray(mark.x, dtype=float), np.asarray(mark.y, dtype=float)
    if mark.shape == "bars":
        hatch = _nth(_HATCHES, mark.style)
        fill = "white" if hatch else "#9dbad6"
        return axes.bar(x, y, mark.width, color=fill, edgecolor=colour, hatch=hatch, linewidth=0.5)
    return axes.plot(
        x,
        y,
        color=colour,
        linestyle="none" if mark.shape == "points" else dashes,
        linewidth=1.3 if mark.shape == "line" else 0.9,
        marker="" if mark.shape == "line" else _nth(_MARKERS, mark.style),
        markersize=4.5 if x.size < 80 else 2.5,
        markerfacecolor="white" if mark.style % 2 else colour,
        rasterized=x.size > _MOST_DRAWN_POINTS,
    )[0]


def _frame(axes: Axes, panel: Panel, width: float, height: float) -> None:
    axes.set(xlabel=_short(panel.x_label, int(14 * width)), title=_short(panel.title, 45))
    axes.set_ylabel(_short(panel.y_label, int(15 * height)))
    if panel.x_names:
        shown = _name(axes.xaxis, panel.x_names, int(7 * width))
        if len(shown) * (max(map(len, shown)) + 1) > 13 * width:
            axes.tick_params("x", labelrotation=90)
        axes.set_xlim(-0.6, len(panel.x_names) - 0.4)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(int(1.3 * width) + 1, steps=[1, 2, 5, 10]))
    if panel.y_names:
        _name(axes.yaxis, panel.y_names, int(7 * height))
        axes.set_ylim(len(panel.y_names) - 0.4, -0.6)
    else:
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        if panel.y_range:
            axes.set_ylim(panel.y_range)


def _name(axis: Axis, names: Sequence[str], most: int) -> list[str]:
    places = [place for place, name in enumerate(names) if name] or [0]
    places = places[:: math.ceil(len(places) / most)]
    shown = [_short(names[place], 18) for place in places]
    axis.set_ticks(places, shown)
    return shown


def _short(text: str, most: int) -> str:
    """Cut in the middle, as serial numbers differ at their end."""
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def _nth(choices: Sequence[str], style: int) -> Any:
    return choices[style % len(choices)]
