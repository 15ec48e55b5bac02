"""A walk along one side of a profile, from its peak until enough log-likelihood is lost.

The root, sqrt(2 x loss), is nearly linear in the place, asinh((value - origin) / scale): like a
value near the origin, and like its logarithm far from it. So a few long steps are enough.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from gaugewise.core.glmm.ascent import INTERCEPT

_MOST_POINTS = 12
_ROOT_STEP = 0.8
# Between two points whose roots are this close, interpolation is good to about 1%.
_CLOSE_ROOTS = 1.1


class Axis(NamedTuple):
    """The held parameter. Its values are those of the intercept or of an SD."""

    parameter: int
    origin: float
    scale: float

    def place(self, value: float) -> float:
        """Where a value lies on the axis."""
        return math.asinh((value - self.origin) / self.scale)

    def value(self, place: float) -> float:
        """The inverse of `place`."""
        return self.origin + self.scale * math.sinh(place)


class Point(NamedTuple):
    """The best fit at one place."""

    place: float
    loss: float
    parameters: list[float]
    """The intercept and the variances."""
    trusted: bool = True

    @property
    def root(self) -> float:
        """sqrt(2 x loss)."""
        return math.sqrt(2 * max(self.loss, 0.0))


@dataclass(eq=False)
class Walk:
    """Goes from the peak towards the place `end`, until it has lost `depth`."""

    axis: Axis
    peak: Point
    end: float
    first_step: float
    depth: float
    restricted: bool
    points: list[Point] = field(init=False)
    """From the peak outwards."""

    def __post_init__(self) -> None:
        self.points = [self.peak]

    def add(self, point: Point) -> None:
        """Take in the fit at the place that `next_place` gave."""
        self.points.append(point)
        self.points.sort(key=lambda each: abs(each.place - self.peak.place))

    def next_place(self) -> float | None:
        """Where to fit next, or None at the walk's end."""
        if len(self.points) > _MOST_POINTS:
            return None
        if past := self._first_past():
            wide = self.points[past].root - self.points[past - 1].root > _CLOSE_ROOTS
            return self._crossing(past) if wide else None
        last, step = self.points[-1], self.first_step
        if last.place == self.end:
            return None
        if len(self.points) > 1:
            before = self.points[-2]
            # Aim a little past the depth rather than just short of it.
            left = math.sqrt(2 * self.depth) + 0.15 - last.root
            wanted = left / max(math.ceil(left / _ROOT_STEP - 0.25), 1)
            growth = min(wanted / max(last.root - before.root, 1e-3), 4)
            step = abs(last.place - before.place) * growth
        if step >= abs(self.end - last.place):
            return self.end
        return last.place + math.copysign(step, self.end - last.place)

    def start(self, place: float) -> list[float]:
        """Parameters near the best ones at a place: on the line through the two nearest fits."""
        nearest, *others = sorted(self.points, key=lambda each: abs(each.place - place))
        start = list(nearest.parameters)
        if others and others[0].place != nearest.place:
            share = min((nearest.place - place) / (others[0].place - nearest.place), 2)
            for i, (near, far) in enumerate(zip(start, others[0].parameters, strict=True)):
                moved = near + share * (near - far)
                start[i] = moved if i == INTERCEPT else min(max(moved, near / 2), near * 4)
        value = self.axis.value(place)
        start[self.axis.parameter] = value if self.axis.parameter == INTERCEPT else value**2
        return start

    def bound(self) -> float | None:
        """The value at which `depth` is lost; None if the walk found no such place to trust."""
        past = self._first_past()
        if not past or not self.points[past].trusted:
            return None
        return self.axis.value(self._crossing(past))

    def _first_past(self) -> int | None:
        """The first point of those at the end that have all lost more than `depth`."""
        inside = max(i for i, point in enumerate(self.points) if point.loss <= self.depth)
        return inside + 1 if inside + 1 < len(self.points) else None

    def _crossing(self, past: int) -> float:
        """The place as a parabola in the root, by Newton's divided differences."""
        inner, outer, root = self.points[past - 1], self.points[past], math.sqrt(2 * self.depth)
        slope = (outer.place - inner.place) / (outer.root - inner.root)
        straight = inner.place + slope * (root - inner.root)
        if past < 2 or not (third := self.points[past - 2]).root < inner.root:
            return straight
        before = (inner.place - third.place) / (inner.root - third.root)
        bend = (slope - before) / (outer.root - third.root)
        bent = straight + bend * (root - inner.root) * (root - outer.root)
        return bent if (bent - inner.place) * (outer.place - bent) > 0 else straight
