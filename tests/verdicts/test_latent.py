"""The verdict without a full reference, alone and inside an evaluation."""

import subprocess
import sys

import numpy as np
import pytest

import gaugewise
from gaugewise.core.attribute.evaluation import EvaluationOptions
from gaugewise.core.verdicts.attribute_steps import next_steps
from tests.support.data import ROOT, aiag_study, checked, codes
from tests.support.gauges import calls, facts, findings
from tests.support.latent import aiag_study_with, drawn, unreferenced

TRUTH = [0] * 25 + [1] * 25


@pytest.mark.parametrize("verified", [0, 5, 49])
@pytest.mark.parametrize("policy", ["risk", "aiag", "lrt_chain", "bayes"])
def test_perfect_agreement_is_never_an_accept(policy, verified):
    result = gaugewise.evaluation(unreferenced(calls(), TRUTH, range(verified)), policy=policy)
    assert findings(result.verdict) == ("inconclusive", {"needs_reference"})
    assert findings(result.latent_class.verdict) == ("inconclusive", {"verify_parts"})
    assert result.latent_class.parts_to_verify[0] in result.latent_class.verdict.reasons[0].message


def test_not_even_a_full_reference_makes_this_method_accept():
    verdict = gaugewise.latent_class(unreferenced(calls(), TRUTH, range(50))).verdict
    assert findings(verdict) == ("inconclusive", {"has_reference"})


@pytest.mark.parametrize(("error", "parts"), [("miss", slice(12)), ("false_alarm", slice(30, 50))])
def test_a_lower_bound_rejects_just_over_its_limit(error, parts):
    cube = calls()
    cube[parts, 1, 0] = 1 - cube[parts, 1, 0]
    ratings, name = unreferenced(cube), f"{error}_rate"
    bound = getattr(gaugewise.latent_class(ratings).appraisers[1], name).lower_bound
    at, under = (
        gaugewise.latent_class(ratings, **{f"{name}_limit": limit}).verdict
        for limit in (bound, bound - 1e-6)
    )
    assert (at.decision, under.decision) == ("inconclusive", "reject")
    assert facts(*findings(under, name)) == ("reject", "appraiser B", bound, bound - 1e-6)


def test_a_verified_part_that_fooled_everybody_is_named():
    verdict = gaugewise.latent_class(unreferenced(calls(), [*TRUTH[:49], 0], [0, 30, 49])).verdict
    assert "verified parts: 50." in findings(verdict, "shared_blind_spot")[0].message


@pytest.mark.parametrize("seed", range(5))
def test_only_the_data_counts(seed):
    rng = np.random.default_rng(seed)
    cube, _ = drawn(rng, [0.02, 0.1, 0.2], [0.1, 0.05, 0.15], trials=2)
    words = np.where(cube[rng.permutation(50)][:, ::-1, ::-1], "fine", "scrap")
    disguised = unreferenced(words, accept_label="fine", categories=None, appraisers="CBA")
    plain, other = (
        gaugewise.latent_class(ratings, seed=own).verdict
        for own, ratings in enumerate([unreferenced(cube), disguised])
    )
    assert [(r.code, r.subject) for r in plain.reasons] == [
        (r.code, r.subject) for r in other.reasons
    ]
    values = [[reason.value or 0 for reason in verdict.reasons] for verdict in (plain, other)]
    assert values[0] == pytest.approx(values[1], abs=1e-5)


def test_an_evaluation_reports_it_beside_the_verdict_and_says_what_to_verify():
    result = gaugewise.evaluation(checked(aiag_study_with()).arrays())
    assert (result.verdict.decision, result.latent_class.verdict.decision) == (
        "inconclusive",
        "reject",
    )
    assert "latent_class_rejects" in codes(result)
    assert "parts 14, 36, 43, 6 and 21" in " ".join(next_steps(result, EvaluationOptions()))


def test_an_evaluation_hands_it_the_limits_of_risk_unless_it_has_its_own():
    ratings, lax = checked(aiag_study_with()).arrays(), {"miss_rate_limit": 0.15}
    result = gaugewise.evaluation(ratings, risk=lax)
    assert (result.latent_class.verdict.decision, "latent_class_rejects" in codes(result)) == (
        "inconclusive",
        False,
    )
    result = gaugewise.evaluation(ratings, risk=lax, latent_class={"miss_rate_limit": 0.03})
    assert result.latent_class.verdict.reasons[0].limit == 0.03


def test_an_evaluation_leaves_it_out_with_a_reference_and_runs_npml_on_request():
    ratings = checked(aiag_study()).arrays()
    plain, asked = gaugewise.evaluation(ratings), gaugewise.evaluation(ratings, npml={})
    skipped = {entry.method: entry.code for entry in plain.skipped}
    assert (skipped["latent_class"], skipped["npml"]) == ("has_reference", "not_requested")
    assert (asked.npml, asked.verdict) == (gaugewise.npml(ratings), plain.verdict)


@pytest.mark.thorough
def test_the_kernel_is_loaded_by_warming_and_not_by_an_evaluation_with_a_reference():
    code = """
import gaugewise
from gaugewise.core.unreferenced.em import climb
from gaugewise.methods.warm import warm
from tests.support.data import aiag_study, checked
gaugewise.evaluation(checked(aiag_study()).arrays())
print(len(climb.signatures))
warm()
print(len(climb.signatures))
gaugewise.latent_class(gaugewise.Ratings.from_array([[[1, 1, 2, 3]], [[2, 2, 2, 1]]]), replicates=1)
print(len(climb.signatures))
"""
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).split() == [
        b"0",
        b"1",
        b"1",
    ]
