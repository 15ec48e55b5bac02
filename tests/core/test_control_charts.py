"""The oracle is the table of A2, D3 and D4 that every textbook on control charts prints."""

import numpy as np
import pytest

from gaugewise.core.variable.control_charts import cell_charts
from tests.support.data import readings_cube
from tests.support.gauges import measured


@pytest.mark.parametrize(
    ("trials", "a2", "d3", "d4"),
    [(2, 1.880, 0, 3.267), (3, 1.023, 0, 2.574), (6, 0.483, 0, 2.004), (7, 0.419, 0.076, 1.924)],
)
def test_the_limits_are_the_textbooks(trials, a2, d3, d4):
    cube = readings_cube(5, 2, trials) + 100
    charts, by_appraiser = cell_charts(measured(cube)), cube.transpose(1, 0, 2).reshape(10, -1)
    ranges = np.ptp(by_appraiser, axis=1)
    assert charts.setting.tolist() == [0] * 5 + [1] * 5
    assert charts.means.points == pytest.approx(by_appraiser.mean(axis=1))
    assert charts.ranges.points == pytest.approx(ranges)
    for chart, origin, factors in (
        (charts.means, cube.mean(), (-a2, 0, a2)),
        (charts.ranges, 0, (d3, 1, d4)),
    ):
        for line, factor in zip((chart.lower, chart.centre, chart.upper), factors, strict=True):
            assert (line - origin) / ranges.mean() == pytest.approx(factor, abs=0.001)


def test_a_cell_with_fewer_readings_has_wider_limits_for_its_mean():
    cube = readings_cube(3, 1, 4)
    cube[1, 0, 2:], cube[2, 0, 1:] = np.nan, np.nan
    # d2 is 2.059 for four readings and 1.128 for two; one reading has no range.
    sigma = (np.ptp(cube[0]) + np.ptp(cube[1, 0, :2])) / (2.059 + 1.128)
    charts = cell_charts(measured(cube))
    margins = charts.means.upper - charts.means.centre
    assert margins == pytest.approx(3 * sigma / np.sqrt([4, 2, 1]), rel=0.001)
    assert np.isnan(charts.ranges.points).tolist() == [False, False, True]


def test_without_repeats_there_are_no_charts():
    assert cell_charts(measured(readings_cube(5, 2, 1))) is None
