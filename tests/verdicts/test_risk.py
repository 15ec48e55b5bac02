"""With one trial the bounds are Clopper-Pearson's, so SciPy's beta quantiles give the limits."""

import numpy as np
import pytest
from scipy import stats

import gaugewise
from gaugewise import InvalidInputError, Ratings
from tests.support.data import codes
from tests.support.gauges import calls, facts, findings, rated


def _with_errors(misses=0, false_alarms=0, parts=100, **options):
    cube = calls(parts, parts, 2, 1)
    cube[:misses, 0], cube[parts : parts + false_alarms, 0] = 1, 0
    return gaugewise.risk(rated(cube, parts), **options)


@pytest.mark.parametrize(
    ("misses", "false_alarms", "decision", "against"),
    [
        (2, 5, "accept", set()),
        (3, 0, "marginal", {"miss_rate"}),
        (0, 6, "marginal", {"false_alarm_rate"}),
        # The binomial tails at the limits pass 0.05 / 4 between 6 and 7, and between 10 and 11.
        (6, 10, "marginal", {"miss_rate", "false_alarm_rate"}),
        (7, 0, "reject", {"miss_rate"}),
        (0, 11, "reject", {"false_alarm_rate"}),
    ],
)
def test_each_limit_from_both_sides(misses, false_alarms, decision, against):
    assert findings(_with_errors(misses, false_alarms).verdict) == (decision, against)


@pytest.mark.parametrize(("parts", "more"), [(5, 6), (10, 1), (11, None)])
def test_a_flawless_study_needs_eleven_parts_of_each_class(parts, more):
    result = _with_errors(parts=parts)
    assert {rate.more_parts for rate in result.rates} == {more}
    assert result.verdict.decision == ("inconclusive" if more else "accept")


@pytest.mark.parametrize("error", ["miss", "false_alarm"])
def test_the_options_move_each_bound_across_its_limit(error):
    errors = {"misses" if error == "miss" else "false_alarms": 2}
    upper, lower = stats.beta.ppf(0.8, 3, 98), stats.beta.ppf(0.1 / 4, 2, 99)

    def decision(name, limit):
        options = {f"{error}_rate_limit": 0.02, f"{error}_rate_{name}": limit}
        return _with_errors(**errors, **options, consumer_risk=0.2, producer_risk=0.1).verdict

    assert decision("unacceptable", upper * 1.001).decision == "accept"
    assert decision("unacceptable", upper * 0.999).decision == "inconclusive"
    assert decision("limit", lower * 1.001).decision == "marginal"
    assert decision("limit", lower * 0.999).decision == "reject"


def test_more_parts_is_the_fewest_that_settle_it():
    def rate(bad):
        cube = calls(25, bad)
        cube[0, 0, :2] = 1
        return gaugewise.risk(rated(cube, bad)).rates[0]

    more = rate(8).more_parts
    assert (rate(7 + more).decision, rate(8 + more).decision) == ("inconclusive", "marginal")


def test_each_reason_gives_the_figure_the_limit_and_who_missed_it():
    (rejected, shown) = _with_errors(7).verdict.reasons
    low = stats.beta.ppf(0.05 / 4, 7, 94)
    assert facts(rejected) == ("reject", "appraiser A", pytest.approx(low), 0.02)
    assert rejected.message == (
        "The miss rate of appraiser A is 7% (7 of 100 calls on 100 bad parts). Even allowing for "
        f"chance it is at least {low:.2%}, over the limit of 2%."
    )
    assert shown.code == "false_alarm_rate"

    marginal = _with_errors(0, 6).verdict.reasons[0]
    assert facts(marginal) == ("marginal", "appraiser A", 0.06, 0.05)
    assert "6% (6 of 100 calls on 100 good parts), over the limit of 5%" in marginal.message

    doubtful, high = _with_errors(1, parts=12).verdict.reasons[0], stats.beta.ppf(0.9, 2, 11)
    assert facts(doubtful) == ("inconclusive", "appraiser A", pytest.approx(high), 0.2)
    assert doubtful.message.endswith(
        f"over the limit of 2%. It could be as high as {high:.2%}, and must be shown to be at most "
        "20%. 6 more bad parts, all judged right, would show that."
    )
    assert "over the limit" not in _with_errors(parts=10).verdict.reasons[0].message


def test_an_accept_states_what_was_shown():
    cube = calls(100, 100, 2, 1)
    cube[0, 1] = 1
    misses = gaugewise.risk(rated(cube, 100)).verdict.reasons[0]
    assert facts(misses) == ("accept", "appraiser B", 0.01, 0.02)
    assert misses.message == (
        f"Each appraiser's misses are under {stats.beta.ppf(0.9, 2, 99):.2%} with 90% confidence. "
        "The highest rate seen is 1% (appraiser B), within the limit of 2%."
    )


def test_misses_come_first_and_the_worst_appraiser_first():
    cube = calls(100, 100, 3, 1)
    cube[:3, 0], cube[:4, 1], cube[100:108, 2] = 1, 1, 0
    reasons = gaugewise.risk(rated(cube, 100)).verdict.reasons
    assert [reason.subject[-1] for reason in reasons] == ["B", "A", "C"]


def test_one_defect_code_for_another_is_no_error():
    cube = np.where(calls() == 1, "OK", "dent")
    ratings = Ratings.from_array(cube, reference=["burr"] * 25 + ["OK"] * 25, accept_label="OK")
    assert gaugewise.risk(ratings).verdict.decision == "accept"


def test_an_appraiser_who_saw_no_bad_part_has_no_miss_rate():
    cube = calls()
    cube[:25, 1] = np.nan
    result = gaugewise.risk(rated(cube))
    rate, reason = result.rates[2], result.verdict.reasons[0]
    assert (rate.estimate, rate.upper_bound, rate.more_parts) == (None, None, 11)
    assert facts(reason) == ("inconclusive", "appraiser B", None, 0.2)
    assert "rated no bad part" in reason.message
    assert codes(result) == {"miss_rate_undefined"}


def test_the_part_is_the_unit_whatever_its_number_of_calls():
    cube = calls(trials=4)
    cube[0, 0] = 1, np.nan, np.nan, np.nan
    assert gaugewise.risk(rated(cube)).rates[0].estimate == pytest.approx(1 / 25)


def test_wide_limits_do_not_lift_the_floor_of_five_parts():
    wide = {"miss_rate_unacceptable": 0.9, "false_alarm_rate_unacceptable": 0.9}
    assert findings(_with_errors(parts=4, **wide).verdict) == ("marginal", {"too_few_parts"})
    assert _with_errors(parts=5, **wide).verdict.decision == "accept"


def test_a_limit_over_the_unacceptable_rate_is_refused():
    assert _with_errors(miss_rate_limit=0.2).verdict.decision == "accept"
    with pytest.raises(InvalidInputError, match="at most miss_rate_unacceptable"):
        _with_errors(miss_rate_limit=0.21)
