"""The range and mean charts of a gauge R&R study, and the means that its other charts show."""

from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Bools, Floats, Ints
from gaugewise.core.results import Record
from gaugewise.core.variable.cells import Cells
from gaugewise.core.variable.ranges import range_constants
from gaugewise.core.variable.readings import Readings


class ChartLimits(Record):
    """Three-sigma limits. Where samples differ in size, these are those of the commonest."""

    center: float
    upper: float
    lower: float
    beyond: int
    """The points outside their own limits."""


class ControlChart(NamedTuple):
    """A point, a centre line and limits for each sample; NaN where it has too few readings."""

    points: Floats
    centre: Floats
    lower: Floats
    upper: Floats

    @property
    def outside(self) -> Bools:
        """Which points are beyond their limits, by more than a rounding error."""
        rounding = 1e-15 * np.abs(self.centre)
        return (self.points > self.upper + rounding) | (self.points < self.lower - rounding)

    def limits(self) -> ChartLimits:
        """What a result says of the chart."""
        known = np.flatnonzero(~np.isnan(self.upper))
        _, first, count = np.unique(self.upper[known], return_index=True, return_counts=True)
        usual = known[first[count.argmax()]]
        return ChartLimits(
            center=self.centre[usual],
            upper=self.upper[usual],
            lower=self.lower[usual],
            beyond=int(self.outside.sum()),
        )


class CellCharts(NamedTuple):
    """One point for each part that was measured in a setting, setting by setting."""

    setting: Ints
    means: ControlChart
    ranges: ControlChart


def mean_chart(cells: Cells, sigma: float) -> ControlChart:
    """The cells' means about the mean of all readings."""
    centre = np.full(len(cells), cells.centre + cells.means @ cells.counts / cells.counts.sum())
    margin = 3 * sigma / np.sqrt(cells.counts)
    return ControlChart(cells.means + cells.centre, centre, centre - margin, centre + margin)


def spread_chart(points: Floats, mean: Floats, sd: Floats, sigma: float) -> ControlChart:
    """A chart of ranges or SDs, given their mean and SD where sigma is one."""
    lower, upper = np.maximum(mean - 3 * sd, 0), mean + 3 * sd
    return ControlChart(points, mean * sigma, lower * sigma, upper * sigma)


def cell_charts(readings: Readings) -> CellCharts | None:
    """Sigma is the ranges' sum over the sum of their d2. None if no reading was repeated."""
    cells = Cells.of(readings.values, readings.setting, readings.part)
    if not cells.error_df:
        return None
    sizes, size = np.unique(cells.counts, return_inverse=True)
    constants = [range_constants(n) if n > 1 else (np.nan, np.nan) for n in sizes.tolist()]
    d2, d3 = np.array(constants)[size].T
    sigma = float(cells.ranges.sum() / np.nansum(d2))
    ranges = np.where(cells.counts > 1, cells.ranges, np.nan)
    return CellCharts(cells.row, mean_chart(cells, sigma), spread_chart(ranges, d2, d3, sigma))


def means_by(readings: Readings, level: Ints) -> Floats:
    """The mean reading of each part or appraiser, given each reading's."""
    return np.asarray(np.bincount(level, readings.values) / np.bincount(level))


def part_means_by(readings: Readings, level: Ints, most: int) -> Floats:
    """Shaped (levels, parts) for the first `most` levels, with NaN where one lacks a part."""
    cells = Cells.of(readings.values, level, readings.part)
    table, shown = np.full((min(cells.shape[0], most), cells.shape[1]), np.nan), cells.row < most
    table[cells.row[shown], cells.column[shown]] = cells.means[shown] + cells.centre
    return table
