"""The beta-binomial model: marginal likelihoods, tail odds and priors fitted to the data."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from gaugewise.core.arrays import Floats, Ints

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
    k = np.arange(total.max(), dtype=float)
    hits, misses, calls = (
        len(counts) - np.bincount(counts, minlength=len(k) + 1).cumsum()[:-1]
        for counts in (right, total - right, total)
    )

    def best_mean(g: float) -> float:
        def slope(m: float) -> float:
            return float((hits / (m + k * g) - misses / (1 - m + k * g)).sum())

        return float(optimize.brentq(slope, 1e-12, 1 - 1e-12, xtol=1e-15))

    def profile_slope(log_g: float) -> float:
        g = np.exp(log_g)
        m = best_mean(g)
        return float(k @ (hits / (m + k * g) + misses / (1 - m + k * g) - calls / (1 + k * g)))

    edge = np.log(_MOST_CONCENTRATION)
    if profile_slope(-edge) <= 0:
        return None
    g = float(np.exp(optimize.brentq(profile_slope, -edge, edge, xtol=1e-11)))
    mean = best_mean(g)
    return Beta(mean / g, (1 - mean) / g)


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
