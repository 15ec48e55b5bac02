"""The change-point chart and the T squared chart, for one new profile or a simulated run."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.random import Generator
from scipy import special

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.monitors.process import Departure, Process

_LONGEST_BLOCK = 256


@dataclass(frozen=True)
class Signals:
    """Profiles of a run, by index from 1, with their statistics and change points."""

    index: Ints
    statistic: Floats
    change_point: Ints


@dataclass(frozen=True, eq=False)
class Chart:
    """`mean` and `sd` standardise the likelihood ratio of the last 1, 2, ... profiles."""

    process: Process
    mean: Floats
    sd: Floats

    def look_back(self, counts: np.ndarray) -> tuple[Floats, Floats, Departure]:
        """The statistics, likelihood ratios and fits of the last 1, 2, ... of some profiles."""
        sums = counts[::-1][: len(self.mean)].cumsum(axis=0)
        spans = np.arange(1, len(sums) + 1)
        fits = self.process.depart(self.process.scores(sums / spans[:, None]))
        ratios = spans * fits.gain
        return (ratios - self.mean[: len(sums)]) / self.sd[: len(sums)], ratios, fits

    def signals(self, sums: Floats, first: int, floor: float) -> Signals:
        """The profiles from `first` on whose statistic passes `floor`.

        `sums` are the scores' running sums, from zero. Two bounds rule out nearly every fit.
        """
        window = len(self.mean)
        oldest = max(first - window, 0)
        sums = sums[oldest:] - sums[first - 1]
        late, lengths = sums[first - oldest :], np.vecdot(sums, sums)
        distances = late @ (-2 * sums.T)
        distances += lengths
        distances += lengths[first - oldest :, None]
        # Row k and column t of the view hold the cut for the span from t to k.
        cuts, spans = np.full(len(sums) + len(late) - 1, np.inf), min(window, len(sums) - 1)
        cuts[len(late) : len(late) + spans] = cuts_of(self, floor)[:spans]
        view = np.lib.stride_tricks.sliding_window_view(cuts[::-1].copy(), len(sums))[::-1]
        row, start = np.nonzero(distances >= view)
        span = row + first - oldest - start
        scores = (late[row] - sums[start]) / span[:, None]
        needed = self.mean[span - 1] + floor * self.sd[span - 1]
        kept = span * self.process.gain_bound(scores) > needed - 1e-6
        row, start, span = row[kept], start[kept], span[kept]
        gains = self.process.depart(scores[kept]).gain
        statistic = (span * gains - self.mean[span - 1]) / self.sd[span - 1]
        order = np.lexsort((span, -statistic, row))
        best = order[(np.diff(row[order], prepend=-1) > 0) & (statistic[order] > floor)]
        return Signals(row[best] + first, statistic[best], start[best] + oldest)


@lru_cache(maxsize=4)
def cuts_of(chart: Chart, floor: float) -> Floats:
    """The least squared length of summed scores at which each span can pass `floor`.

    With mean scores z and r = |z| max |x_i| at most 1, the gain is at most |z|^2 (1 + r).
    """
    spans, reach = (
        np.arange(1, len(chart.mean) + 1),
        np.linalg.norm(chart.process.whitened, axis=1).max(),
    )
    gain = np.maximum(chart.mean + floor * chart.sd, 0) / spans
    length = np.minimum(np.sqrt(gain / (1 + np.minimum(reach * np.sqrt(gain), 1))), 1 / reach)
    return np.asarray((spans * length) ** 2 - 1e-6)


def simulated_run(
    process: Process, after: Floats, change: int, first: int, most: int, rng: Generator
) -> Iterator[tuple[Ints, Floats, int]]:
    """Blocks of a run whose means become `after` after profile `change`; the first has `first`.

    Gives the block's counts, the running sums so far, and the index of the block's first profile.
    """
    sums, size = np.zeros((1, len(process.coefficients))), first
    while (done := len(sums) - 1) < most:
        index = np.arange(done, min(done + min(size, _LONGEST_BLOCK), most)) + 1
        means = after if done >= change else np.where(index[:, None] > change, after, process.means)
        counts = rng.poisson(means, (len(index), len(after)))
        sums = np.vstack([sums, sums[-1] + process.scores(counts).cumsum(axis=0)])
        yield counts, sums, done + 1
        size = max(2 * (index[-1] - change), change - index[-1] + 8, 8)


def free_change_span(process: Process, counts: np.ndarray) -> int:
    """How many of the last profiles most likely follow a change to any means at all."""
    sums = counts[::-1].cumsum(axis=0)
    expected = np.arange(1, len(sums) + 1)[:, None] * process.means
    return int(special.kl_div(sums, expected).sum(axis=1).argmax()) + 1
