"""The third factor, wrong decisions, Wheeler's classes and the uncertainty budget."""

from math import hypot, sqrt

import numpy as np
import pytest
from scipy import integrate, stats

import gaugewise
from gaugewise import InvalidInputError, Readings
from tests.support.data import checked, codes, readings_cube, station_study

SOURCES = "part", "appraiser", "factor", "interaction", "part_factor", "appraiser_factor"
# By seed and missing readings: the REML variances of lme4 1.1, from `benchmarks.variable`.
LME4 = {
    (0, 0): [0.37735412, 0, 0.38885143, 0.01264125, 0.03788027, 0.04892127, 0.02167694],
    (1, 15): [0.58521178, 0, 0.03602973, 0.05021927, 0.02718294, 0.00615684, 0.01996319],
}


def variances(result):
    return {component.source: component.variance for component in result.components}


@pytest.mark.parametrize(("seed", "missing"), LME4)
def test_a_third_factor_equals_lme4(seed, missing):
    found = variances(gaugewise.gauge_rr(checked(station_study(seed, missing)).arrays()))
    ours = [found[source].estimate for source in (*SOURCES, "repeatability")]
    assert ours == pytest.approx(LME4[seed, missing], rel=1e-4, abs=1e-8)
    assert found["reproducibility"].estimate == pytest.approx(sum(ours[1:-1]))


def test_a_levels_bias_is_its_distance_from_the_mean_of_all():
    study = station_study(2)
    by_level = {name: [] for name in ("S1", "S2", "S3")}
    for row in study["observations"]:
        by_level[row["factor"]].append(row["value"])
    means = np.mean(list(by_level.values()), axis=1)
    levels = gaugewise.gauge_rr(checked(study).arrays()).levels
    assert [level.bias.estimate for level in levels] == pytest.approx(means - means.mean())
    assert levels[1].difference.estimate == pytest.approx(means[1] - means[0])


@pytest.mark.thorough
def test_an_unbalanced_studys_intervals_cover_a_reproducibility_of_zero():
    cubes = (readings_cube(seed=seed, sds=(1, 0, 0, 0.2), missing=5) for seed in range(300))
    found = [variances(gaugewise.gauge_rr(Readings.from_array(cube))) for cube in cubes]
    assert np.mean([own["reproducibility"].low == 0 for own in found]) >= 0.92
    assert np.mean([own["gauge"].low <= 0.04 <= own["gauge"].high for own in found]) >= 0.92


@pytest.mark.parametrize(("part_sd", "gauge_sd"), [(0.5, 0.1), (0.17, 0.02), (2, 1)])
def test_wrong_decisions_equal_a_direct_integration_down_to_parts_per_billion(part_sd, gauge_sd):
    readings = Readings.from_array(readings_cube(), lower_limit=-1, upper_limit=1)
    process = {"process_mean": 0.05, "part_sd": part_sd, "gauge_sd": gauge_sd}
    result = gaugewise.misclassification(readings, **process)

    def integral(low, high, *, passing):
        def density(size):
            passes = stats.norm.sf(abs(size) - 1, 0, gauge_sd) - stats.norm.sf(
                abs(size) + 1, 0, gauge_sd
            )
            return stats.norm.pdf(size, 0.05, part_sd) * (passes if passing else 1 - passes)

        return integrate.quad(density, low, high, epsabs=0, epsrel=1e-9, limit=200)[0]

    far = 1 + 12 * gauge_sd
    missed = integral(-far, -1, passing=True) + integral(1, far, passing=True)
    assert result.bad_and_passed == pytest.approx(missed, rel=1e-6)
    assert result.good_and_failed == pytest.approx(integral(-1, 1, passing=False), rel=1e-6)

    target = missed / 10
    band = gaugewise.misclassification(readings, **process, target_bad_and_passed=target).guarded
    assert band.bad_and_passed == pytest.approx(target, rel=1e-6)
    assert (band.lower_limit, band.upper_limit) == pytest.approx((band.width - 1, 1 - band.width))


def test_wheelers_figures_follow_from_the_components():
    readings = Readings.from_array(readings_cube())
    v = {k: own.estimate for k, own in variances(gaugewise.gauge_rr(readings)).items()}
    result = gaugewise.emp(readings)
    assert result.probable_error == pytest.approx(stats.norm.ppf(0.75) * sqrt(v["repeatability"]))
    shares = result.intraclass_correlation
    assert shares.without_bias == pytest.approx(v["part"] / (v["part"] + v["repeatability"]))
    assert shares.with_interaction == pytest.approx(v["part"] / v["total"])


def test_the_budget_adds_the_terms_of_iso_22514_7():
    readings = Readings.from_array(readings_cube().round(2), tolerance=10)
    v = {k: own.estimate for k, own in variances(gaugewise.gauge_rr(readings)).items()}
    result = gaugewise.uncertainty(
        readings, calibration_uncertainty=0.06, bias=-0.09, reference_sd=0.1
    )
    system = hypot(0.06 / 2, 0.09 / sqrt(3), 0.1)
    assert result.system.percent_tolerance == pytest.approx(100 * 4 * system / 10)
    assert result.system.smallest_tolerance == pytest.approx(4 * system / 0.15)
    process = sqrt(system**2 - 0.1**2 + v["gauge"])
    assert result.process.expanded_uncertainty == pytest.approx(2 * process)


def test_one_limit_counts_twice_its_distance_from_the_mean():
    cube = readings_cube()
    result = gaugewise.gauge_rr(Readings.from_array(cube, upper_limit=5))
    gauge = next(own for own in result.components if own.source == "gauge")
    assert gauge.percent_tolerance == pytest.approx(100 * 3 * gauge.sd / (5 - cube.mean()))
    assert "one_limit" in codes(result)


@pytest.mark.parametrize(
    ("method", "options", "code"),
    [
        (gaugewise.gauge_rr, {"basis": "process"}, "needs_process_sd"),
        (gaugewise.gauge_rr, {"basis": "both"}, "needs_limits"),
        (gaugewise.misclassification, {}, "needs_limits"),
        (gaugewise.stability, {}, "needs_subgroups"),
        (gaugewise.range_method, {}, "needs_one_trial"),
    ],
)
def test_a_method_names_what_the_study_lacks(method, options, code):
    with pytest.raises(InvalidInputError) as refused:
        method(Readings.from_array(readings_cube()), **options)
    assert refused.value.code == code
