import numpy as np
import pytest
import statsmodels.api as sm

from gaugewise.core.monitors.calibration import CalibrationOptions, control_limits
from gaugewise.core.monitors.charts import Chart
from gaugewise.core.monitors.monitoring import assess, fit_baseline
from gaugewise.core.monitors.process import Process
from gaugewise.core.monitors.run_length import RunLengthOptions, run_length
from tests.support.data import PAPER, codes

PROCESS = Process.of(*PAPER.values())
LOW = {"design": [[0], [1], [2]], "coefficients": [-1.5, 0.4]}
GIVEN = {"standardization": "asymptotic", "control_limit": 5.7, "t2_limit": 11.52}


def test_the_covariance_is_that_of_the_papers_example():
    assert (PROCESS.back @ PROCESS.back.T).ravel() == pytest.approx(
        [0.076664, -0.039637, -0.039637, 0.021419], abs=1e-6
    )


@pytest.mark.parametrize("factor", [0.05, 1, 1.1, 500])
def test_likelihood_ratios_and_t2_equal_statsmodels_poisson_glm(factor):
    counts = np.random.default_rng(1).poisson(
        PROCESS.means * np.array([1] * 5 + [factor] * 3)[:, None]
    )
    limits = control_limits(None, CalibrationOptions(**PAPER, **GIVEN))
    fits = [
        sm.GLM(
            counts[tau:].ravel(), np.tile(PROCESS.design, (8 - tau, 1)), sm.families.Poisson()
        ).fit(tol=1e-12)
        for tau in range(8)
    ]
    ratios = [2 * (fit.llf - fit.model.loglike(PROCESS.coefficients)) for fit in fits]
    assert limits.chart(PROCESS).look_back(counts)[1][::-1] == pytest.approx(ratios, rel=1e-8)
    found = assess(PROCESS, limits, counts, index=8, since=0, alarmed=False, confidence=0.95)
    assert (found.change_point, found.statistic) == (
        np.argmax(ratios),
        pytest.approx((max(ratios) - 2) / 2),
    )
    shift = PROCESS.design @ (fits[-1].params - PROCESS.coefficients)
    assert found.t2 == pytest.approx(PROCESS.means @ shift**2, rel=1e-6)


def test_profiles_without_a_fit_have_the_limiting_ratio():
    limits = control_limits(None, CalibrationOptions(**PAPER, **GIVEN))
    zeros, last = (
        assess(
            PROCESS,
            limits,
            np.array([[0] * 8 + [n]]),
            index=1,
            since=0,
            alarmed=False,
            confidence=0.95,
        )
        for n in (0, 5)
    )
    assert (zeros.likelihood_ratio, zeros.t2, zeros.alarm) == (
        pytest.approx(2 * PROCESS.means.sum()),
        None,
        True,
    )
    assert last.likelihood_ratio == pytest.approx(
        2 * (PROCESS.means.sum() - 5 + 5 * np.log(5 / PROCESS.means[-1]))
    )
    assert last.shifted_coefficients is None


@pytest.mark.parametrize("setup", [PAPER, LOW])
@pytest.mark.parametrize(("first", "floor"), [(1, -np.inf), (1, 1), (45, 2)])
def test_the_simulations_shortcut_misses_no_signal(setup, first, floor):
    process = Process.of(*setup.values())
    chart = Chart(process, np.linspace(1.5, 2, 30), np.linspace(1.7, 2, 30))
    counts = np.random.default_rng(2).poisson(process.means, (150, len(process.means)))
    found = chart.signals(np.vstack([[0, 0], process.scores(counts).cumsum(axis=0)]), first, floor)
    plain = {index: chart.look_back(counts[:index])[0] for index in range(first, 151)}
    expected = {index: values.max() for index, values in plain.items() if values.max() > floor}
    assert dict(zip(found.index, found.statistic, strict=True)) == pytest.approx(expected)
    assert found.change_point.tolist() == [index - 1 - plain[index].argmax() for index in expected]


@pytest.mark.parametrize("setup", [PAPER, LOW])
def test_a_plain_simulation_confirms_the_calibrated_run_length(setup):
    limits = control_limits(
        None, CalibrationOptions(**setup, in_control_arl=12, window=10, runs=2000, seed=1)
    )
    process, lengths = Process.of(*setup.values()), []
    scores = process.scores(
        np.random.default_rng(2).poisson(process.means, (2000, 200, len(process.means)))
    )
    for index in range(1, 201):
        spans = np.arange(1, min(index, 10) + 1)
        means = scores[:, index - spans].cumsum(axis=1) / spans[:, None]
        ratios = spans * process.depart(means.reshape(-1, 2)).gain.reshape(-1, len(spans))
        statistics = (ratios - limits.ratio_means[: len(spans)]) / limits.ratio_sds[: len(spans)]
        alarms = statistics.max(axis=1) > limits.control_limit
        lengths += [index] * alarms.sum()
        if not len(scores := scores[~alarms]):
            break
    assert len(lengths) == 2000
    assert np.mean(lengths) == pytest.approx(limits.in_control_arl.estimate, rel=0.08)
    assert 12 <= limits.in_control_arl.estimate < 14
    assert ("t2_undefined" in codes(limits)) == (setup is LOW)


def test_run_lengths_reproduce_an_independent_simulation():
    # 3,000 runs at a shift of 0.2 gave 53.6, 0.57, 0.80 and 63.4.
    result = run_length(
        None, RunLengthOptions(**PAPER, **GIVEN, shift=[0.2, 0.2], runs=1000, seed=1)
    )
    assert result.lrt.alarm_at.estimate == pytest.approx(53.6, abs=0.3)
    assert (
        result.lrt.change_point_exact.estimate,
        result.lrt.change_point_within_one.estimate,
    ) == pytest.approx((0.57, 0.80), abs=0.06)
    assert result.t2.alarm_at.estimate == pytest.approx(63.4, abs=1.7)


def test_a_baseline_is_fitted_as_by_statsmodels_and_its_faults_are_named():
    rng = np.random.default_rng(1)
    counts = rng.poisson(PROCESS.means, (30, 9))
    coefficients, warnings = fit_baseline(PAPER["design"], counts.tolist())
    assert coefficients == pytest.approx(
        sm.GLM(counts.ravel(), np.tile(PROCESS.design, (30, 1)), sm.families.Poisson()).fit().params
    )
    assert warnings == []
    counts[6] *= 2
    warnings = {
        notice.code: notice.message for notice in fit_baseline(PAPER["design"], counts.tolist())[1]
    }
    assert warnings.keys() == {"overdispersion", "outlying_profiles"}
    assert "Profile 7 " in warnings["outlying_profiles"]
