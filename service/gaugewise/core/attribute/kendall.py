"""Kendall's coefficients for ordinal ratings, from category counts and so in linear time."""

import numpy as np

from gaugewise.core.arrays import Ints, cross_count, defined, ratio
from gaugewise.core.inference import chi_square_test, upper_z_test
from gaugewise.core.results import Record


class Concordance(Record):
    """Kendall's W, corrected for ties, with its chi-square test."""

    estimate: float | None
    statistic: float | None
    df: int | None
    p_value: float | None


class RankCorrelation(Record):
    """Kendall's tau-b against the reference, averaged over runs, with its one-sided test."""

    estimate: float | None
    se: float | None
    statistic: float | None
    p_value: float | None


def concordance(codes: Ints, category_count: int) -> Concordance:
    """How alike the runs of a complete parts-by-runs matrix rank the parts."""
    parts, runs = codes.shape
    run = np.arange(runs)
    ties = cross_count(run, codes, (runs, category_count)).astype(float)
    midranks = ties.cumsum(axis=1) - (ties - 1) / 2
    rank_sums = midranks[run, codes].sum(axis=1)
    squares = ((rank_sums - runs * (parts + 1) / 2) ** 2).sum()
    # The tie correction, with n = sum t taken out of n^3 - n - sum (t^3 - t).
    w = ratio(12 * squares, runs * (float(parts) ** 3 - (ties**3).sum(axis=1)).sum())
    test = chi_square_test(runs * (parts - 1) * w, max(parts - 1, 0))
    return Concordance(estimate=defined(w), **dict(test))


def rank_correlation(codes: Ints, reference: Ints, category_count: int) -> RankCorrelation:
    """The mean tau-b of the runs. The test is Minitab's, with its continuity correction."""
    parts, runs = codes.shape
    shape = (category_count, category_count)
    tau = np.mean([_tau_b(cross_count(column, reference, shape)) for column in codes.T])
    if np.isnan(tau):
        return RankCorrelation(estimate=None, se=None, statistic=None, p_value=None)
    pairs = runs * parts * (parts - 1)
    se = np.sqrt(2 * (2 * parts + 5) / (9 * pairs))
    test = upper_z_test(tau - (2 if tau > 0 else -2) / pairs, se)
    return RankCorrelation(
        estimate=float(tau), se=se, statistic=test.statistic, p_value=test.p_value
    )


def _tau_b(counts: Ints) -> float:
    table = counts.astype(float)
    order = np.sign(np.subtract.outer(np.arange(len(table)), np.arange(len(table))))
    # All three sums run over ordered pairs of parts.
    surplus = (table * (order @ table @ order.T)).sum()
    untied = [table.sum() ** 2 - (table.sum(axis=axis) ** 2).sum() for axis in (0, 1)]
    return float(ratio(surplus, np.sqrt(untied[0] * untied[1])))
