"""Each limit and floor of the variable studies, on gauges built to lie just either side of it."""

import numpy as np
import pytest
from scipy import stats

import gaugewise
from gaugewise import InvalidInputError
from gaugewise.core.variable.evaluation import VariableEvaluationOptions, evaluation
from gaugewise.core.variable.resolution import resolution
from gaugewise.core.verdicts.attribute_steps import RELEASE
from gaugewise.core.verdicts.variable_steps import next_steps
from tests.support.data import codes
from tests.support.gauges import facts, findings, measured

ACCEPTED = ("accept", set())


def _standard(count, power=1.3):
    """So many uneven numbers with mean 0 and SD 1."""
    return stats.zscore(np.arange(1, count + 1) ** power, ddof=1)


def _cube(percent=5, parts=10, appraisers=1, trials=3):
    """With one appraiser the gauge SD is `percent` / 100, and the total SD exactly 1."""
    error = percent / 100
    sizes = _standard(parts) * np.sqrt(1 - error**2 + error**2 / trials)
    return sizes[:, None, None] + error * np.tile(_standard(trials), (parts, appraisers, 1))


def _limits(tolerance):
    return {"lower_limit": -tolerance / 2, "upper_limit": tolerance / 2}


def _evaluate(cube, options=None, **fields):
    readings = measured(cube, **fields)
    result = evaluation(readings, VariableEvaluationOptions(**options or {}))
    return result.verdict, next_steps(result, readings)


@pytest.mark.parametrize(
    ("percent", "decision", "limit"),
    [(9.999, "accept", 10), (10, "marginal", 10), (30, "marginal", 10), (30.001, "reject", 30)],
)
def test_the_limits_of_10_and_30_percent(percent, decision, limit):
    by_tolerance = gaugewise.gauge_rr(measured(_cube(), **_limits(30 / percent)), basis="tolerance")
    by_variation = gaugewise.gauge_rr(measured(_cube(percent)))
    for verdict, basis in (
        (by_tolerance.verdict, "tolerance"),
        (by_variation.verdict, "study_variation"),
    ):
        (reason,) = findings(verdict, f"percent_{basis}")
        assert verdict.decision == decision
        assert facts(reason) == (decision, "gauge", pytest.approx(percent), limit)
        assert f"takes {percent:.{2 if percent in (10, 30) else 3}f}% of" in reason.message
        assert ("larger share is repeatability" in reason.message) == (decision != "accept")


def test_the_limits_must_be_in_order():
    assert gaugewise.gauge_rr(measured(_cube(20)), percent_accept=30).verdict.decision == "accept"
    with pytest.raises(InvalidInputError, match="at most percent_marginal"):
        gaugewise.gauge_rr(measured(_cube()), percent_accept=31)


@pytest.mark.parametrize(("percent", "expected"), [(27, ACCEPTED), (28, ("marginal", {"ndc"}))])
def test_five_distinct_categories_are_needed(percent, expected):
    # 1.41 sqrt(1 - g^2) / g passes 5 at g = 0.2714.
    options = {"gauge_rr": {"basis": "tolerance"}}
    verdict, steps = _evaluate(_cube(percent), options, **_limits(100))
    assert findings(verdict) == expected
    assert ("too alike" in steps[0]) == (percent == 28)


@pytest.mark.parametrize("percent", [30, 30.01])
def test_a_gauge_that_takes_over_30_percent_of_the_tolerance_is_not_accepted(percent):
    result = gaugewise.gauge_rr(measured(_cube(), **_limits(30 / percent)))
    assert ("tolerance_exceeded" in codes(result)) == (percent > 30)
    assert [facts(reason) for reason in findings(result.verdict, "tolerance_exceeded")] == [
        ("marginal", "gauge", pytest.approx(percent), 30)
    ] * (percent > 30)


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        ({"parts": 5, "trials": 3}, ACCEPTED),
        ({"parts": 4, "trials": 9}, ("marginal", {"too_few_parts"})),
        ({"parts": 10, "trials": 2}, ACCEPTED),
        ({"parts": 9, "trials": 2}, ("marginal", {"too_few_repeats"})),
    ],
)
def test_an_accept_needs_five_parts_and_ten_degrees_of_freedom(shape, expected):
    verdict, steps = _evaluate(_cube(**shape))
    assert findings(verdict) == expected
    assert steps[0].startswith("Release" if expected == ACCEPTED else "Repeat the study with 10")


def test_one_trial_shows_nothing_of_repeatability():
    cube = _cube(trials=3).transpose(0, 2, 1) + 0.01 * _standard(30, 0.3).reshape(10, 3, 1) ** 3
    assert findings(_evaluate(cube)[0], "too_few_repeats")[0].value == 0


@pytest.mark.parametrize(
    ("parts", "trials", "lacking"), [(5, 2, None), (4, 3, (4, 5)), (10, 1, (0, 1))]
)
def test_an_accept_needs_evidence_about_every_appraiser(parts, trials, lacking):
    cube = _cube(appraisers=3)
    cube[parts:, 2], cube[:, 2, trials:] = np.nan, np.nan
    reasons = findings(_evaluate(cube)[0], "appraiser_untested")
    assert [facts(r) for r in reasons] == (
        [("marginal", "appraiser C", *lacking)] if lacking else []
    )


@pytest.mark.parametrize(("own_parts", "named"), [(2, []), (1, ["appraiser B"])])
def test_in_a_nested_study_every_appraiser_needs_two_parts(own_parts, named):
    cube, own = _cube(appraisers=2), np.isin(np.arange(10), [4, 5][:own_parts])
    cube[own, 0], cube[~own, 1] = np.nan, np.nan
    assert [r.subject for r in findings(_evaluate(cube)[0], "appraiser_untested")] == named


@pytest.mark.parametrize("missing", [False, True])
@pytest.mark.parametrize(
    ("strays", "named"), [([-40], "part '11'"), ([40, 41], "parts '11' and '12'")]
)
def test_stray_parts_do_not_make_a_poor_gauge_good(strays, named, missing):
    poor = _cube(80)
    cube = np.vstack([poor, *(poor[:1] + size for size in strays)])
    if missing:
        cube[3, 0, 1] = np.nan
    verdict, steps = _evaluate(cube)
    assert findings(verdict) == ("marginal", {"stray_part"})
    assert verdict.reasons[0].subject == named
    assert verdict.reasons[0].value == pytest.approx(80, abs=3 if missing else 1e-9)
    assert steps == [
        "Leave out parts that do not come from the process, or judge on the tolerance."
    ]
    on_tolerance = _evaluate(cube, {"gauge_rr": {"basis": "tolerance"}}, **_limits(99))[0]
    assert findings(on_tolerance) == ACCEPTED


@pytest.mark.parametrize(("percent", "expected"), [(29.9, "accept"), (30.1, "marginal")])
def test_a_stray_part_counts_only_if_the_rest_would_reject(percent, expected):
    cube = _cube(percent, parts=7)
    assert _evaluate(np.vstack([cube, cube[:1] + 40]))[0].decision == expected


@pytest.mark.parametrize("fault", ["spread", "offset"])
def test_many_steady_appraisers_do_not_hide_a_poor_one(fault):
    def verdict(size):
        cube = _cube(1, appraisers=20)
        cube[:, 7] += size * (_standard(3) if fault == "spread" else 20 / 19)
        return _evaluate(cube)[0]

    assert findings(verdict(0.28)) == ACCEPTED
    assert findings(verdict(0.31)) == ("marginal", {"appraiser_error_large"})
    assert verdict(0.31).reasons[0].subject == "appraiser H"


def test_the_range_method_cannot_accept_an_interaction_that_it_does_not_see():
    options, cube = {"gauge_rr": {"estimator": "average_range"}}, _cube(appraisers=2)
    assert findings(_evaluate(cube, options)[0]) == ACCEPTED
    cube += 0.4 * np.outer([1, -1] * 5, [1, -1])[..., None]
    verdict = _evaluate(cube, options)[0]
    assert findings(verdict) == ("marginal", {"interaction_ignored"})
    assert verdict.reasons[0].value == pytest.approx(_evaluate(cube)[0].reasons[0].value)


@pytest.mark.parametrize(("step", "expected"), [(0.34, "accept"), (0.35, "marginal")])
def test_rounding_alone_may_not_take_ten_percent(step, expected):
    # A step of 0.3464 has the SD 0.1.
    verdict = _evaluate(_cube(), resolution=step)[0]
    assert findings(verdict) == (expected, {"rounding_error"} if step == 0.35 else set())


@pytest.mark.parametrize(
    ("values", "given", "expected"),
    [
        ([10.0, 10.2, 10.5], None, 0.1),
        ([0.1 + 0.2, 0.3, 0.5], None, 0.2),
        (np.float32([10.1, 10.3, 10.4, 11.7]), None, 0.1),
        (25.4 * np.array([1.001, 1.003, 1.006]), None, 0.0254),
        ([1e-12, 3e-12, 6e-12], None, 1e-12),
        (_standard(30), None, 0),
        ([10.0, 10.1], 0.01, 0.01),
        ([10.0, 10.1, 10.2], 0.01, 0.1),
        ([10.0, 10.1, 10.2], 0.5, 0.5),
    ],
)
def test_the_resolution_is_given_or_the_readings_common_step(values, given, expected):
    found = resolution(measured([[values]], resolution=given))
    assert found == pytest.approx(expected, rel=1e-4, abs=0)


def _type1(count=30, bias=0.0, sd=0.01, **fields):
    cube = (bias + sd * _standard(count))[None, None]
    return _evaluate(cube, reference_values=[0], **_limits(1) | fields)


@pytest.mark.parametrize(
    ("gauge", "expected", "step"),
    [
        ({"sd": 0.2 / 6 / 1.33}, ACCEPTED, RELEASE),
        ({"sd": 0.2 / 6 / 1.3296}, ("reject", {"cg", "cgk"}), "Reduce the gauge's spread"),
        ({"bias": 0.1 - 0.03 * 1.3301}, ACCEPTED, RELEASE),
        ({"bias": 0.03 * 1.3299 - 0.1}, ("reject", {"cgk"}), "Adjust the gauge: its bias is -0.06"),
        ({"count": 10}, ACCEPTED, RELEASE),
        ({"count": 9}, ("marginal", {"too_few_readings"}), "Repeat the study with 25"),
        ({"resolution": 0.05}, ACCEPTED, RELEASE),
        ({"resolution": 0.0501}, ("marginal", {"coarse_resolution"}), "Use a gauge with a finer"),
        ({"upper_limit": None, "bias": 5}, ("inconclusive", {"needs_limits"}), "Supply what"),
    ],
)
def test_each_limit_of_the_type_1_study(gauge, expected, step):
    verdict, steps = _type1(**gauge)
    assert findings(verdict) == expected
    assert [each[: len(step)] for each in steps] == [step]


def test_a_capability_just_under_its_limit_reads_so():
    reason = _type1(sd=0.2 / 6 / 1.3296)[0].reasons[0]
    assert reason.message.endswith("is 1.3296; it must be at least 1.33.")
    assert facts(reason) == ("reject", "gauge", pytest.approx(1.3296), 1.33)


def test_a_coarse_resolution_lowers_gauge_rr_too():
    (reason,) = findings(_evaluate(_cube(), resolution=0.2, **_limits(2))[0], "coarse_resolution")
    assert facts(reason) == ("marginal", "gauge", pytest.approx(10), 5)


@pytest.mark.parametrize(("fields", "span"), [(_limits(4), 4), ({}, 6)])
@pytest.mark.parametrize(("side", "word"), [(1, "high"), (-1, "low")])
def test_a_gauge_that_reads_its_one_standard_wrong(fields, span, side, word):
    margin = stats.t.ppf(0.975, 2) * 0.05 / np.sqrt(3)

    def verdict(bias):
        references = np.full(10, np.nan)
        references[3] = _cube()[3].mean() - side * bias
        return _evaluate(_cube(), reference_values=references, **fields)[0]

    assert findings(verdict(0.099 * span)) == ACCEPTED
    doubtful, sure = verdict(0.099 * span + margin), verdict(0.101 * span + margin)
    assert findings(doubtful) == ("marginal", {"part_bias"})
    assert doubtful.reasons[0].value == pytest.approx(9.9 + 100 * margin / span)
    assert facts(sure.reasons[0]) == ("reject", "part '4'", pytest.approx(10.1), 10)
    assert f"too {word}" in sure.reasons[0].message


def test_a_bias_that_chance_explains_lowers_nothing():
    references = np.full(10, np.nan)
    references[0] = _cube()[0].mean() + 0.12
    verdict = _evaluate(_cube(), reference_values=references, **_limits(1))[0]
    assert findings(verdict) == ACCEPTED


def test_a_standard_that_was_read_once_borrows_the_other_parts_spread():
    cube, references = _cube(), np.full(10, np.nan)
    cube[0, 0, 1:] = np.nan
    references[0] = cube[0, 0, 0] - 1
    (reason,) = findings(_evaluate(cube, reference_values=references, **_limits(4))[0], "part_bias")
    assert reason.value == pytest.approx(25 * (1 - stats.t.ppf(0.975, 18) * 0.05))


def test_a_wrong_standard_rejects_even_where_no_method_can_decide():
    cube = np.full((2, 2, 5), np.nan)
    cube[0, 0], cube[1, 1] = 1 + 0.01 * _standard(5), 5 + 0.01 * _standard(5)
    verdict = _evaluate(cube, reference_values=[3.5, np.nan])[0]
    assert findings(verdict) == ("reject", {"part_bias", "one_part"})


def _standards(biases, trials=12, **fields):
    sizes = np.linspace(0, 8, len(biases))
    cube = (sizes + biases)[:, None, None] + 0.01 * _standard(trials)
    return cube, {"reference_values": sizes} | fields


@pytest.mark.parametrize(("fields", "span"), [(_limits(2), 2), ({}, 8)])
@pytest.mark.parametrize("slope", [np.linspace(0, 1, 5), np.linspace(-1, 0, 5)])
def test_a_failed_linearity_rejects_once_its_bias_is_over_five_percent(fields, span, slope):
    def verdict(percent):
        cube, given = _standards(slope * percent / 100 * span, **fields)
        return _evaluate(cube, **given)

    assert findings(verdict(0)[0]) == ACCEPTED
    assert findings(verdict(4.99)[0]) == ("marginal", {"bias_outside_band"})
    rejected, steps = verdict(5.01)
    assert (rejected.decision, steps) == ("reject", ["Calibrate the gauge over its whole range."])
    assert (rejected.reasons[0].value, rejected.reasons[0].limit) == (pytest.approx(5.01), 5)


@pytest.mark.parametrize(
    ("biases", "more", "expected"),
    [
        ([0, 0, 0, 0, 0], {"trials": 2}, ACCEPTED),
        ([0, 0, 0], {"trials": 3}, ("marginal", {"too_few_readings"})),
        ([0.5, -1, 0.5], _limits(2), ("reject", {"part_bias"})),
        ([0, 0, 0], _limits(2) | {"resolution": 0.2}, ("marginal", {"coarse_resolution"})),
    ],
)
def test_a_flat_line_alone_does_not_accept_a_linearity_study(biases, more, expected):
    cube, fields = _standards(np.array(biases), **more)
    assert findings(gaugewise.linearity(measured(cube, **fields)).verdict) == expected


@pytest.mark.parametrize(("share", "code"), [(0.999, "inside"), (1.001, "outside")])
def test_zero_bias_must_lie_inside_the_band(share, code):
    # A constant bias leaves the band first in the middle, where its error is that of a mean.
    margin = stats.t.ppf(0.975, 58) * np.sqrt(0.0001 * 55 / 58 / 60)
    cube, fields = _standards(np.full(5, -share * margin))
    reason = gaugewise.linearity(measured(cube, **fields)).verdict.reasons[0]
    assert (reason.code, reason.subject) == (f"bias_{code}_band", "reference value 4")
    assert (reason.value, reason.limit) == pytest.approx((share * margin, margin))
    assert "too low" in reason.message


def test_readings_that_all_equal_their_references_show_nothing():
    sizes = np.arange(5.0)
    readings = measured(np.tile(sizes[:, None, None], 3), reference_values=sizes)
    assert findings(gaugewise.linearity(readings).verdict) == ("inconclusive", {"no_repeat_error"})


def test_in_an_unbalanced_study_the_advice_names_the_true_cause():
    def advice(cube):
        # Appraiser A lacks the small parts, so A's plain mean is the highest.
        cube[:4, 0] = np.nan
        verdict, steps = _evaluate(cube)
        return verdict.reasons[0].message.rpartition(" ")[2], steps[0]

    share, step = advice(_cube(appraisers=3) + np.array([-0.3, 0, 0.3])[:, None])
    assert (share, step[-30:]) == ("reproducibility.", "'C' reads 0.6 higher than 'A'.")
    share, step = advice(_cube(appraisers=3) + 0.4 * np.outer([1, -1] * 5, [0, 1, -1])[..., None])
    assert (share, step[:34]) == ("reproducibility.", "The appraisers differ part by part")
    share, step = advice(_cube(40, appraisers=3))
    assert (share, step[:32]) == ("repeatability.", "Repeat error is the larger share")
