"""Confidence bounds on the mean of values between 0 and 1, with no assumption on their spread.

The bounds are those of Gaffke (2005) and Learned-Miller and Thomas (2019). Add one further value
to the sample, 1 for the upper bound and 0 for the lower, and weigh all values by flat Dirichlet
weights: the bound is a quantile of that weighted mean. For a sample of zeros and ones these are the
bounds of Clopper and Pearson.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy
from scipy import special

from gaugewise.core.arrays import Floats, Ints, ratio
from gaugewise.core.compiling import kernel

# Varsi's recurrence takes a step for each pair of a value below and a value above the point.
_MOST_PAIRS = 200_000
_NEGLIGIBLE = 1e-13


@dataclass(frozen=True)
class Tally:
    """A sample as its distinct values and how often each occurs.

    `counts` may have leading axes, for many samples over the same values.
    """

    values: Floats
    counts: Ints

    @classmethod
    def of(cls, sample: Floats) -> Self:
        """Count the values of one sample."""
        return cls(*np.unique(sample, return_counts=True))

    @property
    def mean(self) -> Floats:
        """NaN for an empty sample."""
        return ratio(self.counts @ self.values, self.counts.sum(axis=-1))

    def plus(self, value: float, count: int = 1) -> "Tally":
        """Each sample with `count` further values."""
        if value in self.values:
            return Tally(self.values, self.counts + count * (self.values == value))
        further = np.full((*self.counts.shape[:-1], 1), count)
        return Tally(np.append(self.values, value), np.append(self.counts, further, axis=-1))


def upper_bound(sample: Tally, risk: float) -> float:
    """The true mean is above this with a chance of at most `risk`."""
    return _quantile(sample.plus(1), 1 - risk)


def lower_bound(sample: Tally, risk: float) -> float:
    """The true mean is below this with a chance of at most `risk`."""
    return _quantile(sample.plus(0), risk)


def risk_of_at_most(sample: Tally, mean: float) -> Floats:
    """The risk at which `upper_bound` equals `mean`. It needs no search, so it suits batches."""
    return 1 - _each_probability(sample.plus(1), mean)


def risk_of_over(sample: Tally, mean: float) -> Floats:
    """The risk at which `lower_bound` equals `mean`."""
    return _each_probability(sample.plus(0), mean)


def _quantile(sample: Tally, level: float) -> float:
    present = sample.counts > 0
    values, counts = sample.values[present], sample.counts[present]
    if len(values) == 1:
        return float(values[0])
    if counts.sum() ** 2 <= _MOST_PAIRS:
        return _small_quantile(np.sort(values.repeat(counts)), level)
    return float(
        scipy.optimize.brentq(
            lambda point: _probability(values - point, counts) - level,
            values.min(),
            values.max(),
            xtol=1e-14,
        )
    )


def _each_probability(samples: Tally, point: float) -> Floats:
    """P(weighted mean <= point). In a batch most samples recur, and each is computed once."""
    rows = np.ascontiguousarray(samples.counts.reshape(-1, len(samples.values)))
    keys = rows.view(f"V{rows.itemsize * rows.shape[1]}").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    found = np.array([_probability(samples.values - point, row) for row in rows[first]])
    return found[which].reshape(samples.counts.shape[:-1])


def _probability(gaps: Floats, counts: Ints) -> float:
    """P(sum of weight x gap <= 0), where each gap occurs `counts` times."""
    below, above = (gaps < 0) & (counts > 0), (gaps > 0) & (counts > 0)
    count_below, count_above = int(counts[below].sum()), int(counts[above].sum())
    if not count_below or not count_above:
        return float(not count_above)
    if count_below * count_above <= _MOST_PAIRS:
        return _varsi(gaps[below].repeat(counts[below]), gaps[above].repeat(counts[above]))
    if below.sum() == above.sum() == 1:
        # The weight on the higher of two values has a beta distribution.
        low, high = gaps[below][0], gaps[above][0]
        return float(special.betainc(count_above, count_below, low / (low - high)))
    return _imhof(gaps[below | above], counts[below | above])


@kernel
def _varsi(below: Floats, above: Floats) -> float:
    """Varsi's recurrence for the share of a simplex on one side of a plane."""
    shares = np.zeros(len(above) + 1)
    shares[0] = 1.0
    for low in below:
        for k, high in enumerate(above):
            shares[k + 1] = (high * shares[k + 1] - low * shares[k]) / (high - low)
    return float(shares[-1])


@kernel
def _small_quantile(values: Floats, level: float) -> float:
    """Of sorted values, by bisection. In a small sample that beats a search from Python."""
    low, high = values[0], values[-1]
    while high - low > 1e-14:
        point = (low + high) / 2
        gaps, split = values - point, 0
        while gaps[split] < 0:
            split += 1
        if _varsi(gaps[:split], gaps[split:]) < level:
            low = point
        else:
            high = point
    return float((low + high) / 2)


def _imhof(gaps: Floats, counts: Ints) -> float:
    """Imhof's inversion, whose cost follows the number of distinct values.

    Flat Dirichlet weights are exponential variables over their sum, so the event is Q <= 0 for
    Q = sum of gap x exponential. Q has the characteristic function prod (1 - i gap u)^-count. The
    midpoint rule on it is exact but for the chance that |Q| exceeds 2 pi / step.
    """
    mean, sd = counts @ gaps, np.sqrt(counts @ gaps**2)
    tail = 10 * sd + 40 * np.abs(gaps).max()
    if abs(mean) > tail:
        return float(mean < 0)
    step, last = 2 * np.pi / (abs(mean) + tail), 1 / sd
    while counts @ np.log1p((gaps * last) ** 2) / 2 < -np.log(_NEGLIGIBLE):
        last *= 1.5
    places = np.arange(0.5, last / step + 1)
    angle, log_modulus = np.zeros_like(places), np.zeros_like(places)
    for gap, count in zip(gaps, counts, strict=True):
        angle += count * np.arctan(gap * step * places)
        log_modulus -= count * np.log1p((gap * step * places) ** 2) / 2
    integral = (np.sin(angle) * np.exp(log_modulus) / places).sum()
    return float(np.clip(0.5 - integral / np.pi, 0, 1))
