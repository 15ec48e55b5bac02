"""The range and mean charts of a gauge R&R study, and the means that its other charts show."""

from typing import NamedTuple

import numpy as np

from gaugewise.core.arrays import Floats, Ints, ratio
from gaugewise.core.variable.cells import Cells
from gaugewise.core.variable.ranges import range_constants
from gaugewise.core.variable.readings import Readings


class ControlChart(NamedTuple):
    """A point, a centre line and limits for each cell; cells differ in size, so limits do too."""

    points: Floats
    centre: Floats
    lower: Floats
    upper: Floats


class CellCharts(NamedTuple):
    """One point for each part that an appraiser measured, appraiser by appraiser."""

    appraiser: Ints
    means: ControlChart
    ranges: ControlChart | None
    """None if no reading was repeated. A cell of one reading is NaN."""


def cell_charts(readings: Readings) -> CellCharts:
    """Three-sigma limits, with sigma from the ranges: their sum over the sum of their d2."""
    cells = Cells.of(readings.values, readings.appraiser, readings.part)
    filled = cells.counts > 0
    counts, ranges = cells.counts[filled], cells.ranges[filled]
    d2, d3 = np.array([range_constants(n) if n > 1 else (np.nan,) * 2 for n in counts.tolist()]).T
    sigma = float(ratio(ranges.sum(), np.nansum(d2)))
    centre, margin = np.full(len(counts), readings.values.mean()), 3 * sigma / np.sqrt(counts)
    means = ControlChart(
        cells.means[filled] + cells.centre, centre, centre - margin, centre + margin
    )
    spreads = ControlChart(
        np.where(counts > 1, ranges, np.nan),
        d2 * sigma,
        np.maximum(d2 - 3 * d3, 0) * sigma,
        (d2 + 3 * d3) * sigma,
    )
    return CellCharts(np.nonzero(filled)[0], means, spreads if cells.error_df else None)


def means_by(readings: Readings, level: Ints) -> Floats:
    """The mean reading of each part or appraiser, given each reading's."""
    return np.asarray(np.bincount(level, readings.values) / np.bincount(level))


def cell_means(readings: Readings) -> Floats:
    """Shaped (appraisers, parts), with NaN where an appraiser did not measure a part."""
    cells = Cells.of(readings.values, readings.appraiser, readings.part)
    return np.where(cells.counts > 0, cells.means + cells.centre, np.nan)
