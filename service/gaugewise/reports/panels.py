"""The usual kinds of panel. A section puts one or several in a `Chart`.

Values may be lists or arrays, of any length; NaN and None are left out. Labels come translated.
"""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gaugewise.core.arrays import Floats
from gaugewise.core.variable.control_charts import ControlChart
from gaugewise.reports.document import ALERT, Mark, Panel, Range, Rule, Series
from gaugewise.reports.formatting import number
from gaugewise.reports.language import tr

_MOST_MARKED_POINTS = 200
_LIMIT_STYLES = (2, 1, 4)


def control_chart(
    y_label: str,
    chart: ControlChart,
    *,
    x_label: str = "",
    signals: bool = True,
    groups: Sequence[str] = (),
) -> Panel:
    """Points from 1 on, with the limits' values in the margin.

    `signals` marks the points beyond the limits. `groups` names each point's group, such as its
    appraiser; the line breaks between groups.
    """
    y = chart.points
    x = np.arange(len(y)) + (0 if len(groups) else 1)
    starts = [i for i in range(1, len(groups)) if groups[i] != groups[i - 1]]
    marks: list[Mark] = [Rule("x", start - 0.5, style=2) for start in starts]
    marks += _limit_marks(x, chart)
    names = [""] * len(groups)
    for own in np.split(np.arange(len(y)), starts):
        marks.append(_line(x[own], y[own], most=len(y)))
        if names:
            names[int(own.mean())] = groups[own[0]]
    if signals and (outside := chart.outside).any():
        marks.append(Series("points", x[outside], y[outside], tr("Signal"), ALERT))
    return Panel(x_label, y_label, marks, x_names=names)


def bars_against_limits(
    y_label: str,
    names: Sequence[str],
    bars: Mapping[str, ArrayLike],
    limits: Mapping[str, float] | None = None,
    *,
    title: str = "",
) -> Panel:
    """For each name, one bar of each series. Series and limits are keyed by their labels."""
    width = 0.8 / max(len(bars), 1)
    left = np.arange(len(names)) - 0.4
    marks: list[Mark] = [
        Series("bars", left + width * (style + 0.5), _floats(values), label, style, width)
        for style, (label, values) in enumerate(bars.items())
    ]
    return Panel("", y_label, [*marks, *_rules("y", limits)], title, x_names=names)


def points_with_intervals(
    x_label: str,
    names: Sequence[str],
    estimates: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    limits: Mapping[str, float] | None = None,
    *,
    title: str = "",
) -> Panel:
    """A row for each name. Give its chart the height `rows_height(len(names))`."""
    rows = np.arange(len(names))
    marks: list[Mark] = [
        *_rules("x", limits),
        Range("intervals", rows, _floats(low), _floats(high)),
        Series("points", _floats(estimates), rows),
    ]
    return Panel(x_label, "", marks, title, y_names=names)


def lines(
    x_label: str,
    y_label: str,
    x: ArrayLike,
    curves: Mapping[str, ArrayLike],
    limits: Mapping[str, float] | None = None,
    *,
    title: str = "",
) -> Panel:
    """Curves over the same x, keyed by their labels, with level lines at the limits."""
    along = _floats(x)
    marks = [
        _line(along, _floats(y), label, style, most=4 * len(along))
        for style, (label, y) in enumerate(curves.items())
    ]
    return Panel(x_label, y_label, [*_rules("y", limits), *marks], title)


def rows_height(rows: int) -> float:
    """The height of a panel with so many named rows."""
    return min(0.75 + 0.2 * rows, 5)


def _line(x: ArrayLike, y: Floats, label: str = "", style: int = 0, *, most: int) -> Series:
    return Series("marked_line" if most <= _MOST_MARKED_POINTS else "line", x, y, label, style)


def _rules(axis: Literal["x", "y"], limits: Mapping[str, float] | None) -> list[Mark]:
    return [
        Rule(axis, value, label, _LIMIT_STYLES[place % len(_LIMIT_STYLES)])
        for place, (label, value) in enumerate((limits or {}).items())
    ]


def _limit_marks(x: ArrayLike, chart: ControlChart) -> list[Mark]:
    _, centre, lower, upper = chart
    digits = digits_to_tell_apart(centre, upper)
    marks: list[Mark] = []
    for name, values, style in (
        (tr("UCL"), upper, 1),
        (tr("CL"), centre, 2),
        (tr("LCL"), lower, 1),
    ):
        known = values[np.isfinite(values)]
        label = tr("Centre line") if style == 2 else tr("Control limits")
        if known.size and known.min() == known.max():
            tag = f"{name} {number(float(known[0]), digits)}"
            marks.append(Rule("y", float(known[0]), label, style, tag))
        elif known.size:
            marks.append(Series("line", x, values, label, style))
    return marks


def digits_to_tell_apart(centre: Floats, upper: Floats) -> int:
    """Limits of 25.0012 and 25.0018 must not both read 25.00."""
    known = np.isfinite(centre) & (upper > centre)
    if not known.any():
        return 4
    ratio = np.abs(centre[known]).max() / (upper - centre)[known].min()
    return int(np.clip(np.ceil(np.log10(max(ratio, 1))) + 3, 4, 12))


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float)
