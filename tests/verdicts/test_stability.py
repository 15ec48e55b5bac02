"""Each limit of the stability verdict, from both sides."""

import numpy as np
import pytest
from scipy import stats

import gaugewise
from gaugewise.core.variable.evaluation import VariableEvaluationOptions, evaluation
from gaugewise.core.verdicts.variable_steps import next_steps
from tests.support.gauges import facts, findings, measured

WITHIN = np.array([-1.0, 0.03, 0.97])
SD = WITHIN.std(ddof=1) / (np.sqrt(np.pi) / 2)
"""s / c4(3)."""


def master(means, within=WITHIN, **fields):
    values = (np.asarray(means)[:, None] + within).ravel()
    return measured([[values]], subgroups=np.arange(len(means)).repeat(3), **fields)


def wobble(count):
    """Uneven means with no slope, far inside the control limits."""
    half = np.sin(np.arange(count)) / 7
    return half + half[::-1]


def evaluate(readings):
    result = evaluation(readings, VariableEvaluationOptions())
    assert result.verdict.policy == "stability"
    return result.verdict, " ".join(next_steps(result, readings))


def test_a_steady_gauge_is_accepted_with_what_was_shown():
    verdict, steps = evaluate(master(wobble(10)))
    assert [(r.code, r.decision, r.subject, r.limit) for r in verdict.reasons] == [
        ("drift", "accept", "gauge", 0.005),
        ("subgroups_differ", "accept", "gauge", 0.005),
        ("mean_chart", "accept", "mean chart", 0),
        ("spread_chart", "accept", "spread chart", 0),
    ]
    assert verdict.reasons[0].message.startswith("The readings show no drift.")
    assert "does not replace a gauge R&R study" in steps


def test_nine_subgroups_decide_nothing_not_even_with_a_drift():
    verdict, steps = evaluate(master(wobble(9) + np.arange(9) / 4))
    assert facts(verdict.reasons[0]) == ("inconclusive", "study", 9, 10)
    assert findings(verdict, "drift")[0].decision == "marginal"
    assert "until there are 20 to 25 subgroups" in steps


@pytest.mark.parametrize(("p_value", "decision"), [(0.0049, "reject"), (0.0051, "accept")])
def test_a_drift_rejects_under_half_a_percent(p_value, decision):
    places = np.arange(12)
    slope = stats.t.isf(p_value / 2, 10) * stats.linregress(places, wobble(12)).stderr
    verdict, steps = evaluate(master(wobble(12) + slope * places))
    assert facts(findings(verdict, "drift")[0]) == (
        decision,
        "gauge",
        pytest.approx(p_value),
        0.005,
    )
    assert verdict.decision == decision
    assert ("cause of the drift" in steps) == (decision == "reject")


def test_subgroups_that_differ_reject_by_scipys_f_test():
    means = 8 * wobble(12)
    verdict, steps = evaluate(master(means))
    expected = stats.f_oneway(*(means[:, None] + WITHIN)).pvalue
    assert facts(verdict.reasons[0])[::2] == ("reject", pytest.approx(expected))
    assert "between occasions" in steps


@pytest.mark.parametrize(("percent", "decision"), [(4.99, "marginal"), (5, "reject")])
def test_a_change_of_under_five_percent_of_the_tolerance_is_marginal(percent, decision):
    means = wobble(12) + np.arange(12) / 5
    verdict, _ = evaluate(master(means, tolerance=100 * np.ptp(means) / percent))
    assert verdict.decision == decision
    (span,) = findings(verdict, "span_of_means")
    assert facts(span) == ("marginal", "gauge", pytest.approx(percent), 5)


@pytest.mark.parametrize("chart", ["mean", "spread"])
def test_one_point_beyond_a_limit_is_marginal(chart):
    means, within = wobble(25), np.tile(WITHIN, (25, 1))
    means[12] += 2.4 * (chart == "mean")
    within[12] *= 4 if chart == "spread" else 1
    verdict, steps = evaluate(master(means, within))
    assert findings(verdict) == ("marginal", {f"{chart}_chart"})
    assert facts(verdict.reasons[0]) == ("marginal", f"{chart} chart", 1, 0)
    assert "points beyond the limits" in steps


def test_a_noisy_gauge_is_not_accepted_for_being_steady():
    assert findings(evaluate(master(wobble(10), tolerance=600 * SD / 30))[0]) == ("accept", set())
    verdict, steps = evaluate(master(wobble(10), tolerance=600 * SD / 30.01))
    assert findings(verdict) == ("marginal", {"tolerance_exceeded"})
    assert facts(verdict.reasons[0]) == ("marginal", "gauge", pytest.approx(30.01), 30)
    assert "Reduce the gauge's spread" in steps


def test_readings_that_never_differ_show_nothing():
    verdict, steps = evaluate(master(wobble(10), np.zeros(3)))
    assert findings(verdict, "no_repeat_error")[0].decision == "inconclusive"
    assert verdict.decision != "accept"
    assert "Use a gauge with a finer resolution, or record more digits." in steps


def test_a_steady_bias_and_a_coarse_resolution_count_too():
    biased = master(wobble(10) + 20, tolerance=100, reference_values=[0])
    assert findings(gaugewise.stability(biased).verdict) == ("reject", {"part_bias"})
    coarse = master(wobble(10), tolerance=100, resolution=6)
    assert findings(gaugewise.stability(coarse).verdict) == ("marginal", {"coarse_resolution"})
