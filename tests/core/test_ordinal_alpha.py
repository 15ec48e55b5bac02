"""Krippendorff's alpha for ordinal grades."""

import numpy as np
import pytest
from scipy import stats

import gaugewise
from gaugewise import Ratings


def _alpha(grades, **options):
    ratings = Ratings.from_array(grades[:, :, None], scale="ordinal", categories=range(7))
    return gaugewise.agreement(ratings, **options).coefficients.krippendorff_alpha_ordinal


def _grades(parts):
    rng = np.random.default_rng(1)
    grades = np.digitize(rng.normal(size=(parts, 1)) + rng.normal(0, 0.5, (parts, 3)), [1, 1.2, 2])
    return np.where(rng.random(grades.shape) < 0.2, np.nan, 2.0 * grades)


def _by_definition(grades):
    """One less the mean squared difference of ranks within parts, over that of all ratings."""
    paired = grades[(~np.isnan(grades)).sum(axis=1) > 1]
    ranks = stats.rankdata(paired, nan_policy="omit").reshape(paired.shape)
    calls = (~np.isnan(ranks)).sum(axis=1)
    within = (calls * np.nanvar(ranks, axis=1, ddof=1)).sum() / calls.sum()
    return 1 - within / np.nanvar(ranks, ddof=1)


@pytest.mark.parametrize("weights", ["none", "quadratic"])
def test_alpha_is_that_of_the_ranks_whatever_the_weights_and_unused_grades(weights):
    grades = _grades(40)
    assert _alpha(grades, weights=weights).estimate == pytest.approx(_by_definition(grades))


def test_the_standard_error_is_the_jackknifes():
    grades = _grades(500)
    left_out = [_by_definition(np.delete(grades, part, axis=0)) for part in range(len(grades))]
    assert _alpha(grades).se == pytest.approx(np.std(left_out) * 499**0.5, rel=0.01)


def test_alpha_is_undefined_for_one_grade_and_absent_for_nominal_ratings():
    assert _alpha(np.ones((5, 3))).estimate is None
    nominal = gaugewise.agreement(Ratings.from_array(_grades(9)[:, :, None]))
    assert nominal.coefficients.krippendorff_alpha_ordinal is None
