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
    """Corrections for chance. Intervals use Student's t on the parts less one."""

    ac1: Estimate
    """Gwet's AC1, or AC2 if weighted."""
    fleiss: Estimate
    conger: Estimate
    brennan_prediger: Estimate
    krippendorff_alpha: Estimate
    krippendorff_alpha_ordinal: Estimate | None = None
    """With Krippendorff's distance between ranks, whatever `weights`; null unless ordinal."""


def coefficients(ratings: Ratings, weights: Floats, confidence: float) -> Coefficients | None:
    """All coefficients, or None if no part has two ratings."""
    counts = ratings.part_counts.astype(float)
    calls = counts.sum(axis=1)
    paired = calls >= 2
    if not paired.any():
        return None
    observed = ratio(_agreeing_pairs(counts, weights), calls * (calls - 1), otherwise=0)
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
        krippendorff_alpha=_krippendorff(counts[paired], weights, confidence),
        krippendorff_alpha_ordinal=_ordinal_alpha(counts[paired], confidence)
        if ratings.ordinal
        else None,
    )


def _agreeing_pairs(counts: Floats, weights: Floats) -> Floats:
    """The credit of each part's ordered pairs of ratings."""
    return np.asarray((counts * (counts @ weights - 1)).sum(axis=1))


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


def _ordinal_alpha(counts: Floats, confidence: float) -> Estimate:
    """Two grades are as far apart as their mean ranks among all ratings (Krippendorff 2011).

    The ranks are themselves estimated, so the standard error follows each part through them too.
    """
    calls = counts.sum(axis=1)
    mix = counts.sum(axis=0) / calls.sum()
    gaps = np.subtract.outer(_mean_ranks(mix), _mean_ranks(mix))
    observed_pairs = (counts.T / (calls - 1)) @ counts / calls.sum()
    chance_pairs = np.outer(mix, mix)
    observed, chance = ((pairs * gaps**2).sum() for pairs in (observed_pairs, chance_pairs))
    excess = ratio(observed, chance) * chance_pairs - observed_pairs
    slope_by_rank = ratio(4 * (excess * gaps).sum(axis=1), chance)
    rank_shifts = _mean_ranks(counts - np.outer(calls, mix)) / calls.mean()
    return _krippendorff(counts, 1 - gaps**2, confidence, rank_shifts @ slope_by_rank)


def _mean_ranks(shares: Floats) -> Floats:
    return np.asarray(shares.cumsum(axis=-1) - shares / 2)


def _krippendorff(
    counts: Floats, weights: Floats, confidence: float, through_weights: Floats | float = 0.0
) -> Estimate:
    """Alpha weighs each part by its number of ratings and corrects for the sample's size.

    `through_weights` is each part's influence on alpha by way of weights that follow the data.
    """
    calls = counts.sum(axis=1)
    size = calls / calls.mean()
    by_part = _agreeing_pairs(counts, weights) / (calls.mean() * (calls - 1))
    observed = float(by_part.mean())
    mix = counts.sum(axis=0) / calls.sum()
    chance = float(mix @ weights @ mix)
    return _linearised(
        float(corrected(observed + (1 - observed) / calls.sum(), chance)),
        float(corrected(observed, chance)),
        by_part - observed * (size - 1) - chance + (1 - chance) * through_weights,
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
