"""What the reasons and the next steps say, word for word where a slip would mislead."""

import numpy as np
import pytest

import gaugewise
from gaugewise.core.attribute.evaluation import EvaluationOptions
from gaugewise.core.results import Reason, Verdict
from gaugewise.core.variable.evaluation import VariableEvaluationOptions, evaluation
from gaugewise.core.verdicts import attribute_steps, limits, variable_steps
from gaugewise.core.verdicts.aiag import AiagOptions
from gaugewise.core.verdicts.attribute import QUESTIONS
from gaugewise.core.verdicts.findings import TITLES
from tests.support.data import aiag_study, checked, readings_cube
from tests.support.gauges import calls, facts, findings, measured, rated

AIAG = checked(aiag_study()).arrays()
QUICK = {"glmm_nested": {"profiles": False}, "glmm_crossed": {"profiles": False}}
ENDS = ("accept", "marginal")
POLICIES = {"risk", "aiag", "lrt_chain", "bayes"}


def messages(verdict):
    return [reason.message for reason in verdict.reasons]


def steps_for(ratings, **options):
    result = gaugewise.evaluation(ratings, **QUICK, **options)
    return result.verdict, attribute_steps.next_steps(result, EvaluationOptions(**options))


def test_every_policy_has_its_title_and_its_question():
    assert QUESTIONS.keys() == POLICIES
    assert TITLES.keys() == POLICIES | {"agreement", "gauge_curve"}
    assert {name for name in POLICIES if getattr(gaugewise, name)(AIAG).verdict.policy == name} == (
        POLICIES
    )


def test_the_manuals_reasons_on_its_own_example():
    """The manual prints the effectiveness as 84%, 90% and 80%, and C's miss rate as 12.5%."""
    said = messages(gaugewise.aiag(AIAG).verdict)
    assert {
        "The miss rate of appraiser C is 12.5%; it must be at most 2% to be accepted, and at most "
        "5% to be marginal.",
        "The effectiveness of appraiser A is 84%; it must be at least 90% to be accepted.",
        "The appraisers' scores do not all lie in each other's intervals: appraiser B has 90%, and "
        "appraiser C 80%, which is under 90%.",
    } <= set(said)
    lax = {f"{rate}_rate_{end}": 0.2 for rate in ("miss", "false_alarm") for end in ENDS}
    verdict = gaugewise.aiag(AIAG, effectiveness_accept=0.8, **lax).verdict
    assert (
        "The kappa of appraiser C against the reference is 0.774, the weakest; the limit is at "
        "least 0.75." in messages(verdict)
    )


@pytest.mark.parametrize(("good", "bad", "missing"), [(20, 0, "miss"), (0, 20, "false_alarm")])
def test_a_figure_without_calls_is_inconclusive(good, bad, missing):
    verdict = gaugewise.aiag(rated(calls(good, bad), bad)).verdict
    assert {reason.decision for reason in findings(verdict, f"{missing}_rate")} == {"inconclusive"}


@pytest.mark.parametrize(
    ("given", "word"), [({"kappa_marginal": 0.9}, "least"), ({"miss_rate_accept": 0.1}, "most")]
)
def test_limits_in_the_wrong_order_are_explained(given, word):
    with pytest.raises(ValueError, match=f"at {word} "):
        AiagOptions(**given)


def test_bayes_states_its_odds():
    result = gaugewise.bayes(AIAG)
    assert "The data favour equally good runs, by " in messages(result.verdict)[0]
    assert findings(result.verdict, "runs_alike")[0].decision == "accept"
    assert not findings(gaugewise.bayes(rated(calls(appraisers=1, trials=1))).verdict, "runs_alike")


def test_the_range_of_many_runs_names_the_worst_and_the_best():
    cube = calls(appraisers=7)
    cube[0], cube[:20, 1, 2], cube[0, 4, 1] = 1, 1, 0
    (reason,) = findings(gaugewise.lrt_chain(rated(cube)).verdict, "runs_differ")
    assert "from 60% (appraiser B, trial 3) to 100% (appraiser E, trial 2)" in reason.message


@pytest.mark.parametrize(
    ("value", "limit", "texts"),
    [(1.23456, 2, ("1.23", "2")), (1.23456, 1.2345, ("1.235", "1.234"))],
)
def test_a_figure_and_a_computed_limit_get_the_digits_that_part_them(value, limit, texts):
    assert limits.shown_apart(value, limit) == texts


def test_a_share_gets_the_digits_that_keep_it_on_its_side():
    assert limits.shown_share(0.799996, 0.8) == "79.9996%"
    assert limits.shown(9.999, 10) == "9.999"


def graded(wrong, sizes=(10, 10, 10), **fields):
    """Appraiser B gives the next grade in so many calls on parts of the last."""
    truth = np.repeat(range(len(sizes)), sizes)
    cube = np.tile(truth[:, None, None], (1, 2, 2)).astype(float)
    cube[len(truth) - sizes[-1] :, 1].flat[:wrong] = len(sizes) - 2
    given = {"reference": truth, "scale": "ordinal", "categories": [*range(len(sizes))]} | fields
    return cube, lambda: gaugewise.Ratings.from_array(cube, appraisers="AB", **given)


@pytest.mark.parametrize("wrong", [5, 6])
def test_an_appraiser_must_recognise_every_grade_half_the_time(wrong):
    verdict, steps = steps_for(graded(wrong, (60, 60, 5))[1]())
    if wrong == 5:
        assert findings(verdict) == ("accept", set())
        return
    assert findings(verdict) == ("marginal", {"grade_not_recognised"})
    assert facts(verdict.reasons[0]) == ("marginal", "appraiser B", 0.4, 0.5)
    assert "samples of that grade" in steps[0]


@pytest.mark.parametrize(
    ("unrated", "words"),
    [
        (slice(20, 38), "rated 4 parts of another grade than '0'"),
        (slice(20, 30), "rated 0 parts of grade '1'"),
    ],
)
def test_an_appraiser_must_have_seen_the_rarer_grades(unrated, words):
    cube, ratings = graded(0, (20, 10, 12))
    cube[unrated, 1], cube[:, 0, 1] = np.nan, np.nan
    verdict, steps = steps_for(ratings())
    assert [words in text for text in messages(verdict) if " rated " in text[:20]] == [True]
    assert "Have every appraiser rate every part." in steps


def with_words(misses, word, accept):
    """100 bad calls by each appraiser, of which B passes some with this word."""
    truth = np.array(["OK"] * 50 + ["dent"] * 25 + ["scratch"] * 25, dtype=object)
    cube = np.tile(truth[:, None, None], (1, 2, 2))
    cube[50 : 50 + misses, 1, 0] = word
    return gaugewise.Ratings.from_array(cube, appraisers="AB", reference=truth, accept_label=accept)


@pytest.mark.parametrize(("word", "accept"), [("OK", None), ("OK.", "OK")])
@pytest.mark.parametrize("misses", [2, 3])
def test_misses_count_even_under_a_rating_that_is_not_the_accept_label(word, accept, misses):
    verdict, steps = steps_for(with_words(misses, word, accept), policy="risk")
    found = [facts(reason) for reason in findings(verdict, "misses_not_counted")]
    assert found == [("marginal", "appraiser B", 0.03, 0.02)] * (misses == 3)
    assert any("Use one rating for a part that passes" in step for step in steps) == (misses == 3)


def test_misses_that_are_counted_are_not_found_twice():
    assert not findings(steps_for(with_words(9, "OK", "OK"))[0], "misses_not_counted")


def test_the_three_worst_are_trained_by_name_and_misses_come_first():
    cube = calls(appraisers=5)
    cube[25:28, 0], cube[:1, 1], cube[:12, 2], cube[25:40, 3], cube[1:3, 4] = 0, 1, 1, 0, 1
    for policy, order in (("risk", "CDE"), ("aiag", "DCA")):
        training = [s for s in steps_for(rated(cube), policy=policy)[1] if s.startswith("Train")]
        assert len(training) == 4
        assert {step[16] for step in training[:2]} == set(order[:2])
        assert training[3].startswith("Train appraisers ")
    assert "who fails too many good parts (60%, limit 5%)" in training[0]


def test_without_a_reference_the_least_steady_appraiser_is_named_first():
    cube = calls()
    cube[:6, 0, 0], cube[:12, 1, 0] = 1, 1
    ratings = rated(cube, reference=None)
    training = [step for step in steps_for(ratings)[1] if step.startswith("Train")]
    assert training == [
        "Train appraiser B, who agrees with their own trials on only 76% of the parts.",
        "Train appraiser A, who agrees with their own trials on only 88% of the parts.",
    ]
    assert not any("does not yet prove" in s for s in steps_for(rated(calls(), reference=None))[1])


def test_one_opposed_appraiser_is_no_sign_of_swapped_labels():
    cube = calls()
    cube[:, 0] = 1 - cube[:, 0]
    assert steps_for(rated(cube), policy="risk")[1][0].startswith("Train appraiser A")


def verdict_with(code, policy):
    reason = Reason.model_construct(code=code, decision="marginal", message="")
    return Verdict(policy=policy, decision="marginal", reasons=[reason])


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("needs_limits", "Give both limits"),
        ("switch_point_biased", "switches at the limit"),
        ("wrong_outside_curve", "study the gauge at each limit"),
    ],
)
def test_each_finding_of_the_analytic_method_has_its_step(code, words):
    result = gaugewise.evaluation(rated(calls()), **QUICK)
    result = result.model_copy(update={"verdict": verdict_with(code, "gauge_curve")})
    (step,) = attribute_steps.next_steps(result, EvaluationOptions())
    assert words in step


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("part_bias", "Check the reference values"),
        ("rounding_error", "finer resolution"),
        ("appraiser_error_large", "Train the appraisers"),
        ("interaction_ignored", "with the estimator"),
        ("appraiser_untested", "measure every part at least twice"),
        ("tolerance_exceeded", "Repeat error is the larger share"),
    ],
)
def test_each_variable_finding_has_its_step(code, words):
    readings = measured(readings_cube(sds=(1, 0, 0, 0.02)))
    result = evaluation(readings, VariableEvaluationOptions())
    result = result.model_copy(update={"verdict": verdict_with(code, "gauge_rr")})
    (step,) = variable_steps.next_steps(result, readings)
    assert words in step


@pytest.mark.parametrize(("bias", "word"), [(0.5, "high"), (-0.5, "low")])
def test_a_bias_is_said_the_right_way_round(bias, word):
    sizes = np.arange(7.0)
    cube = readings_cube(7, 1, 12, sds=(0, 0, 0, 0.01)) + (sizes + bias)[:, None, None]
    readings = measured(cube, reference_values=sizes, tolerance=2)
    verdict = gaugewise.linearity(readings).verdict
    (band,) = findings(verdict, "bias_outside_band")
    assert (verdict.policy, band.decision) == ("linearity", "reject")
    assert band.message.startswith("At the reference value")
    parts = findings(gaugewise.gauge_rr(readings).verdict, "part_bias")
    assert all(f"too {word}" in reason.message for reason in (band, *parts))
    assert len(parts) == 5
    assert [own.value for own in parts] == sorted((own.value for own in parts), reverse=True)


def test_a_small_studys_reasons_name_their_subjects():
    verdict = gaugewise.gauge_rr(measured(readings_cube(3, 1, 2, sds=(1, 0, 0, 0.01)))).verdict
    assert verdict.policy == "gauge_rr"
    assert {(reason.code, reason.subject) for reason in verdict.reasons} >= {
        ("too_few_parts", "study"),
        ("too_few_repeats", "study"),
        ("ndc", "gauge"),
    }


def test_the_manuals_advice_names_the_rejected_appraiser_first_and_each_fault():
    cube = calls()
    cube[25:29, 0, 0] = 0
    cube[:4, 2, 0] = 1
    result = gaugewise.evaluation(rated(cube), policy="aiag")
    first, second, *_ = attribute_steps.next_steps(result, EvaluationOptions(policy="aiag"))
    assert first == "Train appraiser C, who passes too many bad parts (5.33%, limit 2%)."
    assert second == "Train appraiser A, who fails too many good parts (5.33%, limit 5%)."


def test_a_study_that_is_only_too_small_is_told_the_most_parts_that_anyone_lacks():
    cube = calls(8, 8)
    cube[:2, 0] = np.nan
    result = gaugewise.evaluation(rated(cube, bad=8), policy="risk")
    (step,) = attribute_steps.next_steps(result, EvaluationOptions(policy="risk"))
    # Without a miss, 11 parts are the fewest for which 0.8 ** parts is under 10%.
    assert "Add at least 5 bad parts and 3 good parts; 25 of each class" in step
