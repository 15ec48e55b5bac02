"""The average-and-range method, with its constants computed for any size."""

from functools import cache

import numpy as np
from scipy import special

from gaugewise.core.variable.cells import Cells


@cache
def range_constants(size: int) -> tuple[float, float]:
    """d2 and d3: the mean and SD of the range of so many standard normal values."""
    nodes, weights = np.polynomial.legendre.leggauss(120)
    widths, weights = 8 * (nodes + 1), 8 * weights
    x = np.linspace(-9, 9, 361)[:, None]
    inside = (special.ndtr(x + widths) - special.ndtr(x)) ** (size - 1)
    wider = 1 - size * (np.exp(-x * x / 2) * inside).sum(axis=0) * 0.05 / np.sqrt(2 * np.pi)
    mean = float(weights @ wider)
    return mean, float(np.sqrt(weights @ (2 * widths * wider) - mean**2))


def d2_star(size: int, ranges: int = 1) -> float:
    """The root mean square of the mean of so many ranges, each of `size` standard normal values."""
    d2, d3 = range_constants(size)
    return float(np.sqrt(d2**2 + d3**2 / ranges))


def range_variances(cells: Cells) -> dict[str, float]:
    """The components of a balanced crossed study, as in the AIAG manual."""
    (parts, appraisers), trials, table = cells.shape, int(cells.counts[0]), cells.table()

    def from_one_range(means: np.ndarray) -> float:
        return float((np.ptp(means) / d2_star(len(means))) ** 2)

    found = {
        "repeatability": float(cells.ranges.mean() / range_constants(trials)[0]) ** 2,
        "part": from_one_range(table.means.mean(axis=1)),
    }
    if appraisers > 1:
        between = from_one_range(table.means.mean(axis=0))
        found["appraiser"] = max(between - found["repeatability"] / (parts * trials), 0)
    return found
