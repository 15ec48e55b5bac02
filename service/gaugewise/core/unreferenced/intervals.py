"""Profile-likelihood bounds for the shares and rates of the latent class model.

The fit that maximises log-likelihood + weight * log(figure) is also the best of all fits with its
value of the figure. So raising the weight walks along the profile, for a rate that is a parameter
and for one that mixes several classes alike. A lower bound is the upper bound of the complement.

Rates are often near zero, where the plain profile interval covers as little as 85%. Each bound
therefore takes the likelihood with half an imagined call on its own side.
"""

import math
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Bools, Floats
from gaugewise.core.inference import critical_value
from gaugewise.core.results import Estimate
from gaugewise.core.unreferenced.em import Figure
from gaugewise.core.unreferenced.patterns import Patterns
from gaugewise.core.unreferenced.search import ROUGH, Fit, climb_all

_CONTINUITY = 0.5
_FEWEST_CALLS = 0.5
_NEAR_ENOUGH, _MOST_TRIES, _LONGEST_STEP = 0.005, 14, 3.0
# EM only approaches the boundary; a figure this near it has arrived.
_EDGE = 1e-6


class _Point(NamedTuple):
    log_weight: float
    """Of the weight beyond the continuity correction."""
    value: float
    root: float
    """The square root of twice the drop in log-likelihood."""


class Profiler:
    """Estimates and bounds of one study's figures."""

    def __init__(self, patterns: Patterns, maxima: list[Fit]) -> None:
        self._patterns, self._best = patterns, maxima[0]
        starts = [fit.loosened() for fit in maxima]
        self._shares = np.array([start.shares for start in starts])
        self._chances = np.array([start.chances for start in starts])
        self.posterior = self._best.posterior(patterns)
        self.calls: Floats = patterns.expected_calls(self.posterior)
        self._found: dict[tuple[int, bytes, float], float] = {}

    def share(self, classes: Bools, confidence: float) -> Estimate:
        """The share of the parts that are in these classes."""
        event = np.tile(classes, (self._patterns.categories, 1))
        return self.interval(Figure(0, np.ones_like(classes), event), confidence)

    def interval(self, figure: Figure, confidence: float) -> Estimate:
        """Null if the appraiser rated no part of the given classes."""
        if self._evidence(figure) < _FEWEST_CALLS:
            return Estimate(estimate=None)
        root = critical_value(confidence)
        return Estimate(
            estimate=snapped(self._value(figure)),
            low=self._lower(figure, root),
            high=snapped(self._upper(figure, root)),
        )

    def lower_bound(self, figure: Figure, risk: float) -> float:
        """The one-sided bound that is too high with this chance."""
        return self._lower(figure, critical_value(1 - 2 * risk))

    def _value(self, figure: Figure) -> float:
        joint = self._best.chances[figure.appraiser] * self._best.shares
        return float(joint[figure.event].sum() / self._best.shares[figure.given].sum())

    def _evidence(self, figure: Figure) -> float:
        if figure.given.all():
            return float(self._patterns.tallies.parts.sum())
        return float(self.calls[figure.appraiser][:, figure.given].sum())

    def _lower(self, figure: Figure, root: float) -> float:
        return snapped(1 - self._upper(figure._replace(event=figure.given & ~figure.event), root))

    def _upper(self, figure: Figure, root: float) -> float:
        key = figure.appraiser, figure.given.tobytes() + figure.event.tobytes(), root
        if key not in self._found:
            value = self._value(figure)
            bound = 1.0 if value > 1 - _EDGE else self._walk(figure, value, root)
            self._found[key] = min(max(bound, value), 1.0)
        return self._found[key]

    def _pulled(self, figure: Figure, weight: float) -> tuple[float, float]:
        """The figure's value, and the corrected log-likelihood, at the best fit under a weight."""
        shares, chances = self._shares.copy(), self._chances.copy()
        heights, values, _ = climb_all(self._patterns, shares, chances, ROUGH, figure, weight)
        ends = zip(heights.tolist(), values.tolist(), strict=True)
        height, value = max(ends, key=lambda end: end[0] + weight * math.log(end[1]))
        return value, height + _CONTINUITY * math.log(value)

    def _walk(self, figure: Figure, value: float, target: float) -> float:
        """Find the weight whose root is the target, by secants on logarithms inside a bracket."""
        centre, top = self._pulled(figure, _CONTINUITY)
        calls = self._evidence(figure)
        # The weight that it would take if the classes were known.
        odds = (calls * value + 1) / (calls * (1 - value) + 1)
        log_weight = math.log(target * math.sqrt((calls + 1) * odds) + target**2 / 2 + _EDGE)
        inner, outer, last = _Point(-math.inf, centre, 0.0), _Point(math.inf, 1.0, math.inf), None
        for _ in range(_MOST_TRIES):
            reached, height = self._pulled(figure, _CONTINUITY + math.exp(log_weight))
            point = _Point(log_weight, reached, math.sqrt(max(2 * (top - height), _EDGE)))
            if abs(point.root - target) < _NEAR_ENOUGH:
                return centre + (reached - centre) * target / point.root
            if point.root < target and reached > 1 - _EDGE:
                return 1.0
            inner, outer = (point, outer) if point.root < target else (inner, point)
            log_weight, last = log_weight + _secant_step(last, point, target), point
            if not inner.log_weight < log_weight < outer.log_weight:
                log_weight = (inner.log_weight + outer.log_weight) / 2
        return _across_jump(inner, outer, target)


def snapped(share: float) -> float:
    """A share, or exactly 0 or 1 if it has reached the boundary."""
    return 0.0 if share < _EDGE else 1.0 if share > 1 - _EDGE else float(share)


def _secant_step(last: _Point | None, point: _Point, target: float) -> float:
    slope = 1.0
    if last:
        slope = math.log(point.root / last.root) / (point.log_weight - last.log_weight)
    step = math.log(max(target, _EDGE) / point.root) / min(max(slope, 0.2), 3)
    return min(max(step, -_LONGEST_STEP), _LONGEST_STEP)


def _across_jump(inner: _Point, outer: _Point, target: float) -> float:
    """Where the fit jumps to another maximum, the profile lies under the chord between the two."""
    if math.isinf(outer.root):
        return 1.0
    along = (target**2 - inner.root**2) / (outer.root**2 - inner.root**2)
    return float(inner.value * (outer.value / inner.value) ** along)
