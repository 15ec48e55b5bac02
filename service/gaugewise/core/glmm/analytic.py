"""The analytic method of the AIAG Measurement Systems Analysis manual."""

import numpy as np
from scipy import special

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.results import Record

# The manual found its two constants by simulating 20 trials, and they hold for no other number.
_TRIALS, _UNBIASING, _T_FACTOR = 20, 1.08, 31.3
_FEWEST_MIXED = 6


class Analytic(Record):
    """A straight line through the normal quantiles of each part's share of accepts."""

    bias: float
    """Limit minus threshold."""
    repeatability: float
    """The span from 0.5% to 99.5% accepts, over 1.08."""
    statistic: float
    df: int
    p_value: float
    """Two-sided, that the bias is zero."""
    slope: float
    intercept: float
    r_squared: float


def analytic_method(
    values: Floats, accepts: Ints, calls: Ints, side: str, limit: float
) -> Analytic | None:
    """None unless parts have 20 calls each, with one never passed, one always, and six mixed."""
    mixed, never, always = (accepts > 0) & (accepts < calls), accepts == 0, accepts == calls
    if (
        (calls != _TRIALS).any()
        or mixed.sum() < _FEWEST_MIXED
        or not never.any()
        or not always.any()
    ):
        return None
    inward = 1 if side == "lower" else -1
    ends = inward * np.array([(inward * values[never]).max(), (inward * values[always]).min()])
    shares = (accepts[mixed] + 0.5 * np.sign(_TRIALS / 2 - accepts[mixed])) / _TRIALS
    x, z = np.append(values[mixed], ends), special.ndtri(np.append(shares, [0.025, 0.975]))
    centred = x - x.mean()
    if inward * (centred @ z) <= 0:
        return None
    slope = centred @ z / (centred @ centred)
    bias = limit - x.mean() + z.mean() / slope
    repeatability = 2 * special.ndtri(0.995) / abs(slope) / _UNBIASING
    statistic = _T_FACTOR * abs(bias) / repeatability
    return Analytic(
        bias=bias,
        repeatability=repeatability,
        statistic=statistic,
        df=_TRIALS - 1,
        p_value=2 * special.stdtr(_TRIALS - 1, -statistic),
        slope=slope,
        intercept=z.mean() - slope * x.mean(),
        r_squared=np.corrcoef(x, z)[0, 1] ** 2,
    )
