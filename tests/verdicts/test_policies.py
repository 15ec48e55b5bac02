"""The chain, the Bayes factors and the manual's limits, each limit from both sides."""

import numpy as np
import pytest
from scipy import stats

import gaugewise
from gaugewise import InvalidInputError, Ratings
from tests.support.data import codes
from tests.support.gauges import calls, facts, findings, rated

POOLING = [gaugewise.lrt_chain, gaugewise.bayes]
EVERY = [*POOLING, gaugewise.aiag]


@pytest.mark.parametrize("policy", EVERY)
@pytest.mark.parametrize(("good", "bad"), [(4, 25), (25, 4)])
def test_an_accept_needs_five_parts_of_each_class(policy, good, bad):
    verdict = policy(rated(calls(good, bad), bad)).verdict
    kind = "good parts" if good == 4 else "bad parts"
    assert findings(verdict) == ("marginal", {"too_few_parts"})
    assert facts(verdict.reasons[0]) == ("marginal", kind, 4, 5)
    assert policy(rated(calls(good + 1, bad + 1), bad + 1)).verdict.decision == "accept"


@pytest.mark.parametrize("policy", EVERY)
def test_without_bad_parts_nothing_is_known(policy):
    verdict = policy(rated(calls(25, 0), 0)).verdict
    assert verdict.decision == findings(verdict, "class_absent")[0].decision == "inconclusive"


@pytest.mark.parametrize("policy", EVERY)
@pytest.mark.parametrize("seen", [0, 4, 5])
def test_an_accept_needs_five_bad_parts_before_every_appraiser(policy, seen):
    cube = calls()
    cube[seen:25, 2] = np.nan
    verdict = policy(rated(cube)).verdict
    assert (verdict.decision == "accept") == (seen == 5)
    assert [facts(reason) for reason in findings(verdict, "appraiser_untested")] == (
        [] if seen == 5 else [("marginal", "appraiser C", seen, 5)]
    )


@pytest.mark.parametrize("policy", POOLING)
@pytest.mark.parametrize("kind", ["good", "bad"])
def test_good_appraisers_do_not_hide_a_poor_one(policy, kind):
    def weak(wrong):
        cube, first = calls(20, 20, 6, 1), 20 * (kind == "good")
        cube[first : first + wrong, 4] = kind == "bad"
        return findings(policy(rated(cube, 20)).verdict, "appraiser_effectiveness_low")

    assert weak(4) == []
    assert facts(weak(5)[0]) == ("marginal", "appraiser E", 0.75, 0.8)
    assert f"right in 75% of 20 calls on {kind} parts" in weak(5)[0].message


def test_bayes_does_not_accept_one_of_ten_who_passes_every_bad_part():
    cube = calls(200, 5, 10, 3)
    cube[:5, 9] = 1
    result = gaugewise.bayes(rated(cube, 5))
    assert "appraiser_effectiveness_low" in findings(result.verdict)[1]
    assert "accept" not in [prior.decision for prior in result.priors]


def _evenly_wrong(wrong):
    """One run on 100 bad parts, so that the bounds are plain binomial ones."""
    cube = calls(100, 100, 1, 1)
    cube[:wrong] = 1
    return rated(cube, 100)


def test_the_chains_bound_and_test_from_both_sides():
    bound = stats.beta.ppf(0.05, 95, 6)

    def verdict(minimum):
        return gaugewise.lrt_chain(_evenly_wrong(5), minimum_effectiveness=minimum).verdict

    # The bound that is clustered by part rests on 99 calls, so it is a little lower.
    clustered = stats.beta.ppf(0.05, 0.95 * 99, 0.05 * 99 + 1)
    assert findings(verdict(clustered - 1e-6)) == ("accept", set())
    assert findings(verdict(clustered + 1e-6)) == ("marginal", {"errors_clustered"})
    assert findings(verdict(bound + 1e-6)) == ("marginal", {"effectiveness_unproven"})
    for minimum, figure in ((0.8, bound), (clustered + 1e-6, clustered), (0.9, bound)):
        (reason,) = (r for r in verdict(minimum).reasons if r.subject == "bad parts")
        assert (reason.value, reason.limit) == (pytest.approx(figure), minimum)
    # z = (p - 0.8) / sqrt(p (1 - p) / 100) passes -2.326 between 70 and 69 right calls.
    assert gaugewise.lrt_chain(_evenly_wrong(30)).verdict.decision == "marginal"
    low = gaugewise.lrt_chain(_evenly_wrong(31)).verdict.reasons[0]
    assert (low.code, *facts(low)) == ("effectiveness_low", "reject", "bad parts", 0.69, 0.8)


def test_an_accepted_chain_gives_a_reason_for_each_class():
    reasons = gaugewise.lrt_chain(rated(calls())).verdict.reasons
    assert [(reason.code, reason.subject) for reason in reasons] == [
        ("effectiveness_proven", "good parts"),
        ("effectiveness_proven", "bad parts"),
    ]


def test_the_higher_grade_needs_its_bound_and_an_accept():
    bound = 0.05 ** (1 / 450)
    assert gaugewise.lrt_chain(rated(calls()), good_effectiveness=bound - 1e-6).good
    assert not gaugewise.lrt_chain(rated(calls()), good_effectiveness=bound + 1e-6).good
    assert not gaugewise.lrt_chain(rated(calls(25, 4), 4)).good


@pytest.mark.parametrize(
    ("always_passed", "verdict", "views"),
    [
        (0, "accept", None),
        (2, "marginal", "give accept, and taken part by part marginal"),
        (7, "reject", "give reject, and taken part by part marginal"),
        (15, "reject", None),
    ],
)
def test_the_chain_says_when_errors_gather_on_a_few_parts(always_passed, verdict, views):
    cube = calls(30, 20)
    cube[:always_passed] = 1
    result = gaugewise.lrt_chain(rated(cube, 20))
    said = [n.message for n in result.warnings if n.code == "clustering_changes_verdict"]
    assert result.verdict.decision == verdict
    assert [views in message for message in said] == [True] * bool(views)


@pytest.mark.parametrize("policy", POOLING)
def test_runs_that_differ_are_shown_one_by_one_and_point_to_risk(policy):
    cube = calls()
    cube[25:40, 1, 2] = 0
    (reason,) = findings(policy(rated(cube)).verdict, "runs_differ")
    assert (reason.decision, reason.subject) == ("reject", "appraiser B, trial 3")
    assert reason.value < reason.limit
    assert "policy `risk`" in reason.message
    assert reason.message.endswith(
        "Of 450 calls 435 are right: by trial, A has 100%, 100%, 100%; B has 100%, 100%, 70%; "
        "C has 100%, 100%, 100%."
    )


@pytest.mark.parametrize(("trials", "words"), [(10, "A has 100%"), (11, "range from 70% (app")])
def test_of_many_runs_the_range_is_given(trials, words):
    cube = calls(appraisers=2, trials=trials)
    cube[:15, 1, 0] = 1
    assert words in gaugewise.lrt_chain(rated(cube)).verdict.reasons[0].message


@pytest.mark.parametrize(
    ("tail", "code"),
    [
        (0.951, "effectiveness_proven"),
        (0.949, "effectiveness_unproven"),
        (0.051, "effectiveness_unproven"),
        (0.049, "effectiveness_low"),
    ],
)
def test_the_bayes_probabilities_from_both_sides(tail, code):
    # Under Jeffreys' prior 90 of 100 right calls give the posterior Beta(90.5, 10.5).
    minimum = stats.beta.isf(tail, 90.5, 10.5)
    verdict = gaugewise.bayes(_evenly_wrong(10), minimum_effectiveness=minimum).verdict
    (reason,) = (r for r in verdict.reasons if r.subject == "bad parts")
    decision = {0.951: "accept", 0.049: "reject"}.get(tail, "marginal")
    limit = 0.05 if decision == "reject" else 0.95
    assert (reason.code, verdict.decision) == (code, decision)
    assert facts(reason) == (decision, "bad parts", pytest.approx(tail), limit)
    assert f"right is {tail}; " in reason.message


@pytest.mark.parametrize("wrong", range(9))
def test_the_bayes_factor_of_two_runs_decides_at_even_and_tenfold_odds(wrong):
    cube = calls(50, 50, 1, 2)
    cube[:wrong, 0, 1] = 1

    def likelihood(errors, total):
        return stats.betabinom.pmf(errors, total, 0.5, 0.5) / stats.binom.pmf(errors, total, 0.5)

    odds = likelihood(wrong, 200) / likelihood(wrong, 100) / likelihood(0, 100)
    verdict = gaugewise.bayes(rated(cube, 50), minimum_effectiveness=0.5).verdict
    (reason,) = (r for r in verdict.reasons if r.code.startswith("runs_"))
    expected = "accept" if odds > 1 else "marginal" if odds > 0.1 else "reject"
    assert (verdict.decision, reason.value) == (expected, pytest.approx(np.log(odds)))
    assert reason.limit == pytest.approx(np.log(0.1) if expected == "reject" else 0)
    assert f"by {max(odds, 1 / odds):.1f} to 1" in reason.message


@pytest.mark.parametrize("trials", [3, 4, 6, 7])
def test_long_odds_are_rounded(trials):
    odds = stats.betabinom.pmf(0, 50 * trials, 0.5, 0.5)
    odds /= stats.betabinom.pmf(0, 50, 0.5, 0.5) ** trials
    words = {3: f"{odds:.1f}", 7: "over a million"}.get(trials, f"{odds:,.0f}")
    verdict = gaugewise.bayes(rated(calls(appraisers=1, trials=trials))).verdict
    assert f"by {words} to 1" in verdict.reasons[0].message


def _manual(misses=0, false_alarms=0, **options):
    cube = calls(100, 100, 1, 1)
    cube[:misses], cube[100 : 100 + false_alarms] = 1, 0
    return gaugewise.aiag(rated(cube, 100), **options)


@pytest.mark.parametrize(
    ("figure", "errors", "value", "limit", "decision"),
    [
        ("miss_rate", (2, 0), 0.02, 0.02, "accept"),
        ("miss_rate", (3, 0), 0.03, 0.02, "marginal"),
        ("miss_rate", (5, 0), 0.05, 0.02, "marginal"),
        ("miss_rate", (6, 0), 0.06, 0.05, "reject"),
        ("false_alarm_rate", (0, 5), 0.05, 0.05, "accept"),
        ("false_alarm_rate", (0, 6), 0.06, 0.05, "marginal"),
        ("false_alarm_rate", (0, 10), 0.10, 0.05, "marginal"),
        ("false_alarm_rate", (0, 11), 0.11, 0.10, "reject"),
        ("effectiveness", (10, 10), 0.9, 0.9, "accept"),
        ("effectiveness", (10, 11), 0.895, 0.9, "marginal"),
        ("effectiveness", (20, 20), 0.8, 0.9, "marginal"),
        ("effectiveness", (20, 21), 0.795, 0.8, "reject"),
        # With equal classes chance agreement is one half, so kappa is 1 - errors / 100.
        ("kappa", (12, 13), 0.75, 0.75, "accept"),
        ("kappa", (13, 13), 0.74, 0.75, "marginal"),
        ("kappa", (30, 30), 0.40, 0.75, "marginal"),
        ("kappa", (30, 31), 0.39, 0.40, "reject"),
    ],
)
def test_each_limit_of_the_manual_from_both_sides(figure, errors, value, limit, decision):
    lifted = {"kappa": 0, "effectiveness": 0, "miss_rate": 1, "false_alarm_rate": 1}
    others = {
        f"{name}_{grade}": bound
        for name, bound in lifted.items()
        for grade in ("accept", "marginal")
        if name != figure
    }
    result = _manual(*errors, **others)
    (reason,) = findings(result.verdict, figure)
    assert result.verdict.decision == result.appraisers[0].decision == decision
    assert (reason.value, reason.limit) == (pytest.approx(value), limit)
    assert ("at most" if figure.endswith("rate") else "at least") in reason.message
    assert ("to be marginal" in reason.message) == (decision == "reject")


def test_an_accepted_gauge_is_shown_its_weakest_figures():
    cube = calls()
    cube[0, 1, 0], cube[30, 2, :2] = 1, 0
    reasons = gaugewise.aiag(rated(cube)).verdict.reasons
    assert [(reason.code, reason.subject) for reason in reasons] == [
        ("kappa", "appraisers B and C"),
        ("effectiveness", "appraiser B"),
        ("miss_rate", "appraiser B"),
        ("false_alarm_rate", "appraiser C"),
    ]


@pytest.mark.parametrize(("parts", "differ"), [(5, False), (6, True)])
def test_scores_that_differ_count_only_under_the_effectiveness_limit(parts, differ):
    cube = calls(trials=9)
    cube[25 : 25 + parts, 1, 0] = 0
    result = gaugewise.aiag(rated(cube))
    assert result.scores_overlap is False
    assert [facts(reason) for reason in findings(result.verdict, "scores_differ")] == (
        [("marginal", "appraiser B", 0.88, 0.9)] * differ
    )


@pytest.mark.parametrize("options", [{"kappa_accept": 0.39}, {"miss_rate_accept": 0.051}])
def test_an_accept_limit_may_not_be_laxer_than_the_marginal_one(options):
    with pytest.raises(InvalidInputError, match="set both"):
        _manual(**options)


def test_without_an_accept_label_the_manual_cannot_accept():
    result = gaugewise.aiag(rated(calls(), accept_label=None))
    assert findings(result.verdict) == ("inconclusive", {"needs_accept_label"})
    assert result.appraisers[0].decision == "inconclusive"
    assert "no_accept_label" in codes(result)


@pytest.mark.parametrize(
    ("grades", "unseen", "lacking"),
    [
        ([1] * 5 + [2] * 3 + [3] * 2, [], None),
        ([1] * 4 + [2] * 3 + [3] * 2, [], (9, 10)),
        ([1] * 6 + [2] * 2 + [3] * 2, [], (4, 5)),
        ([1] * 6 + [2] * 5 + [3], [11], (0, 1)),
    ],
)
def test_a_graded_study_needs_evidence_too(grades, unseen, lacking):
    cube = np.tile(np.array(grades, float)[:, None, None], (1, 2, 2))
    cube[unseen, 0] = np.nan
    ratings = Ratings.from_array(cube, reference=grades, scale="ordinal")
    verdict = gaugewise.evaluation(ratings, policy="risk").verdict
    assert (verdict.policy, verdict.decision) == ("aiag", "marginal" if lacking else "accept")
    if lacking:
        assert facts(verdict.reasons[0]) == ("marginal", "appraiser 1", *lacking)
