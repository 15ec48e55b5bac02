"""A panel's place in its chart, with its grid, axes and labels."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gaugewise.core.arrays import Floats
from gaugewise.reports.charts import svg
from gaugewise.reports.charts.scales import Scale, scale_of
from gaugewise.reports.document import Panel, Rule

_LINE = 11
_TICK = 3
_WIDEST_NAME = 85
# So far outside the frame that a line to it keeps its slope, and no farther.
_FAR = 10_000


class Margins(NamedTuple):
    """The room around the data."""

    left: float
    top: float
    right: float
    bottom: float


def margins_of(panel: Panel, width: float, height: float) -> Margins:
    """The room that a panel's labels need."""
    names = _y_scale(panel, height).ticks.values()
    left = 8 + _LINE * bool(panel.y_label) + max(map(_name_width, names), default=0)
    right = 12 + max((svg.text_width(rule.tag) for rule in _tagged(panel)), default=0)
    x = _x_scale(panel, width)
    under = _LINE
    if _stand_upright(panel, x, width):
        under = 4 + int(max(map(_name_width, x.ticks.values())))
    bottom = 7 + under + _LINE * bool(panel.x_label)
    return Margins(left, 6 + _LINE * bool(panel.title), right, bottom)


class Frame:
    """Turns a panel's values into places. `box` is left, top, width and height."""

    def __init__(
        self, panel: Panel, box: tuple[float, float, float, float], margins: Margins
    ) -> None:
        self.panel, self._box = panel, box
        left, top, width, height = box
        self.left, self.right = left + margins.left, left + width - margins.right
        self.top, self.bottom = top + margins.top, top + height - margins.bottom
        self._x = _x_scale(panel, width)
        self._y = _y_scale(panel, height - max(margins.bottom - 30, 0))

    def x(self, values: ArrayLike) -> Floats:
        """Places from the chart's left edge."""
        return _placed(values, self._x, self.left, self.right)

    def y(self, values: ArrayLike) -> Floats:
        """Places from the chart's top edge."""
        return _placed(values, self._y, self.bottom, self.top)

    def behind(self) -> str:
        """The grid."""
        across = self.x([] if self.panel.x_names else list(self._x.ticks))
        lines = [f"M{x:.1f} {self.top:.1f}V{self.bottom:.1f}" for x in across]
        lines += [f"M{self.left:.1f} {y:.1f}H{self.right:.1f}" for y in self.y(list(self._y.ticks))]
        return svg.element("path", d="".join(lines), stroke="#e6e6e6", stroke_width=0.6)

    def in_front(self) -> str:
        """The axes, and all text."""
        panel, (left, top, width, height) = self.panel, self._box
        centre, middle = (self.left + self.right) / 2, (self.top + self.bottom) / 2
        room = 2 * min(centre - left, left + width - centre)
        xs, ys = self.x(list(self._x.ticks)), self.y(list(self._y.ticks))
        axes = [
            f"M{self.left:.1f} {self.top:.1f}V{self.bottom:.1f}H{self.right:.1f}",
            *(f"M{x:.1f} {self.bottom:.1f}v{_TICK}" for x in xs),
            *(f"M{self.left:.1f} {y:.1f}h-{_TICK}" for y in ys),
        ]
        drawn = [
            svg.element("path", d="".join(axes), stroke="#505050", stroke_width=0.7, fill="none"),
            svg.text(svg.fitted(panel.title, room / 1.15), centre, top + 7, font_weight="bold"),
            svg.text(svg.fitted(panel.x_label, room), centre, top + height - 8),
            svg.upright(svg.fitted(panel.y_label, 2 * (middle - top)), left + 5, middle),
            *self._tags(),
        ]
        upright = _stand_upright(panel, self._x, width)
        for x, name in zip(xs.tolist(), self._x.ticks.values(), strict=True):
            if upright:
                drawn.append(svg.upright(svg.fitted(name, _WIDEST_NAME), x, self.bottom + 5, "end"))
            else:
                drawn.append(svg.text(name, x, self.bottom + 9))
        for y, name in zip(ys.tolist(), self._y.ticks.values(), strict=True):
            drawn.append(svg.text(svg.fitted(name, _WIDEST_NAME), self.left - 5, y, "end"))
        return "".join(drawn)

    def _tags(self) -> list[str]:
        """Beside their lines, but moved apart where the lines lie close."""
        rules = sorted(_tagged(self.panel), key=lambda rule: -rule.value)
        wanted = self.y([rule.value for rule in rules])
        steps = svg.FONT_SIZE * 1.1 * np.arange(len(rules))
        places = np.maximum.accumulate(wanted - steps) + steps
        places -= (places - wanted).sum() / max(len(rules), 1)
        return [
            svg.text(rule.tag, self.right + 4, y, "start")
            for rule, y in zip(rules, places.tolist(), strict=True)
        ]


def _x_scale(panel: Panel, width: float) -> Scale:
    if panel.x_names:
        return scale_of(panel, "x", int((width - 50) / 9))
    scale = scale_of(panel, "x", min(int(width / 32), 11))
    widest = max(map(svg.text_width, scale.ticks.values()), default=0)
    return scale_of(panel, "x", min(int((width - 50) / (widest + 10)), int(width / 32), 11))


def _y_scale(panel: Panel, height: float) -> Scale:
    return scale_of(panel, "y", int((height - 30) / 8.5) if panel.y_names else int(height / 22))


def _stand_upright(panel: Panel, x: Scale, width: float) -> bool:
    """Whether the names under the axis are too wide to stand side by side."""
    if not panel.x_names or not x.ticks:
        return False
    gap = np.diff(list(x.ticks)).min(initial=len(panel.x_names)) / (x.end - x.start)
    return bool(max(map(svg.text_width, x.ticks.values())) + 1 > gap * (width - 50))


def _name_width(name: str) -> float:
    return min(svg.text_width(name), _WIDEST_NAME)


def _tagged(panel: Panel) -> list[Rule]:
    return [mark for mark in panel.marks if isinstance(mark, Rule) and mark.tag]


def _placed(values: ArrayLike, scale: Scale, start: float, end: float) -> Floats:
    known = np.asarray(values, dtype=float)
    shares = (np.where(np.isfinite(known), known, np.nan) - scale.start) / (scale.end - scale.start)
    return np.asarray(np.clip(start + shares * (end - start), -_FAR, _FAR))
