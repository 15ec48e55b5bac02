"""Generalised (pivotal) intervals: each expected mean square is drawn as df MS / chi2(df).

The draws are an evenly spread sequence and not random ones, so a study always gets the same
interval, and its ends are far steadier than those of as many random draws.
"""

import numpy as np
from scipy import special

from gaugewise.core.arrays import Floats
from gaugewise.core.variable.anova import Anova

FEWEST_DRAWS, _MOST_DRAWS = 4000, 2**20
_DRAWS_IN_A_TAIL = 100
# The multiples of roots of primes, less their whole parts, fill a cube evenly (Kronecker).
_STRIDES = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19])
# The logarithm of a chi-square quantile is so smooth in its normal score that these settle it.
_SCORES = np.linspace(-6, 6, 161)


def draw_count(confidence: float, asked: int | None) -> int:
    """Enough draws to place the ends of an interval, or more if more are asked for."""
    needed = round(2 * _DRAWS_IN_A_TAIL / (1 - confidence))
    return min(max(FEWEST_DRAWS, needed, asked or 0), _MOST_DRAWS)


def normal_draws(coordinate: int, count: int) -> Floats:
    """Standard normal draws. Those of different coordinates act as independent ones."""
    places = np.arange(1, count + 1) * _STRIDES[coordinate]
    return np.asarray(special.ndtri(places - np.floor(places)))


def mean_square_draws(table: Anova, count: int) -> Floats:
    """A row of draws for each of the table's expected mean squares."""
    log_quantiles = np.log(special.chdtri(table.df[:, None], special.ndtr(_SCORES)))
    chi_squares = [
        np.exp(np.interp(normal_draws(place, count), _SCORES, own))
        for place, own in enumerate(log_quantiles)
    ]
    return np.asarray((table.df * table.mean_squares)[:, None] / chi_squares)


def middle(draws: Floats, confidence: float) -> tuple[float, float]:
    """The ends of the draws' central interval."""
    outside, ranked = int(len(draws) * (1 - confidence) / 2), np.sort(draws)
    return float(ranked[outside]), float(ranked[-1 - outside])
