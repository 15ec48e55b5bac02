"""Agreement among many raters with ratings missing, each run being a rater.

The estimators and their linearised standard errors follow K. L. Gwet, Handbook of
Inter-Rater Reliability, 4th edition, 2014.
"""

import numpy as np

from gaugewise.core.arrays import Floats, cross_count, ratio
from gaugewise.core.attribute.ratings import Ratings
from gaugewise.core.attribute.two_raters import corrected, gwet_scale
from gaugewise.core.inference import wald
from gaugewise.core.results import Estimate, Record


class Coefficients(Record):
    """Five corrections for chance. Intervals use Student's t on the parts less one."""

    ac1: Estimate
    """Gwet's AC1, or AC2 if weighted."""
    fleiss: Estimate
    conger: Estimate
    brennan_prediger: Estimate
    krippendorff_alpha: Estimate


def coefficients(ratings: Ratings, weights: Floats, confidence: float) -> Coefficients | None:
    """All five coefficients, or None if no part has two ratings."""
    counts = ratings.part_counts.astype(float)
    calls = counts.sum(axis=1)
    paired = calls >= 2
    if not paired.any():
        return None
    agreeing = (counts * (counts @ weights - 1)).sum(axis=1)
    observed = ratio(agreeing, calls * (calls - 1), otherwise=0)
    shares = counts / calls[:, None]
    mix = shares.mean(axis=0)

    def estimate(chance_by_part: Floats) -> Estimate:
        chance = float(chance_by_part.mean())
        value = float(corrected(observed[paired].mean(), chance))
        beyond_chance = (observed - chance * paired) / paired.mean()
        return _linearised(value, value, beyond_chance, chance_by_part, confidence)

    return Coefficients(
        ac1=estimate(gwet_scale(weights) * shares @ (1 - mix)),
        fleiss=estimate(shares @ (weights @ mix)),
        conger=estimate(_conger_chance(ratings, weights)),
        brennan_prediger=estimate(np.full(len(counts), weights.mean())),
        krippendorff_alpha=_krippendorff(counts[paired], agreeing[paired], weights, confidence),
    )


def _conger_chance(ratings: Ratings, weights: Floats) -> Floats:
    """Each part's share in the mean chance agreement of all pairs of runs."""
    parts, runs = ratings.codes.shape
    part, run = np.nonzero(ratings.rated)
    code = ratings.codes[part, run]
    counts = cross_count(run, code, (runs, len(weights)))
    rated = counts.sum(axis=1)
    shares = counts / rated[:, None]
    credit = (shares.sum(axis=0) - shares) @ weights
    own_chance = (credit * shares).sum(axis=1)
    shift = parts / rated[run] * (credit[run, code] - own_chance[run])
    return np.asarray((own_chance.sum() + np.bincount(part, shift)) / (runs * (runs - 1)))


def _krippendorff(counts: Floats, agreeing: Floats, weights: Floats, confidence: float) -> Estimate:
    """Alpha weighs each part by its number of ratings and corrects for the sample's size."""
    calls = counts.sum(axis=1)
    size = calls / calls.mean()
    by_part = agreeing / (calls.mean() * (calls - 1))
    observed = float(by_part.mean())
    mix = counts.sum(axis=0) / calls.sum()
    chance = float(mix @ weights @ mix)
    return _linearised(
        float(corrected(observed + (1 - observed) / calls.sum(), chance)),
        float(corrected(observed, chance)),
        by_part - observed * (size - 1) - chance,
        counts @ (weights @ mix) / calls.mean() - chance * (size - 1),
        confidence,
    )


def _linearised(
    value: float, centre: float, beyond_chance: Floats, chance_by_part: Floats, confidence: float
) -> Estimate:
    parts, chance = len(chance_by_part), chance_by_part.mean()
    if np.isnan(value) or parts < 2:
        return wald(value, np.nan, confidence)
    terms = (beyond_chance - 2 * (1 - centre) * (chance_by_part - chance)) / (1 - chance)
    se = np.sqrt(((terms - centre) ** 2).sum() / (parts * (parts - 1)))
    return wald(value, se, confidence, df=parts - 1, bounds=(-1, 1))
