"""The beta-binomial model: marginal likelihoods, tail odds and priors fitted to the data."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.compiling import kernel, kernel_part

# Past this a + b, a prior cannot be told from a point and log B(a, b) loses its digits.
_MOST_CONCENTRATION = 1e9
_SMALLEST_TAIL = 1e-280
_SERIES_BLOCK = 2048


class Beta(NamedTuple):
    """The distribution Beta(a, b)."""

    a: float
    b: float


def log_bayes_factor(right: Ints, total: Ints, prior: Beta) -> Floats:
    """One probability for all runs (M1) against one for each (M2); runs are the last axis."""

    def log_marginal(hits: Ints, calls: Ints) -> Floats:
        posterior = special.betaln(hits + prior.a, calls - hits + prior.b)
        return np.asarray(posterior - special.betaln(*prior))

    shared = log_marginal(right.sum(axis=-1), total.sum(axis=-1))
    return np.asarray(shared - log_marginal(right, total).sum(axis=-1))


def probability_above(right: ArrayLike, total: ArrayLike, prior: Beta, limit: float) -> Floats:
    """The posterior probability that the share of right calls is at least `limit`."""
    hits, calls = np.asarray(right, dtype=float), np.asarray(total, dtype=float)
    return np.asarray(special.betaincc(hits + prior.a, calls - hits + prior.b, limit))


def log_odds_above(distribution: Beta, limit: float) -> float:
    """log P(p >= limit) - log P(p < limit), finite however far out the limit is."""
    a, b = distribution
    return _log_lower_tail(b, a, 1 - limit) - _log_lower_tail(a, b, limit)


def moment_prior(right: Ints, total: Ints) -> Beta | None:
    """The prior with the runs' mean and variance; None if they spread no more than binomially."""
    mean = right.sum() / total.sum()
    bernoulli = mean * (1 - mean)
    spread = ((right / total - mean) ** 2).mean()
    excess = spread - bernoulli * (1 / total).mean()
    if min(excess, bernoulli - spread) <= bernoulli / _MOST_CONCENTRATION:
        return None
    concentration = (bernoulli - spread) / excess
    return Beta(mean * concentration, (1 - mean) * concentration)


def likelihood_prior(right: Ints, total: Ints) -> Beta | None:
    """The prior that maximises M2's marginal likelihood; None if that lies at an edge.

    With mean m and g = 1 / (a + b), the log-likelihood is a sum over k = 0, 1, ... of
    A_k log(m + k g) + B_k log(1 - m + k g) - C_k log(1 + k g), where A_k, B_k and C_k count the
    runs with more than k right, wrong and total calls. That form stays exact as g goes to 0.
    """
    if ((right == 0) | (right == total)).all():
        return None
    hits, misses, calls = (
        len(counts) - np.bincount(counts, minlength=total.max() + 1).cumsum()[:-1].astype(float)
        for counts in (right, total - right, total)
    )
    mean, g = _likeliest(hits, misses, calls)
    return Beta(mean / g, (1 - mean) / g) if g else None


@kernel
def _likeliest(hits: Floats, misses: Floats, calls: Floats) -> tuple[float, float]:
    """m and g, by bisection on log g for the root of the profile's slope. g is 0 at the edge."""
    low, high = -math.log(_MOST_CONCENTRATION), math.log(_MOST_CONCENTRATION)
    if _profile(hits, misses, calls, math.exp(low))[1] <= 0:
        return 0.0, 0.0
    m = 0.0
    while high - low > 1e-11:
        middle = (low + high) / 2
        m, slope = _profile(hits, misses, calls, math.exp(middle))
        low, high = (middle, high) if slope > 0 else (low, middle)
    return m, math.exp((low + high) / 2)


@kernel_part
def _profile(hits: Floats, misses: Floats, calls: Floats, g: float) -> tuple[float, float]:
    """The best m at this g, and the log-likelihood's slope in g there."""
    low, high = 0.0, 1.0
    while high - low > 1e-15:
        m, slope_in_m = (low + high) / 2, 0.0
        for k in range(len(calls)):
            slope_in_m += hits[k] / (m + k * g) - misses[k] / (1 - m + k * g)
        low, high = (m, high) if slope_in_m > 0 else (low, m)
    slope = 0.0
    for k in range(len(calls)):
        slope += k * (hits[k] / (m + k * g) + misses[k] / (1 - m + k * g) - calls[k] / (1 + k * g))
    return m, slope


def _log_lower_tail(a: float, b: float, x: float) -> float:
    tail = special.betainc(a, b, x)
    if tail > _SMALLEST_TAIL:
        return float(np.log(tail))
    # The tail underflows: sum its hypergeometric series (DLMF 8.17.8), whose terms fall here.
    series, term, k = 1.0, 1.0, np.arange(_SERIES_BLOCK, dtype=float)
    while term > 1e-17 * series:
        terms = term * np.cumprod(x * (a + b + k) / (a + 1 + k))
        series, term, k = series + terms.sum(), terms[-1], k + _SERIES_BLOCK
    return float(a * np.log(x) + b * np.log1p(-x) - special.betaln(a, b) + np.log(series / a))
