"""The test of fit: do wrong calls fall on the same parts more often than chance allows?

Borderline parts make them do so, and so do appraisers who copy each other. The statistic is the
score for that alternative. A test over all patterns would have no power where patterns are many.
"""

import math

import numpy as np
from numpy.random import Generator
from scipy import special

from gaugewise.core.arrays import Floats
from gaugewise.core.attribute.ratings import MISSING, Ratings
from gaugewise.core.resampling.engine import EmpiricalP, empirical_p, generator, replicate
from gaugewise.core.unreferenced.patterns import Patterns
from gaugewise.core.unreferenced.search import Fit, climbed

_TIES = 0.01
_FEWEST_PAIRS = 1e-6


class FitTest(EmpiricalP):
    """The test that calls are independent given the class. `p_value` is null without replicates."""

    statistic: float
    """Large if wrong calls gather on some parts; a signed root of a deviance."""


def independence_test(
    ratings: Ratings, patterns: Patterns, fit: Fit, replicates: int, seed: int | None
) -> FitTest:
    """The parametric bootstrap. `patterns` hold no verified class: no draw could imitate how the
    parts were picked, and the calls alone are a fair sample however that was."""

    def draw(rng: Generator, count: int) -> list[float]:
        studies = (_simulated(ratings, patterns, fit, rng) for _ in range(count))
        return [_statistic(study, climbed(study, fit.loosened())) for study in studies]

    observed = _statistic(patterns, fit)
    null = replicate(draw, replicates, ratings.codes.size, generator(seed, 1))
    return FitTest(**dict(empirical_p(null, observed, ties=_TIES)), statistic=observed)


def _statistic(patterns: Patterns, fit: Fit) -> float:
    """Pairs of wrong calls on one part are rare, so their excess is scaled as a Poisson count's."""
    wrong = 1 - patterns.diagonal
    error = (fit.chances * wrong).sum(axis=1, keepdims=True)
    weights = fit.posterior(patterns) * patterns.tallies.parts[:, None]

    def over_pairs(by_cell: Floats) -> float:
        products = patterns.summed(by_cell) ** 2 - patterns.summed(by_cell**2)
        return float((weights * products).sum() / 2)

    excess, variance = over_pairs(wrong - error), over_pairs(error * (1 - error))
    if variance < _FEWEST_PAIRS:
        return 0.0
    deviance = 2 * special.kl_div(max(variance + excess, 0), variance)
    return math.copysign(math.sqrt(max(deviance, 0)), excess)


def _simulated(ratings: Ratings, patterns: Patterns, fit: Fit, rng: Generator) -> Patterns:
    part, run = np.nonzero(ratings.rated)
    appraiser = ratings.run_appraiser[run]
    true_class = rng.choice(len(fit.shares), len(ratings.parts), p=fit.shares)
    edges = fit.chances.cumsum(axis=1)[appraiser, :-1, true_class[part]]
    category = (rng.random((len(part), 1)) > edges).sum(axis=1)
    cells = np.full(ratings.codes.shape, MISSING, np.int32)
    cells[part, run] = appraiser * patterns.categories + category
    unknown = np.full(len(cells), MISSING)
    return Patterns.of_cells(
        cells, unknown, patterns.appraisers, patterns.categories, patterns.classes
    )
