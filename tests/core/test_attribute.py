"""Beyond the reference cases: peers on random studies, and properties that every study has."""

import csv
import json
import random
import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats import inter_rater

import gaugewise
from gaugewise import Ratings
from gaugewise.methods.plan import compute, make_plan
from tests.support.data import SETTINGS, SHARED, aiag_study, checked, codes, leaves, rows_of


@pytest.mark.parametrize("weights", ["none", "linear", "quadratic"])
def test_kappas_equal_statsmodels(weights):
    rng = np.random.default_rng(3)
    truth = rng.integers(1, 5, 40)
    calls = (truth[:, None, None] + rng.integers(-1, 2, (40, 3, 2))).clip(1, 4)
    result = gaugewise.agreement(
        Ratings.from_array(calls, reference=truth, scale="ordinal"), weights=weights
    )
    peer = inter_rater.cohens_kappa(
        np.array(result.pairs[0].table), wt=None if weights == "none" else weights
    )
    cohen = result.pairs[0].cohen
    assert (cohen.estimate, cohen.se, cohen.statistic) == pytest.approx(
        (peer.kappa, peer.std_kappa, peer.z_value)
    )
    assert result.between.fleiss.estimate == pytest.approx(
        inter_rater.fleiss_kappa(inter_rater.aggregate_raters(calls.reshape(40, -1))[0])
    )
    taus = [stats.kendalltau(run, truth).statistic for run in calls[:, 0].T]
    assert result.versus_reference[0].kendall_tau.estimate == pytest.approx(np.mean(taus))


def test_a_table_of_minitabs_example():
    file = SHARED / "data" / "public" / "minitab_textile.csv"
    if not file.exists():
        pytest.skip("The folder of public data is absent")
    result = gaugewise.agreement(
        checked({"kind": "attribute", "scale": "ordinal", "observations": rows_of(file)}).arrays()
    )
    tables = [*result.within, *result.versus_reference, result.between, result.all_versus_reference]
    ours = {
        round(kappa.estimate, 5) for table in tables for kappa in (table.fleiss, *table.by_category)
    }
    with file.with_suffix(".expected_kappa.csv").open() as printed:
        for row in csv.DictReader(printed):
            assert min(abs(float(row["kappa"]) - value) for value in ours) < 1.1e-5


def test_resampled_figures_are_the_methods_own_and_agree_with_a_plain_loop():
    ratings = checked(aiag_study()).arrays()
    result = gaugewise.agreement(ratings, replicates=4000, seed=1)
    found = {(f.figure, f.appraiser, f.second): f for f in result.resampled}
    own = {
        ("cohen", "A", "B"): result.pairs[0].cohen,
        ("ac1", "A", "B"): result.pairs[0].ac1,
        ("fleiss_within", "C", None): result.within[2].fleiss,
        ("fleiss_versus_reference", "B", None): result.versus_reference[1].fleiss,
        ("fleiss_between", None, None): result.between.fleiss,
        **{
            (name, None, None): getattr(result.coefficients, name)
            for name in ("ac1", "fleiss", "conger")
        },
    }
    assert {key: found[key].estimate for key in own} == pytest.approx(
        {key: e.estimate for key, e in own.items()}
    )
    misses = next(
        f
        for f in gaugewise.aiag(ratings, replicates=4000, seed=1).resampled
        if (f.figure, f.appraiser) == ("miss_rate", "C")
    )
    by_part = (ratings.codes[~ratings.good][:, 6:] == ratings.accept).mean(axis=1)
    assert (misses.estimate, misses.se) == pytest.approx((0.125, by_part.std() / 4), rel=0.04)


@st.composite
def studies(draw):
    """Small studies with gaps, one trial, one appraiser, one category or no fault at all."""
    rng = random.Random(draw(st.integers(0, 10**6)))
    parts, appraisers, trials = rng.choice([1, 2, 5, 12]), rng.randint(1, 3), rng.randint(1, 3)
    labels, wrong, gaps = (
        rng.choice([["OK"], ["OK", "NOK"], ["OK", "NOK"], [1, 2, 3]]),
        rng.choice([0, 0.1, 0.6]),
        rng.choice([0, 0, 0.3]),
    )
    truth, known = [rng.choice(labels) for _ in range(parts)], rng.random() < 0.8
    rows = [
        {
            "part": part,
            "appraiser": "ABC"[who],
            "trial": trial,
            "rating": rng.choice(labels) if rng.random() < wrong else truth[part],
        }
        | ({"reference": truth[part], "reference_value": part % 4} if known else {})
        for part in range(parts)
        for who in range(appraisers)
        for trial in range(trials)
    ]
    for row in rows[1:]:
        row["rating"] = None if rng.random() < gaps else row["rating"]
    scale = "ordinal" if len(labels) == 3 and rng.random() < 0.5 else "nominal"
    return {"kind": "attribute", "scale": scale, "observations": rows} | (
        {"lower_limit": 1.5} if known else {}
    )


def _evaluated(study, **options):
    study = checked(study)
    plan = make_plan(study, "evaluation", {"seed": 1} | options, SETTINGS)
    with warnings.catch_warnings():
        # Pydantic only warns when it has to serialise a value of the wrong type.
        warnings.simplefilter("error")
        return json.loads(compute(plan.method, study, plan.options).model_dump_json())


@given(studies())
@settings(max_examples=60)
def test_every_study_gets_a_verdict_and_no_figure_is_nan(study):
    result = _evaluated(study, replicates=10)
    assert result["verdict"]["reasons"]
    assert not re.search(r"\b(nan|inf|NaN|Infinity)\b", json.dumps(result))


@given(studies(), st.randoms(use_true_random=False))
@settings(max_examples=40)
def test_renaming_parts_and_reordering_rows_changes_no_figure(study, rng):
    rows = [row | {"part": f"x{99 - row['part']}"} for row in study["observations"]]
    rng.shuffle(rows)
    # Appraisers keep the order of first appearance.
    rows.sort(key=lambda row: row["appraiser"])

    def figures(result):
        found = leaves(result)
        by_part = sorted(
            v
            for k, v in found.items()
            if ("/parts/" in k or "part_effects" in k) and type(v) in (int, float)
        )
        others = {
            k: v
            for k, v in found.items()
            if isinstance(v, int | float)
            and not any(w in k for w in ("/parts/", "part_effects", "iterations", "profiles"))
        }
        return others | dict(enumerate(by_part))

    assert figures(_evaluated(study | {"observations": rows})) == pytest.approx(
        figures(_evaluated(study)), rel=1e-4, abs=1e-5
    )


def test_the_methods_disagree_on_the_aiag_study_and_say_why():
    result = gaugewise.evaluation(checked(aiag_study()).arrays())
    assert "methods_disagree" in codes(result)
    assert "miss rate" in result.warnings[0].message
    assert [skipped.method for skipped in result.skipped] == ["gauge_curve"]


def test_the_library_names_a_wrong_option():
    with pytest.raises(gaugewise.InvalidInputError, match="Did you mean 'confidence'"):
        gaugewise.aiag(Ratings.from_array([[[1]]], reference=[1]), confidense=0.9)
