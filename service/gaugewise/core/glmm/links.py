"""The logit and probit links, and the log-likelihood of `hits` in `calls` at a linear predictor."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gaugewise.core.arrays import Floats
from gaugewise.core.compiling import kernel_part

Link = Literal["logit", "probit"]
LATENT_VARIANCE = {"logit": math.pi**2 / 3, "probit": 1.0}
LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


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
def derivatives(
    hits: float, calls: float, eta: float, probit: bool
) -> tuple[float, float, float, float]:
    """The first four derivatives of `log_likelihood` by eta."""
    if probit:
        a, b, misses = _mills(eta), _mills(-eta), calls - hits
        return (
            hits * a[0] - misses * b[0],
            hits * a[1] + misses * b[1],
            hits * a[2] - misses * b[2],
            hits * a[3] + misses * b[3],
        )
    odds = math.exp(-abs(eta))
    large = 1 / (1 + odds)
    p, spread = large if eta > 0 else odds * large, odds * large * large
    information = calls * spread
    return hits - calls * p, -information, information * (2 * p - 1), information * (6 * spread - 1)


@kernel_part
def _log_ndtr(x: float) -> float:
    if x > -35:
        return math.log(0.5 * math.erfc(-x / math.sqrt(2)))
    series = 1 - (1 - (3 - 15 / x**2) / x**2) / x**2
    return -x * x / 2 - LOG_ROOT_TWO_PI + math.log(-series / x)


@kernel_part
def _mills(x: float) -> tuple[float, float, float, float]:
    """The derivatives of log Phi."""
    first = math.exp(-x * x / 2 - LOG_ROOT_TWO_PI - _log_ndtr(x))
    second = -first * (x + first) if x > -35 else 1 / x**2 - 1
    third = -second * (x + 2 * first) - first
    return first, second, third, -third * (x + 2 * first) - 2 * second * (1 + second)
