import numpy as np
import pytest

import gaugewise
from gaugewise import Ratings
from gaugewise.core.planning.operating import OperatingOptions, operating_characteristic
from gaugewise.core.planning.procedures import Judge
from gaugewise.core.planning.sample_size import SampleSizeOptions, sample_size
from gaugewise.core.planning.scenarios import ScenarioOptions, draw_studies
from gaugewise.core.results import DECISIONS
from tests.support.data import codes


def _singles(studies):
    good = np.arange(sum(studies.calls.parts)) < studies.calls.parts[0]
    for right in studies.right:
        yield Ratings.from_array(
            (right == good).transpose(2, 0, 1).astype(int),
            reference=good.astype(int),
            accept_label=1,
            categories=[0, 1],
        )


@pytest.mark.parametrize(
    ("parts", "effectiveness", "options"),
    [
        ((25, 25), 0.96, {}),
        ((40, 10), 0.84, {"part_sd": 2}),
        (
            (12, 4),
            0.7,
            {
                "varied": "first_trial",
                "base_effectiveness": 0.97,
                "bayes": {"prior": "empirical_ml"},
            },
        ),
        ((30, 30), 0.985, {"appraisers": 2, "trials": 2}),
        ((20, 12), 0.93, {"part_sd": 4, "appraisers": 5}),
        ((9, 0), 0.97, {"appraisers": 1}),
    ],
)
def test_batched_and_single_decisions_agree_study_by_study(parts, effectiveness, options):
    scenario = ScenarioOptions(**options)
    studies = draw_studies(scenario, parts, effectiveness, np.random.default_rng(1), 60)
    batched = Judge(scenario).decide(
        studies, ["aiag_kappa", "aiag_kappa_score", "aiag", "lrt_chain", "bayes", "risk"]
    )
    for study, ratings in enumerate(_singles(studies)):
        manual = gaugewise.aiag(ratings)
        kappas = [entry.kappa.estimate for entry in (*manual.appraisers, *manual.pairs)]
        low = any(kappa is not None and kappa < 0.75 for kappa in kappas)
        assert {name: DECISIONS[found.decision[study]] for name, found in batched.items()} == {
            "aiag_kappa": "reject" if low else "accept",
            "aiag_kappa_score": "reject" if low or not manual.scores_overlap else "accept",
            "risk": gaugewise.risk(ratings).verdict.decision,
            "aiag": manual.verdict.decision,
            "lrt_chain": gaugewise.lrt_chain(ratings).verdict.decision,
            "bayes": gaugewise.bayes(ratings, **options.get("bayes", {})).verdict.decision,
        }


@pytest.mark.parametrize(
    ("name", "replicates", "weakest"), [("glmm_nested", 1999, 0.84), ("glmm_crossed", 99, 0.75)]
)
def test_the_models_decide_alike_wherever_monte_carlo_error_allows(name, replicates, weakest):
    scenario = ScenarioOptions(
        varied="first_appraiser",
        base_effectiveness=0.95,
        seed=1,
        **{name: {"replicates": replicates}},
    )
    studies = draw_studies(scenario, (20, 20), weakest, np.random.default_rng(2), 16)
    rejected = Judge(scenario.handed_down()).decide(studies, [name])[name].steps["test"]
    p = np.array(
        [
            getattr(gaugewise, name)(r, replicates=replicates, seed=2, profiles=False).test.p_value
            for r in _singles(studies)
        ]
    )
    # Each side draws its own replicates, so only p-values well away from 0.05 must agree.
    clear = (p <= 0.01) | (p >= 0.2) if replicates < 1000 else np.abs(p - 0.05) > 0.02
    assert rejected[clear].tolist() == (p[clear] < 0.05).tolist()
    assert {*rejected[clear]} == {True, False}


def test_parts_that_differ_keep_the_mean_effectiveness():
    right = draw_studies(
        ScenarioOptions(part_sd=2, varied="bad_parts"),
        (50, 50),
        0.9,
        np.random.default_rng(1),
        1000,
    ).right
    assert (right[..., :50].mean(), right[..., 50:].mean()) == pytest.approx((0.8, 0.9), abs=0.005)


def test_a_separate_simulation_confirms_the_sample_size():
    answer = sample_size(
        None, SampleSizeOptions(acceptable_effectiveness=0.92, bad_share=0.3, seed=1)
    )

    def accepted(good, bad):
        options = OperatingOptions(
            good_parts=good,
            bad_parts=bad,
            effectiveness=[0.92, 0.8],
            procedures=["lrt_chain"],
            studies=40_000,
            seed=2,
        )
        return [
            point.procedures[0].verdicts["accept"]
            for point in operating_characteristic(None, options).points
        ]

    good_gauge, poor_gauge = accepted(answer.good_parts, answer.bad_parts)
    assert good_gauge >= 0.95
    assert poor_gauge <= 0.10
    assert accepted(answer.good_parts - 4, answer.bad_parts - 2)[0] < 0.95


def test_it_says_so_when_no_size_is_enough():
    answer = sample_size(
        None, SampleSizeOptions(acceptable_effectiveness=0.81, max_parts=60, seed=1)
    )
    assert (answer.parts, codes(answer), answer.curve[-1].parts) == (None, {"no_size_found"}, 60)


def test_risk_rejects_a_gauge_with_one_wrong_call_in_ten_and_spares_one_at_its_limit():
    options = OperatingOptions(effectiveness=[0.9, 0.98], procedures=["risk"], studies=4000, seed=1)
    poor, sound = (p.procedures[0].verdicts for p in operating_characteristic(None, options).points)
    # The policy's specification states these rates for 25 good and 25 bad parts.
    assert poor["reject"] > 0.98
    assert poor["accept"] == 0
    assert sound["reject"] < 0.015


def test_a_flawless_gauge_needs_eleven_parts_of_each_class_under_risk():
    # 1 - 0.1 ** (1 / n), the Clopper-Pearson bound, first reaches 0.2 at n = 11.
    options = SampleSizeOptions(procedure="risk", acceptable_effectiveness=1, studies=200, seed=1)
    answer = sample_size(None, options)
    assert (answer.good_parts, answer.bad_parts) == (11, 11)
    assert SampleSizeOptions(procedure="risk").acceptable_effectiveness == 0.995
