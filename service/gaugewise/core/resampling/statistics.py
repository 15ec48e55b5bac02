"""Statistics of weighted rows. A resample, and a row left out, are both only weights.

Data are shaped (samples, rows, columns) and weights (samples, rows); either may have one sample
that serves for all. Each statistic gives a row of estimates for each sample.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaugewise.core.arrays import Floats

_STEP = 1e-30


@dataclass(frozen=True)
class Smooth:
    """A function of the weighted sums of some features of each row."""

    features: Callable[[Floats], Floats]
    of_sums: Callable[[Any], Any]
    """Must take complex sums, which give exact derivatives."""

    def prepare(self, data: Floats) -> Floats:
        """What `value` needs of the data."""
        return self.features(data)

    def value(self, prepared: Floats, weights: Floats) -> Floats:
        """The estimates."""
        return np.asarray(self.finish(_sums(prepared, weights)))

    def finish(self, sums: Any) -> Any:
        """The estimates from the sums; NaN where they are undefined."""
        with np.errstate(all="ignore"):
            found = self.of_sums(sums).reshape(len(sums), -1)
        return np.where(np.isfinite(found), found, np.nan)

    def influence(self, prepared: Floats, weights: Floats) -> Floats:
        """The estimates' derivatives by each row's weight, shaped (samples, rows, estimates)."""
        sums = _sums(prepared, weights)
        count, size = sums.shape
        nudged = sums[:, None] + 1j * _STEP * np.eye(size)
        gradient = self.finish(nudged.reshape(-1, size)).imag.reshape(count, size, -1) / _STEP
        return np.asarray(prepared @ gradient)

    def left_out(self, prepared: Floats) -> Floats:
        """The estimates without each row in turn."""
        rows = prepared[0]
        # Sums before and after a row, since subtracting an outlier would cancel the others.
        before, after = np.zeros_like(rows), np.zeros_like(rows)
        before[1:], after[:-1] = rows.cumsum(axis=0)[:-1], rows[::-1].cumsum(axis=0)[-2::-1]
        return np.asarray(self.finish(before + after))


@dataclass(frozen=True)
class Ordered:
    """A function of the sorted first column, for whole weights."""

    of_sorted: Callable[[Floats, Floats], Floats]
    """Takes the sorted data and their weights."""

    def prepare(self, data: Floats) -> tuple[Floats, Any]:
        """What `value` needs of the data."""
        order = np.argsort(data[..., 0], axis=1)
        return np.take_along_axis(data, order[..., None], axis=1), order

    def value(self, prepared: tuple[Floats, Any], weights: Floats) -> Floats:
        """The estimates."""
        data, order = prepared
        return self.of_sorted(data, np.take_along_axis(weights, order, axis=1))[:, None]


def _sums(features: Floats, weights: Floats) -> Floats:
    return np.asarray(weights @ features[0] if len(features) == 1 else np.vecmat(weights, features))


def powers(name: str, centre: float, scale: float) -> Smooth:
    """The mean, variance, sd, skewness or kurtosis of one column."""
    degree = {"mean": 1, "variance": 2, "sd": 2, "skewness": 3, "kurtosis": 4}[name]

    def of_sums(sums: Any) -> Any:
        n, m = sums[:, 0], (sums / sums[:, :1]).T
        if name == "mean":
            return centre + scale * m[1]
        second = _spread(m[2], m[1])
        if degree == 2:
            variance = scale**2 * second * n / (n - 1)
            return variance if name == "variance" else np.sqrt(variance)
        if degree == 3:
            return (m[3] - 3 * m[1] * m[2] + 2 * m[1] ** 3) / second**1.5
        return (m[4] - 4 * m[1] * m[3] + 6 * m[1] ** 2 * m[2] - 3 * m[1] ** 4) / second**2 - 3

    return Smooth(lambda data: _powers((data[..., 0] - centre) / scale, degree), of_sums)


def covariances(name: str, centres: Floats, scales: Floats) -> Smooth:
    """The correlation, Cronbach's alpha or the Spearman-Brown coefficient of some columns."""
    k = len(centres)
    first, second = np.triu_indices(k, 1)

    def features(data: Floats) -> Floats:
        z = (data - centres) / scales
        if name == "cronbach_alpha":
            z = np.concatenate([z, (z @ scales)[..., None] / scales.sum()], axis=-1)
            return np.concatenate([np.ones_like(z[..., :1]), z, z * z], axis=-1)
        return np.concatenate(
            [np.ones_like(z[..., :1]), z, z * z, z[..., first] * z[..., second]], axis=-1
        )

    def of_sums(sums: Any) -> Any:
        m = sums[:, 1:] / sums[:, :1]
        if name == "cronbach_alpha":
            spreads = _spread(m[:, k + 1 :], m[:, : k + 1]) * np.append(scales, scales.sum()) ** 2
            of_items = spreads[:, :k].sum(axis=1)
            return k / (k - 1) * (1 - of_items / _unless_rounding(spreads[:, k], of_items))
        sds = np.sqrt(_spread(m[:, k : 2 * k], m[:, :k]))
        r = ((m[:, 2 * k :] - m[:, first] * m[:, second]) / (sds[:, first] * sds[:, second])).mean(
            axis=1
        )
        return r if name == "correlation" else k * r / _unless_rounding(1 + (k - 1) * r, 1.0)

    return Smooth(features, of_sums)


def two_groups(name: str, centre: float, scale: float) -> Smooth:
    """The mean difference or Welch's t. The second column is 1 in the first group, else 0."""

    def features(data: Floats) -> Floats:
        own, first = _powers((data[..., 0] - centre) / scale, 2), data[..., 1:]
        return np.concatenate([own * first, own * (1 - first)], axis=-1)

    def of_sums(sums: Any) -> Any:
        n, m = sums[:, ::3], sums[:, 1::3] / sums[:, ::3]
        if name == "mean_difference":
            return scale * (m[:, 0] - m[:, 1])
        return (m[:, 0] - m[:, 1]) / np.sqrt((_spread(sums[:, 2::3] / n, m) / (n - 1)).sum(axis=1))

    return Smooth(features, of_sums)


def least_squares(back: Floats, offset: Floats) -> Smooth:
    """Regression coefficients. The first column is the response, and the others the terms.

    `back` takes (1, terms) to an orthogonal basis, and its coefficients to those of the terms.
    The response is first freed of `offset`, which is the whole sample's fit.
    """
    size = len(back)
    first, second = np.triu_indices(size)

    def features(data: Floats) -> Floats:
        terms = np.concatenate([np.ones_like(data[..., :1]), data[..., 1:]], axis=-1)
        x, y = terms @ back, data[..., :1] - terms @ offset[:, None]
        return np.concatenate([x * y, x[..., first] * x[..., second]], axis=-1)

    def of_sums(sums: Any) -> Any:
        gram = np.empty((len(sums), size, size), sums.dtype)
        gram[:, first, second] = gram[:, second, first] = sums[:, size:]
        lost = ~(np.linalg.eigvalsh(gram.real)[:, 0] > 1e-10 * gram.real[:, 0, 0])
        gram[lost] = np.eye(size)
        found = np.linalg.solve(gram, sums[:, :size, None])[..., 0] @ back.T + offset
        return np.where(lost[:, None], np.nan, found)

    return Smooth(features, of_sums)


def quantile(values: Floats, weights: Floats, share: float) -> Floats:
    """Of sorted values, interpolated as in numpy and R."""
    ends = weights.cumsum(axis=1)
    place = share * (ends[:, -1:] - 1)
    low, high = (
        np.take_along_axis(
            values, np.minimum((ends <= rank).sum(axis=1, keepdims=True), ends.shape[1] - 1), axis=1
        )
        for rank in (np.floor(place), np.ceil(place))
    )
    return np.where(ends[:, -1] > 0, (low + place % 1 * (high - low))[:, 0], np.nan)


def ordered(name: str, share: float, trim: float) -> Ordered:
    """The median, quantile, trimmed mean, MAD or difference of two groups' medians."""

    def of_sorted(data: Floats, weights: Floats) -> Floats:
        values = data[..., 0]
        if name == "median_difference":
            first = data[..., 1]
            return quantile(values, weights * first, 0.5) - quantile(
                values, weights * (1 - first), 0.5
            )
        if name == "trimmed_mean":
            ends = weights.cumsum(axis=1)
            cut = np.floor(trim * ends[:, -1:])
            kept = np.diff(ends.clip(cut, ends[:, -1:] - cut), axis=1, prepend=cut)
            return np.asarray((kept * values).sum(axis=1) / kept.sum(axis=1))
        middle = quantile(values, weights, share if name == "quantile" else 0.5)
        if name != "mad":
            return middle
        median = ordered("median", share, trim)
        return median.value(median.prepare(np.abs(values - middle[:, None])[..., None]), weights)[
            :, 0
        ]

    return Ordered(of_sorted)


def _powers(z: Floats, degree: int) -> Floats:
    return np.stack([np.ones_like(z), *(z**power for power in range(1, degree + 1))], axis=-1)


def _spread(mean_square: Any, mean: Any) -> Any:
    """A variance, which is exactly zero for equal values."""
    return _unless_rounding(mean_square - mean * mean, mean_square)


def _unless_rounding(difference: Any, size: Any) -> Any:
    """Zero where the difference of terms of this size is only their rounding error."""
    return difference * (difference.real > 1e-13 * size.real)
