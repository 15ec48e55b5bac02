"""Textbook intervals and tests. Array functions broadcast and give NaN where undefined."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from gaugewise.core.arrays import Floats, defined, ratio
from gaugewise.core.results import Estimate, FTest, Proportion, Significance, Tested

EXACT_INTERVAL = (
    "Clopper-Pearson; at none or all, the whole alpha goes to the open side, as in Minitab."
)


def exact_lower_bound(count: ArrayLike, total: ArrayLike, alpha: ArrayLike) -> Floats:
    """The one-sided Clopper-Pearson lower bound of a share, with error rate `alpha`."""
    hits, calls = np.asarray(count, dtype=float), np.asarray(total, dtype=float)
    bound = special.betaincinv(
        np.where(hits > 0, hits, 1.0), calls - hits + 1, np.asarray(alpha, dtype=float)
    )
    return np.where(calls > 0, np.where(hits > 0, bound, 0.0), np.nan)


def exact_interval(count: float, total: float, confidence: float) -> tuple[Floats, Floats]:
    """The two-sided Clopper-Pearson interval, one-sided at none or all."""
    alpha = 1 - confidence if count in (0, total) else (1 - confidence) / 2
    low = exact_lower_bound(count, total, alpha)
    return low, 1 - exact_lower_bound(total - count, total, alpha)


def proportion(count: ArrayLike, total: ArrayLike, confidence: float) -> Proportion:
    """`count` of `total` with its exact interval."""
    hits, calls = int(np.asarray(count)), int(np.asarray(total))
    return _proportion(hits, calls, confidence)


@lru_cache(256)
def _proportion(hits: int, calls: int, confidence: float) -> Proportion:
    """The tables of one study share many of their counts."""
    low, high = exact_interval(hits, calls, confidence)
    return Proportion(
        estimate=hits / calls if calls else None,
        low=defined(low),
        high=defined(high),
        count=hits,
        total=calls,
    )


def critical_value(confidence: float, df: float | None = None) -> float:
    """The two-sided quantile of the normal distribution, or of Student's t on `df`."""
    upper = (1 + confidence) / 2
    return float(special.ndtri(upper) if df is None else special.stdtrit(df, upper))


def wald(
    estimate: ArrayLike,
    se: ArrayLike,
    confidence: float,
    *,
    df: float | None = None,
    bounds: tuple[float, float] = (-math.inf, math.inf),
) -> Estimate:
    """An estimate with its symmetric interval, cut at `bounds`."""
    centre, error = defined(estimate), defined(se)
    if centre is None or error is None:
        return Estimate(estimate=centre)
    margin = critical_value(confidence, df) * error
    low, high = max(centre - margin, min(bounds[0], centre)), min(centre + margin, bounds[1])
    return Estimate(estimate=centre, se=error, low=low, high=high)


def t_tested(
    estimate: ArrayLike, se: ArrayLike, confidence: float, df: int | None = None
) -> Tested:
    """An estimate with its interval and its test against zero; normal if there is no `df`."""
    statistic = ratio(estimate, se)
    tail = special.ndtr(-abs(statistic)) if df is None else special.stdtr(df, -abs(statistic))
    interval = wald(estimate, se, confidence, df=df)
    return Tested(**dict(interval), statistic=defined(statistic), df=df, p_value=defined(2 * tail))


def f_test(statistic: float, df1: int, df2: float) -> FTest:
    """A statistic with its upper F tail."""
    return FTest(statistic=statistic, df1=df1, df2=df2, p_value=special.fdtrc(df1, df2, statistic))


def upper_z_test(difference: ArrayLike, se: ArrayLike) -> Significance:
    """The one-sided normal test that a difference is above zero."""
    z = ratio(difference, se)
    return Significance(statistic=defined(z), p_value=defined(special.ndtr(-z)))


def chi_square_test(statistic: ArrayLike, df: int) -> Significance:
    """A statistic with its upper chi-square tail."""
    value = defined(statistic)
    p_value = None if value is None else defined(special.chdtrc(df, value))
    return Significance(statistic=value, df=df, p_value=p_value)


def expected_counts(table: Floats) -> Floats:
    """The counts under independence, for tables in the last two axes."""
    rows, columns = table.sum(axis=-1, keepdims=True), table.sum(axis=-2, keepdims=True)
    return ratio(rows * columns, rows.sum(axis=-2, keepdims=True), otherwise=0)


def pearson_statistic(table: ArrayLike) -> Floats:
    """Pearson's chi-square without continuity correction. Empty rows and columns add nothing."""
    observed = np.asarray(table, dtype=float)
    expected = expected_counts(observed)
    return np.asarray(ratio((observed - expected) ** 2, expected, otherwise=0).sum(axis=(-2, -1)))


def likelihood_ratio_statistic(table: ArrayLike) -> Floats:
    """G squared for independence. Empty cells add nothing."""
    observed = np.asarray(table, dtype=float)
    terms = special.xlogy(observed, ratio(observed, expected_counts(observed), otherwise=1))
    return np.asarray(np.maximum(2 * terms.sum(axis=(-2, -1)), 0))
