"""The logit and probit links, and the log-likelihood of `hits` in `calls` at a linear predictor."""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gaugewise.core.arrays import Floats
from gaugewise.core.compiling import kernel_part

Link = Literal["logit", "probit"]
LATENT_VARIANCE = {"logit": math.pi**2 / 3, "probit": 1.0}
LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


class ByMean(NamedTuple):
    """The first four derivatives of a log-likelihood by the linear predictor or by its mean."""

    slope: float
    curvature: float
    third: float
    fourth: float


def probability(eta: ArrayLike, link: Link) -> Floats:
    """The inverse link."""
    return np.asarray((special.expit if link == "logit" else special.ndtr)(np.asarray(eta)))


def log_probability(eta: Floats, link: Link) -> Floats:
    """The log of the inverse link, exact in the far tail."""
    return np.asarray((special.log_expit if link == "logit" else special.log_ndtr)(eta))


def predictor(share: ArrayLike, link: Link) -> Floats:
    """The link."""
    return np.asarray((special.logit if link == "logit" else special.ndtri)(np.asarray(share)))


def binomial_maximum(hits: ArrayLike, calls: ArrayLike) -> Floats:
    """The log-likelihood of single calls at their own share of hits."""
    right, total = np.asarray(hits, dtype=float), np.asarray(calls, dtype=float)
    share = right / np.maximum(total, 1)
    return np.asarray(special.xlogy(right, share) + special.xlog1py(total - right, -share))


@kernel_part
def log_likelihood(hits: float, calls: float, eta: float, probit: bool) -> float:
    """hits log p + (calls - hits) log (1 - p)."""
    if probit:
        misses = calls - hits
        return (hits * _log_ndtr(eta) if hits else 0.0) + (
            misses * _log_ndtr(-eta) if misses else 0.0
        )
    return hits * eta - calls * (max(eta, 0.0) + math.log(1 + math.exp(-abs(eta))))


@kernel_part
def derivatives(hits: float, calls: float, eta: float, probit: bool) -> ByMean:
    """Of `log_likelihood`. For the logit, with q = p (1 - p), they are

    hits - calls p,   -calls q,   calls q (2 p - 1),   calls q (6 q - 1).
    """
    if probit:
        hit, miss, misses = _log_ndtr_derivatives(eta), _log_ndtr_derivatives(-eta), calls - hits
        return ByMean(
            hits * hit.slope - misses * miss.slope,
            hits * hit.curvature + misses * miss.curvature,
            hits * hit.third - misses * miss.third,
            hits * hit.fourth + misses * miss.fourth,
        )
    odds = math.exp(-abs(eta))
    larger = 1 / (1 + odds)
    p, q = larger if eta > 0 else odds * larger, odds * larger * larger
    information = calls * q
    return ByMean(
        hits - calls * p, -information, information * (2 * p - 1), information * (6 * q - 1)
    )


@kernel_part
def _log_ndtr(x: float) -> float:
    """log Phi(x); by its asymptotic series where Phi would underflow."""
    if x > -35:
        return math.log(0.5 * math.erfc(-x / math.sqrt(2)))
    series = 1 - (1 - (3 - 15 / x**2) / x**2) / x**2
    return -x * x / 2 - LOG_ROOT_TWO_PI + math.log(-series / x)


@kernel_part
def _log_ndtr_derivatives(x: float) -> ByMean:
    """The slope of log Phi is r = phi / Phi, and the others follow from r' = -r (x + r)."""
    first = math.exp(-x * x / 2 - LOG_ROOT_TWO_PI - _log_ndtr(x))
    second = -first * (x + first) if x > -35 else 1 / x**2 - 1
    third = -second * (x + 2 * first) - first
    fourth = -third * (x + 2 * first) - 2 * second * (1 + second)
    return ByMean(first, second, third, fourth)
