"""The one verdict of an attribute study, and the steps that follow it."""

import numpy as np
import pytest
from scipy import special

import gaugewise
from gaugewise.core.attribute.evaluation import EvaluationOptions
from gaugewise.core.verdicts.attribute_steps import RELEASE, next_steps
from tests.support.data import aiag_study, checked, codes
from tests.support.gauges import calls, facts, findings, rated

QUICK = {"glmm_nested": {"profiles": False}, "glmm_crossed": {"profiles": False}}


def _evaluate(ratings, **options):
    result = gaugewise.evaluation(ratings, **QUICK, **options)
    return result, next_steps(result, EvaluationOptions(**options))


@pytest.mark.parametrize("policy", ["lrt_chain", "bayes"])
def test_an_accept_that_risk_does_not_share_says_so(policy):
    result, steps = _evaluate(checked(aiag_study()).arrays(), policy=policy)
    caution, worst = result.verdict.reasons[0], result.risk.verdict.reasons[0]
    assert (result.verdict.policy, result.verdict.decision) == (policy, "accept")
    assert (caution.code, *facts(caution)) == ("risk_not_accepted", "accept", *facts(worst)[1:])
    assert codes(result) == {"methods_disagree", "risk_not_accepted"} | codes(
        getattr(result, policy)
    )
    assert worst.message in result.warnings[0].message
    assert steps[:2] == [
        "Do not release the gauge on this verdict alone.",
        "Train appraiser C, who passes too many bad parts (12.5%, limit 2%) and fails too many "
        "good parts (8.82%, limit 5%).",
    ]
    assert steps[-1] == "Then repeat the study."


@pytest.mark.parametrize("policy", ["risk", "aiag", "lrt_chain", "bayes"])
def test_a_flawless_gauge_is_released_without_a_caution(policy):
    result, steps = _evaluate(rated(calls()), policy=policy)
    assert (result.verdict.policy, result.verdict.decision, steps) == (policy, "accept", [RELEASE])
    assert not codes(result) & {"methods_disagree", "risk_not_accepted"}


def test_a_small_flawless_study_is_told_how_many_parts_to_add():
    result, steps = _evaluate(rated(calls(10, 4), 4))
    assert "risk_not_accepted" not in codes(result)
    assert len(steps) == 1
    assert "Add at least 7 bad parts and 1 good part; 25 of each class" in steps[0]


def test_a_good_gauge_whose_runs_differ_is_pointed_to_risk():
    cube = calls(30, 20)
    cube[20:24, 0, 0] = 0
    result, steps = _evaluate(rated(cube, 20))
    assert findings(result.verdict) == ("reject", {"runs_differ"})
    assert "go by the policy `risk`" in steps[0]
    assert "disputed parts 21, 22, 23 and 24" in steps[1]
    assert not any("Train" in step for step in steps)


@pytest.mark.parametrize("policy", ["risk", "aiag"])
def test_the_worst_appraisers_are_trained_by_name(policy):
    cube = calls(appraisers=5)
    cube[:2, :, 0], cube[:9, 3] = 1, 1
    steps = _evaluate(rated(cube), policy=policy)[1]
    assert steps[0] == "Train appraiser D, who passes too many bad parts (36%, limit 2%)."
    assert steps[3] == "Train appraisers C and E too."


def test_the_manuals_own_limits_say_whom_to_train_under_its_policy():
    cube = calls(trials=9)
    cube[25:31, 1, 0] = 0
    steps = _evaluate(rated(cube), policy="aiag")[1]
    assert steps[0] == "Train appraiser B, who agrees with the reference too seldom."


@pytest.mark.parametrize(("against", "words"), [(2, "Keep the disputed"), (3, "Check the refer")])
def test_a_part_on_which_most_calls_are_wrong_may_have_a_wrong_reference(against, words):
    cube = calls(100, 25, 4, 1)
    cube[25, :against] = 0
    steps = _evaluate(rated(cube), policy="risk")[1]
    assert [steps[0], steps[1][: len(words)], len(steps)] == [RELEASE, words, 2]


def test_labels_the_wrong_way_round_are_pointed_out():
    assert "same way round" in _evaluate(rated(1 - calls()))[1][0]


def _unreferenced(cube):
    return _evaluate(rated(cube, reference=None))


@pytest.mark.parametrize(("flips", "decision"), [(15, "inconclusive"), (16, "reject")])
def test_without_a_reference_an_appraiser_must_agree_with_their_own_trials(flips, decision):
    # Flips on both sides keep the two ratings equally common, so kappa is 1 - 4 flips / 100.
    cube = calls(50, 50, 6, 2)
    cube[:flips, 5, 1], cube[100 - flips :, 5, 1] = 1, 0
    result, steps = _unreferenced(cube)
    assert (result.verdict.policy, result.verdict.decision) == ("agreement", decision)
    assert "true rating" in steps[0]
    assert f"F, who agrees with their own trials on only {100 - 2 * flips}% of" in steps[2]
    if decision == "reject":
        subject = "appraiser F between their own trials"
        assert facts(result.verdict.reasons[0]) == ("reject", subject, pytest.approx(0.36), 0.4)


@pytest.mark.parametrize("trials", [1, 3])
def test_an_appraiser_who_passes_everything_cannot_hide_among_many(trials):
    cube = calls(appraisers=8, trials=trials)
    cube[:, 7] = 1
    (reason,) = findings(_unreferenced(cube)[0].verdict, "kappa")
    assert facts(reason) == ("reject", "appraiser H with any other appraiser", 0, 0.4)


def test_two_appraisers_who_oppose_each_other_are_rejected_together():
    cube = calls(appraisers=2, trials=1)
    cube[:, 1] = 1 - cube[:, 1]
    (reason,) = findings(_unreferenced(cube)[0].verdict, "kappa")
    assert reason.subject == "all appraisers with each other"


def test_without_an_accept_label_a_low_kappa_against_the_reference_rejects():
    cube = calls(appraisers=1)
    result, steps = _evaluate(rated(cube, accept_label=None))
    assert findings(result.verdict) == ("inconclusive", {"needs_accept_label"})
    assert steps == ["Say which rating passes a part, and evaluate the study again."]
    cube[:20] = 1
    verdict = _evaluate(rated(cube, accept_label=None))[0].verdict
    assert verdict.reasons[0].subject == "appraiser A against the reference"


def _analytic(bias=0.0, further=(), **limits):
    """Parts about the lower limit, 10, of a gauge with SD 0.01; then (size, passes) of others."""
    sizes = 10 + bias + 0.01 * np.array([-2.6, -1.4, -0.9, -0.4, 0, 0.4, 0.9, 1.4, 2.6])
    passes = np.round(20 * special.ndtr((sizes - 10 - bias) / 0.01))
    sizes, passes = np.vstack([np.c_[sizes, passes], np.reshape(further, (-1, 2))]).T
    cube = (np.arange(20) < passes[:, None, None]).astype(int)
    good = ((sizes >= 10) & (sizes <= limits.get("upper_limit", 99))).astype(int)
    return rated(cube, reference=good, reference_values=sizes, lower_limit=10, **limits)


@pytest.mark.parametrize("policy", ["risk", "aiag", "lrt_chain"])
@pytest.mark.parametrize(
    ("percent", "decision"),
    [(9.99, "accept"), (10.01, "marginal"), (29.99, "marginal"), (30.01, "reject")],
)
def test_an_analytic_study_is_judged_by_its_curve_whatever_the_policy(policy, percent, decision):
    width = gaugewise.gauge_curve(_analytic()).limits[0].analytic.repeatability
    result, steps = _evaluate(_analytic(upper_limit=10 + 100 * width / percent), policy=policy)
    assert (result.verdict.policy, result.verdict.decision) == ("gauge_curve", decision)
    assert findings(result.verdict, "percent_tolerance")[0].value == pytest.approx(percent)
    assert findings(result.verdict, "limit_not_studied")[0].subject == "upper limit"
    assert not codes(result) & {"methods_disagree", "risk_not_accepted"}
    assert "analytic_design" in codes(result)
    assert len(steps) == 1
    assert steps[0].startswith("Release" if decision == "accept" else "The grey zone is too wide")


def test_an_analytic_study_without_a_tolerance_is_inconclusive():
    assert findings(_evaluate(_analytic())[0].verdict) == ("inconclusive", {"needs_limits"})


@pytest.mark.parametrize(("side", "word"), [(1, "above"), (-1, "below")])
def test_a_significant_bias_rejects_an_analytic_study(side, word):
    # The manual's t = 31.3 |bias| / repeatability has the critical value 2.093.
    width = gaugewise.gauge_curve(_analytic()).limits[0].analytic.repeatability
    critical = side * 2.093 * width / 31.3
    assert _evaluate(_analytic(0.99 * critical, upper_limit=11))[0].verdict.decision == "accept"
    verdict = _evaluate(_analytic(1.01 * critical, upper_limit=11))[0].verdict
    assert findings(verdict) == ("reject", {"switch_point_biased"})
    assert f"{word} the lower limit" in verdict.reasons[0].message
    assert verdict.reasons[0].limit == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("further", "decision", "wrong"),
    [
        ([(10.9, 20), (11.2, 0)], "accept", None),
        ([(10.9, 19), (11.2, 0)], "inconclusive", 1),
        ([(11.2, 10)], "inconclusive", 10),
        ([(11.01, 20)], "inconclusive", 20),
        ([(10.9, 19), (11.2, 11)], "reject", 11),
    ],
)
def test_a_sound_curve_at_one_limit_excuses_nothing_at_the_other(further, decision, wrong):
    verdict = _evaluate(_analytic(further=further, upper_limit=11))[0].verdict
    assert verdict.decision == decision
    assert [r.value for r in findings(verdict, "wrong_outside_curve")] == [wrong] * bool(wrong)
