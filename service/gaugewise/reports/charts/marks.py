"""Draws lines, points, bars and bands. What the eye could not tell apart is drawn once."""

from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Floats
from gaugewise.reports.charts import svg
from gaugewise.reports.charts.frames import Frame
from gaugewise.reports.document import ALERT, Mark, Range, Rule, Series
from gaugewise.reports.formatting import figure

_MOST_POINTS_IN_A_PANEL = 3000
_FEWEST_POINTS_OF_A_MARK = 8
_MOST_LARGE_MARKERS = 80
_MOST_BARS_WITH_VALUES = 20


class _Style(NamedTuple):
    colour: str
    dashes: str | None
    marker: str
    """A path around the point, in which `{r}` is the radius and `{d}` the diameter."""
    hollow: bool
    bar: str


# Blue, orange and grey stay apart in greyscale and for every kind of colour blindness.
_COLOURS = ("#17497a", "#c96a00", "#4d4d4d", "#5b9bd0", "#7a4a8c")
_BAR_FILLS = ("#7fa6cc", "#fbd9ac", "#595959", "#ffffff", "#b999c6")
_DASHES = (None, "4.5 2", "1.2 1.8", "6 1.8 1.2 1.8")
_CIRCLE = "m-{r} 0a{r} {r} 0 1 0 {d} 0a{r} {r} 0 1 0-{d} 0"
_SQUARE = "m-{r}-{r}h{d}v{d}h-{d}z"
_MARKERS = (
    _CIRCLE,
    "m0-{r}l{r} {d}h-{d}z",
    _SQUARE,
    "m0-{r}l{r} {r}l-{r} {r}l-{r}-{r}z",
    "m0 {r}l{r}-{d}h-{d}z",
    "m-{r} 0h{d}m-{r}-{r}v{d}",
    "m-{r}-{r}l{d} {d}m0-{d}l-{d} {d}",
)


def draw_all(frame: Frame) -> str:
    """A panel's marks, in their order."""
    marks = frame.panel.marks
    sizes = [np.size(mark.x) if isinstance(mark, Series) else 0 for mark in marks]
    # Each mark gets its share of the panel's points, but short ones such as limits keep theirs.
    kept = min(_MOST_POINTS_IN_A_PANEL / max(sum(sizes), 1), 1)
    bars = sum(n for mark, n in zip(marks, sizes, strict=True) if _is_bars(mark))
    drawn = []
    for mark, size in zip(marks, sizes, strict=True):
        if isinstance(mark, Rule):
            drawn.append(_rule(frame, mark))
        elif isinstance(mark, Range):
            drawn.append(_range(frame, mark))
        elif mark.shape == "bars":
            named = bool(frame.panel.x_names)
            drawn.append(_bars(frame, mark, with_values=named and bars <= _MOST_BARS_WITH_VALUES))
        else:
            most = max(round(size * kept), _FEWEST_POINTS_OF_A_MARK)
            drawn.append(_series(mark, frame.x(mark.x), frame.y(mark.y), most, sum(sizes)))
    content = "".join(dict.fromkeys(drawn))
    if not frame.panel.y_range:
        return content
    # An inner svg element cuts off what leaves it.
    x, y, width, height = frame.left, frame.top, frame.right - frame.left, frame.bottom - frame.top
    box = f"{x:.2f} {y:.2f} {width:.2f} {height:.2f}"
    return svg.element("svg", content, x=x, y=y, width=width, height=height, viewBox=box)


def sample(mark: Mark, left: float, right: float, y: float) -> str:
    """A mark as the legend shows it."""
    style, shape = _style(mark.style), getattr(mark, "shape", "line")
    box = f"M{left:.1f} {y - 3.5:.1f}H{right:.1f}v7H{left:.1f}z"
    if shape == "bars":
        return _bar_path(box, style)
    if shape == "band":
        return _band_path(box, style)
    line = "" if shape == "points" else _stroke(f"M{left:.1f} {y:.1f}H{right:.1f}", style, 1.1)
    if shape in ("line", "intervals"):
        return line
    return line + _markers(np.array([(left + right) / 2]), np.array([y]), style, 2.2)


def _style(number: int) -> _Style:
    if number == ALERT:
        return _Style("#b3261e", None, _SQUARE, hollow=False, bar="#e9a39e")
    return _Style(
        _COLOURS[number % len(_COLOURS)],
        _DASHES[number % len(_DASHES)],
        _MARKERS[number % len(_MARKERS)],
        hollow=bool(number % 2),
        bar=_BAR_FILLS[number % len(_BAR_FILLS)],
    )


def _is_bars(mark: Mark) -> bool:
    return isinstance(mark, Series) and mark.shape == "bars"


def _rule(frame: Frame, rule: Rule) -> str:
    if not np.isfinite(rule.value):
        return ""
    if rule.axis == "x":
        path = f"M{frame.x(rule.value):.1f} {frame.top:.1f}V{frame.bottom:.1f}"
    else:
        path = f"M{frame.left:.1f} {frame.y(rule.value):.1f}H{frame.right:.1f}"
    return _stroke(path, _style(rule.style), 1.0)


def _range(frame: Frame, mark: Range) -> str:
    along, across = (frame.x, frame.y) if mark.shape == "band" else (frame.y, frame.x)
    rows = np.column_stack([along(mark.at), across(mark.low), across(mark.high)])
    rows, style = rows[~np.isnan(rows).any(axis=1)], _style(mark.style)
    if mark.shape == "band":
        at, low, high = rows[:: len(rows) // _MOST_POINTS_IN_A_PANEL + 1].T
        return _band_path(_polyline(np.r_[at, at[::-1]], np.r_[low, high[::-1]]), style)
    if len(rows) > _MOST_POINTS_IN_A_PANEL:
        rows = rows[_one_in_each_square(rows, _MOST_POINTS_IN_A_PANEL)]
    path = "".join(f"M{low:.1f} {y:.1f}H{high:.1f}" for y, low, high in rows.tolist())
    return _stroke(path, style._replace(dashes=None), 1.4)


def _bars(frame: Frame, bars: Series, *, with_values: bool) -> str:
    at, values = (np.asarray(each, dtype=float) for each in (bars.x, bars.y))
    at, values = at[np.isfinite(values)], values[np.isfinite(values)]
    lefts, rights = frame.x(at - bars.width / 2), frame.x(at + bars.width / 2)
    path, labels = [], []
    for left, right, top, value in zip(lefts, rights, frame.y(values), values, strict=True):
        path.append(f"M{left:.1f} {frame.y(0):.1f}V{top:.1f}H{right:.1f}V{frame.y(0):.1f}z")
        label = figure(value, "z.1f" if 1 <= abs(value) < 1000 else "z.2g")
        if with_values and svg.text_width(label) < 1.1 * (right - left):
            labels.append(svg.text(label, (left + right) / 2, min(top, float(frame.y(0))) - 5))
    return _bar_path("".join(path), _style(bars.style)) + "".join(labels)


def _series(series: Series, x: Floats, y: Floats, most: int, in_panel: int) -> str:
    style, drawn = _style(series.style), ""
    if series.shape != "points":
        thin = series.shape == "marked_line" or x.size > 400
        drawn += _stroke(_polyline(*_extremes(x, y, most)), style, 0.8 if thin else 1.3)
    if series.shape == "points" or (series.shape == "marked_line" and x.size <= most):
        points = np.column_stack([x, y])
        points = points[~np.isnan(points).any(axis=1)]
        if len(points) > most:
            points = points[_one_in_each_square(points, most)]
        few = x.size < _MOST_LARGE_MARKERS and in_panel < 3 * _MOST_LARGE_MARKERS
        drawn += _markers(points[:, 0], points[:, 1], style, 2.1 if few else 1.3)
    return drawn


def _extremes(x: Floats, y: Floats, most: int) -> tuple[Floats, Floats]:
    """A long line as its ends and the lowest and highest point of each stretch: no peak is lost."""
    if x.size <= most:
        return x, y
    known = np.flatnonzero(~np.isnan(x + y))
    stretches = [own for own in np.array_split(known, most // 2) if own.size]
    peaks = [own[pick(y[own])] for own in stretches for pick in (np.argmin, np.argmax)]
    kept = np.unique([*known[:1], *peaks, *known[-1:]]).astype(int)
    return x[kept], y[kept]


def _one_in_each_square(points: Floats, most: int) -> np.ndarray:
    """The rows to keep, on the finest grid that leaves at most `most`: no outlier is lost."""
    side = 1.0
    while True:
        squares = ((points - points.min(axis=0)) // side).astype(int)
        keys = np.ravel_multi_index(tuple(squares.T), tuple(squares.max(axis=0) + 1))
        kept = np.unique(keys, return_index=True)[1]
        if len(kept) <= most:
            return kept
        side *= 1.4


def _polyline(x: Floats, y: Floats) -> str:
    """It breaks at undefined points."""
    known = ~np.isnan(x + y)
    starts = known & ~np.r_[False, known[:-1]][: len(known)]
    steps = zip(starts[known].tolist(), x[known].tolist(), y[known].tolist(), strict=True)
    return "".join(f"{'M' if start else 'L'}{x:.1f} {y:.1f}" for start, x, y in steps)


def _markers(x: Floats, y: Floats, style: _Style, radius: float) -> str:
    shape = style.marker.format(r=radius, d=2 * radius)
    places = zip(x.tolist(), y.tolist(), strict=True)
    path = "".join(dict.fromkeys(f"M{x:.1f} {y:.1f}{shape}" for x, y in places))
    fill = "#fff" if style.hollow else style.colour
    return _path(path, fill=fill, stroke=style.colour, stroke_width=0.8)


def _stroke(path: str, style: _Style, width: float) -> str:
    return _path(
        path,
        fill="none",
        stroke=style.colour,
        stroke_width=width,
        stroke_dasharray=style.dashes,
        stroke_linejoin="round",
    )


def _bar_path(path: str, style: _Style) -> str:
    return _path(path, fill=style.bar, stroke=style.colour, stroke_width=0.5)


def _band_path(path: str, style: _Style) -> str:
    return _path(path, fill=style.colour, fill_opacity=0.18)


def _path(path: str, **attributes: object) -> str:
    return svg.element("path", d=path, **attributes) if path else ""
