"""Floors that a gauge meets only in rare designs. The expected figures are worked out in place."""

from dataclasses import replace

import numpy as np
import pytest

import gaugewise
from gaugewise.core.attribute.calls import Calls
from gaugewise.core.results import DECISIONS
from gaugewise.core.verdicts import aiag, bayes
from tests.support.gauges import calls, facts, findings, measured, rated
from tests.verdicts.test_attribute_evaluation import _analytic

NOISE = np.array([-0.01, 0.0003, 0.0097])
AT_BEST = {"kappa": 1, "effectiveness": 1, "miss_rate": 0, "false_alarm_rate": 0}


def kappa_messages(cube):
    ratings = gaugewise.Ratings.from_array(cube, appraisers="ABCDEFGH"[: cube.shape[1]])
    return [reason.message for reason in findings(gaugewise.evaluation(ratings).verdict, "kappa")]


def test_one_who_contradicts_their_own_trials_is_rejected_among_many_who_agree():
    cube = calls(10, 10, appraisers=8, trials=2)
    cube[:7, 7, 1] = 1
    # 13 of 20 parts agree, and 27 of 40 calls pass: (0.65 - 0.56125) / (1 - 0.56125).
    assert kappa_messages(cube) == [
        "The Fleiss kappa of appraiser H between their own trials is 0.202; under 0.40 rejects."
    ]


@pytest.mark.parametrize(("appraisers", "expected"), [(2, ["Fleiss"]), (8, ["highest"])])
def test_with_one_trial_an_appraiser_must_agree_with_someone(appraisers, expected):
    cube = calls(10, 10, appraisers, trials=1)
    cube[:, -1, 0] = np.arange(20) % 2
    assert [message.split()[1] for message in kappa_messages(cube)] == expected


def test_one_weak_appraiser_lowers_the_grade_that_planning_gives_under_bayes():
    cube = calls(appraisers=6)
    sure = bayes.Evidence(np.array(5.0), np.array([1.0, 1.0]))

    def grade(evidence):
        return DECISIONS[bayes.grade(Calls.of(rated(cube)), evidence, bayes.BayesOptions()).overall]

    assert grade(sure) == "accept"
    assert grade(replace(sure, probability=np.array([1.0, 0.01]))) == "reject"
    cube[:6, 0] = 1
    assert grade(sure) == "marginal"


def test_bayes_compares_runs_only_if_there_are_several():
    one, several = (gaugewise.bayes(rated(calls(40, 40, n, n))).verdict for n in (1, 2))
    assert (one.policy, findings(one, "runs_alike")) == ("bayes", [])
    assert findings(several, "runs_alike")[0].decision == "accept"


def test_an_unbiased_switch_is_named_as_such():
    verdict = gaugewise.evaluation(_analytic(upper_limit=11)).verdict
    assert "which chance explains" in findings(verdict, "switch_point_unbiased")[0].message


@pytest.mark.parametrize(
    ("further", "subject"),
    [([(10.99, 19)], "part 10"), ([(10.9, 19), (10.99, 19)], "parts 10 and 11")],
)
def test_wrong_calls_at_the_other_limit_are_named(further, subject):
    verdict = gaugewise.evaluation(_analytic(further=further, upper_limit=11)).verdict
    (reason,) = findings(verdict, "wrong_outside_curve")
    assert facts(reason) == ("inconclusive", subject, len(further), 0)


def test_the_curve_does_not_excuse_passing_a_part_that_is_bad_for_another_reason():
    ratings = _analytic(further=[(10.2, 20)], upper_limit=11)
    assert gaugewise.evaluation(ratings).verdict.decision == "accept"
    scratched = replace(ratings, reference=np.append(ratings.reference[:-1], 0))
    (reason,) = findings(gaugewise.evaluation(scratched).verdict, "wrong_outside_curve")
    assert facts(reason) == ("reject", "part 10", 20, 0)


def biased(biases, **fields):
    sizes = np.arange(10.0)
    cube = (sizes + biases)[:, None, None] + np.tile(NOISE, (2, 1))
    return measured(cube, reference_values=sizes, **fields)


def test_the_five_parts_that_are_read_worst_are_named_in_turn():
    biases = np.array([0, 0, 0, 0, -2.1, 2.2, -2.3, 2.4, -2.5, 2.6])
    reasons = findings(gaugewise.gauge_rr(biased(biases, tolerance=10)).verdict, "part_bias")
    assert [reason.subject for reason in reasons] == [f"part '{n}'" for n in (10, 9, 8, 7, 6)]
    assert "2.6 too high. That is 26.00% of the tolerance," in reasons[0].message
    assert "2.5 too low." in reasons[1].message


def test_without_a_tolerance_a_bias_is_held_against_six_sds_of_the_readings():
    readings = biased(np.full(10, 3.0))
    reason = findings(gaugewise.linearity(readings).verdict, "part_bias")[0]
    percent = 100 * 3 / (6 * np.std(readings.values, ddof=1))
    assert f"{percent:.2f}% of the study variation" in reason.message


def test_a_bias_against_the_distance_to_one_limit_is_only_marginal():
    verdict = gaugewise.gauge_rr(biased(np.full(10, 1.0), upper_limit=9)).verdict
    reason = findings(verdict, "part_bias")[0]
    assert (verdict.policy, reason.decision) == ("gauge_rr", "marginal")
    assert f"{100 * 1 / (2 * (9 - 5.5)):.2f}% of the tolerance" in reason.message


def test_a_type_1_study_that_is_lenient_on_cgk_still_rejects_a_large_bias():
    readings = measured([[np.tile(NOISE, 5) + 11.5]], reference_values=[10], tolerance=10)
    verdict = gaugewise.type1(readings, tolerance_share=0.5).verdict
    assert (verdict.policy, findings(verdict)) == ("type1", ("reject", {"part_bias"}))


def test_repeats_that_never_differ_leave_a_gauge_rr_inconclusive():
    cube = np.arange(10.0)[:, None, None] + np.array([0, 0.01])[:, None] + np.zeros(3)
    verdict = gaugewise.gauge_rr(measured(cube)).verdict
    assert findings(verdict) == ("inconclusive", {"no_repeat_error"})
    assert findings(verdict, "ndc")[0].subject == "gauge"


@pytest.mark.parametrize(("size", "passes", "reference"), [(11, 19, 1), (10.999, 19, 0)])
def test_a_part_at_the_unstudied_limit_is_never_excused(size, passes, reference):
    ratings = _analytic(further=[(size, passes)], upper_limit=11)
    ratings = replace(ratings, reference=np.append(ratings.reference[:-1], reference))
    (reason,) = findings(gaugewise.evaluation(ratings).verdict, "wrong_outside_curve")
    assert reason.value == (20 - passes if reference else passes)


@pytest.mark.parametrize(
    ("size", "reference", "decision"), [(9.7, 1, "reject"), (9.7, 0, "accept")]
)
def test_a_good_part_under_the_lower_limit_is_not_excused_by_its_size(size, reference, decision):
    ratings = _analytic(further=[(size, 0)], upper_limit=11)
    ratings = replace(ratings, reference=np.append(ratings.reference[:-1], reference))
    assert gaugewise.evaluation(ratings).verdict.decision == decision


def test_the_manuals_grade_for_planning_is_that_of_the_worst_appraiser():
    figures = {name: np.full((4, 3), best, float) for name, best in AT_BEST.items()}
    figures["miss_rate"][1, 2] = 0.06
    figures["kappa"][2, 0] = 0.7
    grades = {name: aiag.grade(name, own, aiag.AiagOptions()) for name, own in figures.items()}
    scores_apart = np.array([False, False, False, True])
    overall = aiag.grade_studies(grades, scores_apart, Calls.of(rated(calls())))
    assert [DECISIONS[grade] for grade in overall] == ["accept", "reject", "marginal", "accept"]


def test_an_appraiser_is_examined_in_the_smallest_study_that_can_be_accepted():
    cube = np.arange(5.0)[:, None, None] + np.tile(NOISE, (2, 1))
    cube[:, 1, 1:] = np.nan
    assert findings(gaugewise.gauge_rr(measured(cube)).verdict, "appraiser_untested") != []


def test_parts_beyond_the_one_limit_allow_no_accept():
    verdict = gaugewise.gauge_rr(biased(np.zeros(10), upper_limit=2)).verdict
    assert verdict.decision != "accept"
    assert findings(verdict, "mean_beyond_limit") != []
