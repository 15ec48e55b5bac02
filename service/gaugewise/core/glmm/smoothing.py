"""The log of a likelihood smoothed by a normal effect, and its derivatives.

    g(mean, variance) = log integral exp(f(x)) Normal(x; mean, variance) dx, with f concave

Both levels of the nested model have this form. The derivatives of g by the mean follow from the
cumulants of x's posterior, and the heat equation turns those into derivatives by the variance. So
one pass over the nodes gives Newton's method all it needs. See docs/derivations.md.
"""

import math
from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Records
from gaugewise.core.compiling import kernel_part
from gaugewise.core.glmm.links import LOG_ROOT_TWO_PI, ByMean

NODE = np.dtype([("place", float), ("weight", float)])
TRAPEZOID: Records = np.empty(0, NODE)
"""The rule without nodes asks for equal steps, which march from the mode until nothing is left."""


def hermite_rule(size: int) -> Records:
    """The Gauss-Hermite nodes that are not negative, with weights for a whole integrand."""
    places, weights = np.polynomial.hermite_e.hermegauss(size)
    rule = np.empty(size, NODE)
    rule["place"], rule["weight"] = places, weights * np.exp(places**2 / 2) / weights.sum()
    return rule[size // 2 :]


class Normal(NamedTuple):
    """The distribution of x."""

    mean: float
    variance: float


class ByVariance(NamedTuple):
    """The derivatives of g that involve the variance v, beside the mean m."""

    slope: float
    """g_v."""
    slope_by_mean: float
    """g_vm."""
    slope_by_mean_twice: float
    """g_vmm."""
    curvature: float
    """g_vv."""


class Moments(NamedTuple):
    """The sums over the nodes of term x offset^k, for k from 0 to 4. Offsets are from the mode."""

    mass: float
    first: float
    second: float
    third: float
    fourth: float


class Mode(NamedTuple):
    """The search for the posterior's mode, which lies between `low` and `high`."""

    centre: float
    sd: float
    """Of the posterior's normal approximation."""
    low: float
    high: float
    found: bool


class Grid(NamedTuple):
    """How one integral places its nodes about the mode."""

    step: float
    """The trapezoid rule's; zero for Gauss-Hermite."""
    negligible: float
    """The share of the sum under which a term ends the trapezoid rule's march."""


@kernel_part
def first_guess(centre: float) -> Mode:
    """The start of a search for the mode."""
    return Mode(centre, 0.0, -math.inf, math.inf, False)


@kernel_part
def towards_mode(mode: Mode, f: ByMean, prior: Normal) -> Mode:
    """A Newton step on f(x) - (x - mean)^2 / (2 variance), or a bisection if it leaves the bracket.

    As f is concave, the mode is at most variance x rise away.
    """
    x = mode.centre
    rise = f.slope - (x - prior.mean) / prior.variance
    sd = 1 / math.sqrt(1 / prior.variance - min(f.curvature, 0.0))
    farthest = x + prior.variance * rise
    low, high = max(mode.low, min(x, farthest)), min(mode.high, max(x, farthest))
    step = rise * sd * sd
    found = abs(step) < min(0.3 * sd, 0.2)
    centre = x + step if found or low < x + step < high else (low + high) / 2
    return Mode(centre, sd, low, high, found)


@kernel_part
def choose_grid(sd: float, smoothed_by: float, probit: bool, exact: bool, cliff: bool) -> Grid:
    """Steps that resolve both the posterior and the link, which an inner variance may have blurred.

    Unanimous calls under a wide prior make a cliff, which Gauss-Hermite cannot follow.
    """
    step = min(0.7 * sd, math.sqrt((0.03 if probit else 0.25) + 0.1 * smoothed_by))
    if exact:
        return Grid(step, 1e-14)
    return Grid(1.5 * step if cliff else 0.0, 1e-6)


@kernel_part
def log_prior(x: float, prior: Normal) -> float:
    """-(x - mean)^2 / (2 variance). `log_integral` adds the density's constant."""
    return -((x - prior.mean) ** 2) / (2 * prior.variance)


@kernel_part
def add_node(sums: Moments, term: float, offset: float) -> Moments:
    """The sums with one more node."""
    return Moments(
        sums.mass + term,
        sums.first + term * offset,
        sums.second + term * offset * offset,
        sums.third + term * offset**3,
        sums.fourth + term * offset**4,
    )


@kernel_part
def log_integral(peak: float, sums: Moments, grid: Grid, mode: Mode, prior: Normal) -> float:
    """g = peak + log(mass x the nodes' spacing / sqrt(2 pi variance)); terms are over exp(peak)."""
    width = grid.step / math.exp(LOG_ROOT_TWO_PI) if grid.step else mode.sd
    return peak + math.log(sums.mass * width / math.sqrt(prior.variance))


@kernel_part
def by_mean_from(sums: Moments, mode: Mode, prior: Normal) -> ByMean:
    """With the posterior's cumulants k1 to k4, the derivatives of g by the mean m are

    (k1 - m) / v,   k2 / v^2 - 1 / v,   k3 / v^3,   k4 / v^4.
    """
    m1, m2 = sums.first / sums.mass, sums.second / sums.mass
    m3, m4 = sums.third / sums.mass, sums.fourth / sums.mass
    k2 = m2 - m1 * m1
    k3 = m3 - 3 * m1 * m2 + 2 * m1**3
    k4 = m4 - 4 * m1 * m3 + 6 * m1 * m1 * m2 - 3 * m1**4 - 3 * k2 * k2
    precision = 1 / prior.variance
    return ByMean(
        slope=(mode.centre - prior.mean + m1) * precision,
        curvature=(k2 * precision - 1) * precision,
        third=k3 * precision**3,
        fourth=k4 * precision**4,
    )


@kernel_part
def by_variance_from(g: ByMean) -> ByVariance:
    """The heat equation g_v = (g_mm + g_m^2) / 2, and its derivatives:

    g_vm = g_mmm / 2 + g_m g_mm
    g_vmm = g_mmmm / 2 + g_mm^2 + g_m g_mmm
    g_vv = g_vmm / 2 + g_m g_vm
    """
    slope = (g.curvature + g.slope * g.slope) / 2
    slope_by_mean = g.third / 2 + g.slope * g.curvature
    slope_by_mean_twice = g.fourth / 2 + g.curvature * g.curvature + g.slope * g.third
    curvature = slope_by_mean_twice / 2 + g.slope * slope_by_mean
    return ByVariance(slope, slope_by_mean, slope_by_mean_twice, curvature)
