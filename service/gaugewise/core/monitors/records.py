"""The records of simulated runs in control: each new highest statistic, with its time.

Compiled bounds on each fit find the few spans that may set a record, and tell when a run has
ended. Those spans are then fitted for many runs at once.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from gaugewise.core.arrays import Floats, Ints
from gaugewise.core.compiling import kernel, kernel_part
from gaugewise.core.monitors.charts import Chart, cuts_of, simulated_run

_SLACK = 1e-6


class Records(NamedTuple):
    """Of one run. If it was cut off before it passed its stop, the last value is infinite."""

    times: Floats
    values: Floats


class _Spans(NamedTuple):
    """Stretches of profiles, each by its last one, its length and its mean scores."""

    ends: Ints
    lengths: Ints
    scores: Floats

    @classmethod
    def joined(cls, several: list["_Spans"]) -> "_Spans":
        return cls(*map(np.concatenate, zip(*several, strict=True)))

    def statistics(self, chart: Chart) -> Floats:
        ratios = self.lengths * chart.process.depart(self.scores).gain
        return np.asarray((ratios - chart.mean[self.lengths - 1]) / chart.sd[self.lengths - 1])


def records_of_runs(
    chart: Chart, count: int, levels: tuple[float, float], blocks: tuple[int, int], rng: Generator
) -> list[Records]:
    """Each run's records above the first of the `levels`, up to the first above the second.

    `blocks` are the profiles that a run draws at first, and the most that it has.
    """
    (floor, stop), most = levels, blocks[1]
    runs = [_candidates(chart, levels, blocks, rng) for _ in range(count)]
    edges = np.cumsum([len(run.ends) for run in runs])[:-1]
    found = []
    for run, own in zip(runs, np.split(_Spans.joined(runs).statistics(chart), edges), strict=True):
        times, values = _rising(run.ends, own, floor, stop)
        if math.isfinite(stop) and not (values and values[-1] > stop):
            times, values = [*times, most], [*values, math.inf]
        found.append(Records(np.array(times), np.array(values)))
    return found


def _rising(
    ends: Ints, statistics: Floats, floor: float, stop: float
) -> tuple[list[int], list[float]]:
    """A profile's statistic is the highest of its spans'."""
    records: dict[int, float] = {}
    highest = floor
    for end, value in zip(ends.tolist(), statistics.tolist(), strict=True):
        if highest > stop and end not in records:
            break
        if value > highest:
            records[end] = highest = value
    return list(records), list(records.values())


def _candidates(
    chart: Chart, levels: tuple[float, float], blocks: tuple[int, int], rng: Generator
) -> _Spans:
    (floor, stop), process, found = levels, chart.process, []
    level = floor
    for _, sums, first in simulated_run(process, process.means, 0, *blocks, rng):
        cuts = cuts_of(chart, floor if math.isfinite(floor) else level)
        limits = np.array([cuts, chart.mean, chart.sd])
        ends, lengths, level, highest = _scan(
            sums.T.copy(), first, level, stop, limits, process.whitened, process.means
        )
        scores = (sums[ends] - sums[ends - lengths]) / lengths[:, None]
        found.append(spans := _Spans(ends, lengths, scores))
        if level > stop + _SLACK:
            break
        if highest > stop - _SLACK and spans.statistics(chart).max() > stop:
            break
    return _Spans.joined(found)


@kernel
def _scan(
    sums: Floats, first: int, level: float, stop: float, limits: Floats, x: Floats, means: Floats
) -> tuple[Ints, Ints, float, float]:
    """The ends and lengths of the spans that may pass the level, which rises with each record.

    Also the level that was surely reached, and the highest that may have been. `sums` has a row
    for each score; `limits` has each length's cut, mean and SD.
    """
    size, window = len(sums), limits.shape[1]
    room = (sums.shape[1] - first) * window
    ends, lengths = np.empty(room, np.int64), np.empty(room, np.int64)
    excess, scores, count, highest = np.empty(window), np.empty(size), 0, -math.inf
    oldest_first = limits[0, ::-1].copy()
    for end in range(first, sums.shape[1]):
        spans = min(window, end)
        if not _passing(sums, end, oldest_first[window - spans :], excess):
            continue
        for place in range(spans):
            if excess[place] < 0:
                continue
            length = spans - place
            for j in range(size):
                scores[j] = (sums[j, end] - sums[j, end - length]) / length
            mean, sd = limits[1, length - 1], limits[2, length - 1]
            upper = (length * _most_gain(scores, x, means) - mean) / sd
            if upper > level - _SLACK:
                ends[count], lengths[count] = end, length
                count += 1
                level = max(level, (length * _least_gain(scores, x, means) - mean) / sd)
                highest = max(highest, upper)
        if level > stop + _SLACK:
            break
    return ends[:count].copy(), lengths[:count].copy(), level, highest


@kernel_part
def _passing(sums: Floats, end: int, cuts: Floats, excess: Floats) -> int:
    """Fill in each span's squared summed scores less its cut, and count those not below zero."""
    spans = len(cuts)
    for place in range(spans):
        excess[place] = -cuts[place]
    for j in range(len(sums)):
        last, earlier = sums[j, end], sums[j, end - spans : end]
        for place in range(spans):
            excess[place] += (last - earlier[place]) ** 2
    count = 0
    for place in range(spans):
        count += excess[place] >= 0
    return count


@kernel_part
def _most_gain(scores: Floats, x: Floats, means: Floats) -> float:
    """As `Process.gain_bound`."""
    gain = 0.0
    for i in range(len(means)):
        ratio = 1 + _product(x[i], scores)
        if ratio <= 0:
            return math.inf
        gain += 2 * means[i] * (ratio * math.log(ratio) - ratio + 1)
    return gain


@kernel_part
def _least_gain(scores: Floats, x: Floats, means: Floats) -> float:
    """The gain at the fit's first step, whose shift is the scores."""
    gain = 2 * _product(scores, scores)
    for i in range(len(means)):
        eta = _product(x[i], scores)
        gain -= 2 * means[i] * (math.expm1(eta) - eta)
    return max(gain, 0.0)


@kernel_part
def _product(one: Floats, other: Floats) -> float:
    total = 0.0
    for j in range(len(one)):
        total += one[j] * other[j]
    return total
