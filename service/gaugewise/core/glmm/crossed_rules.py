"""Rules for the integral over the appraiser effects, from the cheapest to the most exact."""

from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from gaugewise.core.arrays import Floats

_TAIL_DF = 5


class Rule(NamedTuple):
    """sum(weight f(point)) stands for the integral of f(z) / (2 pi)^(J / 2) over J dimensions."""

    points: Floats
    """A row for each, about the posterior's mode and in the posterior's own units."""
    log_weights: Floats


class Rung(NamedTuple):
    """A rule's number of points, and the means to build it."""

    points: int
    build: partial[Rule]


@cache
def ladder(appraisers: int) -> list[Rung]:
    """Laplace, Gauss-Hermite while its grid is small, and then importance sampling.

    An appraiser who accepts everything has a posterior like a cliff, which defeats Gauss-Hermite.
    Quasi-random points with heavy tails cover it.
    """
    orders = [n for n in (1, 3, 5, 7) if n**appraisers <= 2401 and (n == 1 or appraisers <= 4)]
    rungs = [Rung(n**appraisers, partial(_hermite, appraisers, n)) for n in orders]
    if appraisers > 4:
        sizes = [power for power in (6, 8, 10) if 2**power >= 4 * appraisers]
        rungs += [Rung(2**power, partial(_normal, appraisers, power)) for power in sizes]
    return rungs + [
        Rung(2**power, partial(_heavy, appraisers, power)) for power in (12, 14, 16, 18)
    ]


@cache
def _hermite(size: int, order: int) -> Rule:
    """The product of one Gauss-Hermite rule for each appraiser, with weights w exp(z^2 / 2)."""
    if order == 1:
        return _rule(np.zeros((1, size)), np.zeros(1))
    nodes, weights = np.polynomial.hermite_e.hermegauss(order)
    grid = np.indices([order] * size).reshape(size, -1).T
    return _rule(nodes[grid], (np.log(weights / weights.sum()) + nodes**2 / 2)[grid].sum(axis=1))


@cache
def _normal(size: int, power: int) -> Rule:
    """Normal points, mirrored and whitened: exact for a normal posterior and its skewness."""
    half = special.ndtri(_uniform(size, power - 1))
    half = np.linalg.solve(np.linalg.cholesky(half.T @ half / len(half)), half.T).T
    points = np.vstack([half, -half])
    return _rule(points, (points**2).sum(axis=1) / 2 - np.log(len(points)))


@lru_cache(maxsize=4)
def _heavy(size: int, power: int) -> Rule:
    """Points from Student's t, each weighted by one over its density."""
    # The weights' variance multiplies over the appraisers, so many get lighter tails.
    df = max(_TAIL_DF, size)
    points = special.stdtrit(df, _uniform(size, power))
    log_density = -(df + 1) / 2 * np.log1p(points**2 / df) - special.betaln(0.5, df / 2)
    log_ratio = log_density + np.log(2 * np.pi / df) / 2
    return _rule(points, -log_ratio.sum(axis=1) - np.log(len(points)))


def _rule(points: Floats, log_weights: Floats) -> Rule:
    """Another layout in memory would compile the search again."""
    return Rule(np.ascontiguousarray(points), log_weights)


def _uniform(size: int, power: int) -> Floats:
    from scipy.stats import qmc

    return np.asarray(qmc.Sobol(size, rng=power).random_base2(power) + 2.0**-31)
