"""What a gauge is judged against, the range method, the uncertainty budget and a third factor."""

import numpy as np
import pytest

import gaugewise
from gaugewise import InvalidInputError
from gaugewise.core.variable.evaluation import VariableEvaluationOptions, evaluation
from gaugewise.core.verdicts.variable_steps import next_steps
from tests.support.data import checked, codes, readings_cube, station_study
from tests.support.gauges import facts, findings, measured

GOOD = readings_cube(sds=(1, 0, 0, 0.02))
GAUGE_SD = next(c.sd for c in gaugewise.gauge_rr(measured(GOOD)).components if c.source == "gauge")
ONE_PART = readings_cube(1, 1, 30, sds=(0, 0, 0, 0.01))


def evaluate(readings, **options):
    result = evaluation(readings, VariableEvaluationOptions(**options))
    return result, " ".join(next_steps(result, readings))


def percents(verdict):
    return {r.code: r.value for r in verdict.reasons if r.code.startswith("percent")}


@pytest.mark.parametrize(
    ("basis", "tolerance", "judged"),
    [
        ("tolerance_if_any", 5, {"percent_tolerance"}),
        ("tolerance_if_any", None, {"percent_study_variation"}),
        ("both", 5, {"percent_tolerance", "percent_study_variation"}),
        ("process", None, {"percent_process"}),
    ],
)
def test_the_basis_says_which_percent_is_judged(basis, tolerance, judged):
    result = gaugewise.gauge_rr(measured(GOOD, tolerance=tolerance), basis=basis, process_sd=0.5)
    assert percents(result.verdict).keys() == judged
    assert codes(result) & {"no_tolerance", "one_limit"} == (
        set() if tolerance else {"no_tolerance"}
    )


@pytest.mark.parametrize(
    ("options", "fields", "words"),
    [
        ({"basis": "process", "process_sd": GAUGE_SD / 0.4}, {}, "40.00% of the process variation"),
        ({"basis": "both"}, {"tolerance": 6 * GAUGE_SD / 0.4}, "40.00% of the tolerance"),
    ],
)
def test_the_worse_basis_rejects(options, fields, words):
    result, steps = evaluate(measured(GOOD, **fields), gauge_rr=options)
    assert result.verdict.decision == "reject"
    assert words in result.verdict.reasons[0].message
    assert steps.startswith("Repeat error is the larger share")


@pytest.mark.parametrize(
    ("basis", "code", "field"),
    [
        ("process", "needs_process_sd", "process_sd"),
        ("tolerance", "needs_limits", "basis"),
        ("both", "needs_limits", "basis"),
    ],
)
def test_a_basis_that_the_study_lacks_is_refused(basis, code, field):
    with pytest.raises(InvalidInputError, match=f"`basis` {basis} needs") as refused:
        gaugewise.gauge_rr(measured(GOOD), basis=basis)
    assert (refused.value.code, refused.value.faults[0].field) == (code, field)


def test_one_limit_stands_for_a_tolerance_only_if_the_parts_lie_inside_it():
    mean = float(measured(GOOD).values.mean())
    inside, _ = evaluate(measured(GOOD, upper_limit=mean + 0.9))
    assert (inside.verdict.decision, "one_limit" in codes(inside)) == ("accept", True)
    beyond, steps = evaluate(measured(GOOD, upper_limit=mean - 5))
    assert findings(beyond.verdict) == ("marginal", {"mean_beyond_limit"})
    assert facts(beyond.verdict.reasons[0]) == ("marginal", "study", pytest.approx(5), 0)
    assert "lies 5 outside" in beyond.verdict.reasons[0].message
    at, same_steps = evaluate(measured(GOOD, upper_limit=mean))
    assert findings(at.verdict) == ("marginal", {"mean_at_limit"})
    assert steps == same_steps == "Check the limit, and use parts that come from the process."
    with pytest.raises(InvalidInputError, match="lies on the study's one limit"):
        gaugewise.gauge_rr(measured(GOOD, upper_limit=mean), basis="tolerance")


@pytest.mark.parametrize(
    ("fields", "options", "decision", "further"),
    [
        ({}, {}, "marginal", set()),
        ({}, {"basis": "process", "process_sd": 0.01}, "reject", {"percent_process"}),
        ({"tolerance": 10, "resolution": 1}, {}, "marginal", {"coarse_resolution"}),
        ({"upper_limit": -9}, {}, "marginal", {"mean_beyond_limit"}),
        ({"tolerance": 10, "reference_values": GOOD[:, 0, 0] + 5}, {}, "reject", {"part_bias"}),
    ],
)
def test_the_range_method_can_reject_but_never_accept(fields, options, decision, further):
    result = gaugewise.range_method(measured(GOOD[:, :2, :1], **fields), **options)
    assert result.verdict.policy == "range_method"
    assert findings(result.verdict) == (decision, {"quick_check", *further})


@pytest.mark.parametrize(
    ("scope", "subject", "limit"),
    [("system", "measuring system", 15), ("process", "measurement process", 30)],
)
@pytest.mark.parametrize(("beyond", "decision"), [(0, "accept"), (0.001, "reject")])
def test_the_limits_of_the_uncertainty(scope, subject, limit, beyond, decision):
    options = {"calibration_uncertainty": 0.01, "bias": 0, "reference_sd": 0.01}
    budget = getattr(gaugewise.uncertainty(measured(GOOD), **options), scope)
    tolerance = 200 * budget.expanded_uncertainty / (limit + beyond)
    verdict = gaugewise.uncertainty(measured(GOOD, tolerance=tolerance), **options).verdict
    (reason,) = findings(verdict, f"{scope}_capability")
    assert facts(reason) == (decision, subject, pytest.approx(limit + beyond), limit)
    assert verdict.policy == "uncertainty"


@pytest.mark.parametrize(
    ("fields", "options", "expected"),
    [
        ({}, {"calibration_uncertainty": 0.01}, ("inconclusive", {"needs_limits"})),
        ({"tolerance": 9}, {}, ("inconclusive", {"needs_calibration"})),
        (
            {"tolerance": 9, "resolution": 0.46},
            {"calibration_uncertainty": 0.01},
            ("reject", {"coarse_resolution"}),
        ),
    ],
)
def test_a_budget_that_lacks_something_is_not_accepted(fields, options, expected):
    verdict = gaugewise.uncertainty(measured(GOOD, **fields), bias=0, reference_sd=0.01, **options)
    assert findings(verdict.verdict) == expected


def test_an_accept_says_that_the_budget_disagrees():
    result, steps = evaluate(
        measured(GOOD, tolerance=9), uncertainty={"calibration_uncertainty": 2}
    )
    assert result.verdict.decision == "accept"
    assert steps.startswith("The uncertainty budget does not accept this gauge")
    sound, steps = evaluate(
        measured(GOOD, tolerance=9), uncertainty={"calibration_uncertainty": 0.1}
    )
    assert steps.startswith("Release the gauge")
    assert "uncertainty_not_accepted" not in codes(sound)


def test_an_accept_says_that_the_type_1_study_disagrees():
    readings = measured(
        ONE_PART, tolerance=0.3, reference_values=[0], subgroups=np.arange(10).repeat(3)
    )
    result, steps = evaluate(readings)
    assert (result.verdict.decision, result.type1.verdict.policy) == ("accept", "type1")
    assert steps.startswith("The type 1 study does not accept this gauge")


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (1, "Agree on one way of measuring"),
        (2, "Adjust the third factor's levels alike"),
        (3, "The appraisers differ part by part"),
        (4, "levels differ part by part"),
        (5, "use the third factor's levels differently"),
    ],
)
def test_the_advice_names_the_largest_source(source, words):
    sds = [1, 0, 0, 0, 0, 0, 0.05]
    sds[source] = 1
    study = station_study(3, sds=sds)
    _, steps = evaluate(checked(study).arrays())
    assert words in steps
    assert "parts that are too alike" in steps
    if source == 2:
        by_level = {f"S{n}": [] for n in (1, 2, 3)}
        for row in study["observations"]:
            by_level[row["factor"]].append(row["value"])
        low, _, high = sorted((np.mean(own), name) for name, own in by_level.items())
        assert f"'{high[1]}' reads {high[0] - low[0]:.3g} higher than '{low[1]}'" in steps


def test_every_level_needs_its_own_evidence_and_none_may_be_poor():
    def stations(change):
        rows = station_study(1, sds=(1, 0, 0, 0, 0, 0, 0.01))["observations"]
        more = [row | {"factor": f"T{n}{row['factor']}"} for n in range(6) for row in rows]
        return evaluate(checked({"kind": "variable", "observations": more + change(rows)}).arrays())

    result, steps = stations(lambda rows: [row for row in rows if row["part"] < 5][::3][:1])
    assert facts(findings(result.verdict, "level_untested")[0]) == ("marginal", "level S1", 1, 5)
    assert "at every level of the third factor" in steps
    result, steps = stations(
        lambda rows: [r | {"value": r["value"] + 0.25} for r in rows if r["factor"] == "S1"]
    )
    (reason,) = findings(result.verdict, "level_error_large")
    assert reason.message.startswith("At level S1 the gauge takes")
    assert "stations, fixtures or gauges" in steps
