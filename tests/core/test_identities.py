"""Figures that have a closed form in a simple case. Each test works its own out with NumPy."""

import numpy as np
import pytest
from scipy import stats

import gaugewise
from gaugewise.core.variable.anova import ERROR, Anova, Term
from gaugewise.core.variable.components import FitOptions
from gaugewise.core.variable.ranges import d2_star
from gaugewise.core.variable.unweighted import unweighted_anova
from tests.support.data import checked, readings_cube, station_study
from tests.support.gauges import calls, measured, rated


def test_the_table_of_cell_means_of_a_balanced_study_is_the_usual_table():
    fit = FitOptions().fit_of(measured(readings_cube()))
    table = unweighted_anova(fit.design.cells, fit.design.terms)
    for source, usual in fit.table.terms.items():
        assert table.terms[source] == pytest.approx(usual)
    for source, below in fit.table.below.items():
        assert table.below[source] == pytest.approx(below)


def test_a_components_lower_bound_leaves_zero_where_its_f_test_turns_significant():
    """Ting et al. (1990) chose their cross term so that this holds exactly."""
    f = stats.f.ppf(0.975, 4, 12)
    table = Anova({"part": Term(4 * f * 1.001, 4, 1), ERROR: Term(12, 12, 1)}, {"part": {ERROR: 1}})
    low, _ = table.interval(np.array([1.0, -1.0]), 0.95)
    assert 0 < low < 0.002


def test_the_se_of_the_repeatability_of_an_unbalanced_study_is_that_of_a_chi_square():
    cube = readings_cube(missing=5)
    df = np.isfinite(cube).sum() - 30
    pooled = np.nansum((cube - np.nanmean(cube, axis=2, keepdims=True)) ** 2) / df
    found = FitOptions().fit_of(measured(cube)).estimates(0.95, 4000)[ERROR]
    assert found.se == pytest.approx(pooled * np.sqrt(2 / df))


def test_in_a_balanced_study_two_stations_differ_by_their_means():
    study = station_study(1)
    values = np.reshape([row["value"] for row in study["observations"]], (8, 3, 3, 2))
    readings = checked(study).arrays()
    variances = FitOptions().fit_of(readings).variances
    by_part, by_appraiser = (v for source, v in variances.items() if source.endswith("_factor"))
    difference = gaugewise.gauge_rr(readings).levels[1].difference
    assert difference.estimate == pytest.approx(values[:, :, 1].mean() - values[:, :, 0].mean())
    of_one_mean = by_part / 8 + by_appraiser / 3 + variances[ERROR] / 48
    assert difference.se == pytest.approx(np.sqrt(2 * of_one_mean))


def test_the_cells_of_the_two_way_analysis_have_their_sample_sds():
    cube = readings_cube()
    cells = gaugewise.two_way_anova(measured(cube), replicates=0).cells
    assert [cell.sd for cell in cells] == pytest.approx(cube.std(axis=2, ddof=1).T.ravel())


def test_one_range_of_two_values_has_the_root_mean_square_of_their_difference():
    assert d2_star(2) == pytest.approx(np.sqrt(2))


def test_bowkers_test_counts_parts_that_are_passed_mixed_and_failed():
    cube = calls(appraisers=2)
    cube[25:30, 1, 0] = 0
    cube[30, 0, 0] = 0
    bowker = gaugewise.agreement(rated(cube)).pairs[0].bowker
    assert bowker.table == [[19, 5, 0], [1, 0, 0], [0, 0, 25]]
    assert (bowker.statistic, bowker.df) == (pytest.approx((5 - 1) ** 2 / (5 + 1)), 3)
