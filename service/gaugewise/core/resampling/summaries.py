"""What results keep of a set of replicates."""

import numpy as np

from gaugewise.core.arrays import Floats, defined
from gaugewise.core.results import Estimate, Record

_BINS = 40


class Histogram(Record):
    """Counts between equally spaced edges."""

    edges: list[float]
    counts: list[int]


def histogram(values: Floats) -> Histogram | None:
    """The histogram of the finite values, if there are any."""
    finite = values[np.isfinite(values)]
    if not finite.size:
        return None
    low, high = finite.min(), finite.max()
    margin = 0 if high - low > 1e-9 * abs(high) else max(abs(high), 1) / 100
    counts, edges = np.histogram(finite, _BINS, (low - margin, high + margin))
    return Histogram(edges=edges.tolist(), counts=counts.tolist())


def percentile_estimate(estimate: float, values: Floats, confidence: float) -> Estimate:
    """An estimate with the SD and the percentile interval of its replicates.

    NaN is left out. An infinite replicate counts, and a bound that reaches one is null.
    """
    kept = values[~np.isnan(values)]
    if defined(estimate) is None or kept.size < 2:
        return Estimate(estimate=defined(estimate))
    with np.errstate(invalid="ignore"):
        low, high = np.quantile(kept, [(1 - confidence) / 2, (1 + confidence) / 2])
        se = kept.std(ddof=1)
    return Estimate(estimate=estimate, se=defined(se), low=defined(low), high=defined(high))
