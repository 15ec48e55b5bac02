"""The chances that a gauge with normal error sorts the parts of a normal process wrongly.

Sizes are in SDs of the process from its mean, and a limit that does not exist is infinite. Each
chance is an integral of positive terms, so it keeps its digits however small it is. Differences of
the bivariate normal distribution would lose them at about parts per billion.
"""

from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from gaugewise.core.arrays import Floats

# Past 37 SDs the normal density is too small for a float.
_REACH = 37
_STEPS = np.array([0, 1, 2, 3.5, 5, 6.5, 8, 10, 12, 14, 16, 18, 21, 24, 27, 30, 33, _REACH])
_EDGES = np.concatenate([-_STEPS[:0:-1], _STEPS])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)


class Limits(NamedTuple):
    """The sizes that are good, or the readings that pass."""

    lower: float
    upper: float

    def narrowed(self, width: float) -> "Limits":
        """With each limit moved inward."""
        return Limits(self.lower + width, self.upper - width)


class Outcomes(NamedTuple):
    """The four joint chances, which add up to one."""

    good_and_passed: float
    good_and_failed: float
    bad_and_passed: float
    bad_and_failed: float


def outcomes(good: Limits, passing: Limits, gauge_sd: float) -> Outcomes:
    """Integrate over the true size, in panels that are short beside both SDs where it matters."""
    near_limits = [limit + gauge_sd * _EDGES for limit in passing]
    edges = np.unique(np.clip(np.concatenate([_EDGES, good, *near_limits]), -_REACH, _REACH))
    halves = np.diff(edges)[:, None] / 2
    middles = edges[:-1, None] + halves
    sizes = middles + halves * _NODES
    shares = halves * _WEIGHTS * np.exp(-(sizes**2) / 2) / np.sqrt(2 * np.pi)
    passed, failed = _passing_chances(sizes, passing, gauge_sd)
    is_good = (good.lower < middles[:, 0]) & (middles[:, 0] < good.upper)
    by_panel = np.array([(shares * passed).sum(axis=1), (shares * failed).sum(axis=1)])
    return Outcomes(*(by_panel @ is_good).tolist(), *(by_panel @ ~is_good).tolist())


def passing_chance(sizes: Floats, passing: Limits, gauge_sd: float) -> Floats:
    """The chance that a part of each size passes. Any unit will do here."""
    return _passing_chances(sizes, passing, gauge_sd)[0]


def guard_width(good: Limits, gauge_sd: float, target: float) -> float:
    """How far each limit must move inward for `bad_and_passed` to fall to the target."""

    def excess(width: float) -> float:
        chance = outcomes(good, good.narrowed(width * gauge_sd), gauge_sd).bad_and_passed
        return float(np.log(max(chance, 1e-300) / target))

    if excess(0) <= 0:
        return 0.0
    # No bad part is read so far inside, and none passes when the limits meet.
    widest = min(_REACH, (good.upper - good.lower) / 2 / gauge_sd)
    return float(gauge_sd * scipy.optimize.brentq(excess, 0, widest, xtol=1e-13))


def _passing_chances(sizes: Floats, passing: Limits, gauge_sd: float) -> tuple[Floats, Floats]:
    """Of passing and of failing, each from the tails that keep its digits."""
    inside = (sizes - passing.lower) / gauge_sd, (passing.upper - sizes) / gauge_sd
    near, past_far = np.minimum(*inside), special.ndtr(-np.maximum(*inside))
    tail = special.ndtr(-np.abs(near))
    passed = np.where(near < 0, tail, 1 - tail) - past_far
    return np.maximum(passed, 0), np.where(near < 0, 1 - tail, tail) + past_far
