"""Fleiss' kappa with its variance at kappa = 0 (Fleiss, Nee and Landis 1979)."""

from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Floats, Ints, cross_count, ratio


class Kappas(NamedTuple):
    """The overall kappa and one for each category, with their variances. NaN where undefined."""

    overall: Floats
    overall_variance: Floats
    by_category: Floats
    category_variance: Floats


def fleiss_among(codes: Ints, category_count: int) -> Kappas:
    """The agreement among the columns of a complete parts-by-runs matrix."""
    parts, runs = codes.shape
    counts = cross_count(np.arange(parts)[:, None], codes, (parts, category_count))
    return kappas((counts * (runs - counts)).sum(axis=0), counts.sum(axis=0), runs)


def fleiss_versus(codes: Ints, reference: Ints, category_count: int) -> Kappas:
    """Minitab's kappa against a standard: each run's two-rating kappa, averaged."""
    runs = codes.shape[1]
    shape = (runs, category_count)
    totals = cross_count(np.arange(runs), codes, shape)
    totals = totals + np.bincount(reference, minlength=category_count)
    part, run = np.nonzero(codes == reference[:, None])
    each = kappas(totals - 2 * cross_count(run, reference[part], shape), totals, 2)
    return Kappas(
        each.overall.mean(axis=0),
        each.overall_variance.sum(axis=0) / runs**2,
        each.by_category.mean(axis=0),
        each.category_variance.sum(axis=0) / runs**2,
    )


def kappas(disagreements: Ints | Floats, totals: Ints | Floats, ratings: int) -> Kappas:
    """`disagreements` is sum_i x_ij (m - x_ij) and `totals` sum_i x_ij, by category j."""
    calls = totals.sum(axis=-1)
    pairs = calls * (ratings - 1.0)
    p = ratio(totals, calls[..., None])
    pq = p * (1 - p)
    spread = pq.sum(axis=-1)
    skew = (pq * (1 - 2 * p)).sum(axis=-1)
    return Kappas(
        overall=1 - ratio(disagreements.sum(axis=-1), pairs * spread),
        overall_variance=ratio(2 * (spread**2 - skew), pairs * spread**2),
        by_category=1 - ratio(disagreements, pairs[..., None] * pq),
        category_variance=np.where(pq > 0, ratio(2, pairs[..., None]), np.nan),
    )
