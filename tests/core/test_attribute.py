"""Beyond the reference cases: peers on random studies, and properties that every study has."""

import csv
import json
import random
import re

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats import inter_rater

import gaugewise
from gaugewise import Ratings
from tests.support.data import SHARED, aiag_study, checked, codes, leaves, rows_of
from tests.support.gauges import evaluated, odd_study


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


@pytest.mark.parametrize("seed", range(60))
def test_every_study_gets_a_verdict_and_no_figure_is_nan(seed):
    result = evaluated(odd_study(seed), replicates=10)
    assert result["verdict"]["reasons"]
    assert not re.search(r"\b(nan|inf|NaN|Infinity)\b", json.dumps(result))


@pytest.mark.parametrize("seed", range(100, 140))
def test_renaming_parts_and_reordering_rows_changes_no_figure(seed):
    study, rng = odd_study(seed), random.Random(seed)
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

    assert figures(evaluated(study | {"observations": rows})) == pytest.approx(
        figures(evaluated(study)), rel=1e-4, abs=1e-5
    )


def test_the_methods_disagree_on_the_aiag_study_and_say_why():
    result = gaugewise.evaluation(checked(aiag_study()).arrays())
    assert "methods_disagree" in codes(result)
    assert "miss rate" in result.warnings[0].message
    assert [skipped.method for skipped in result.skipped] == ["gauge_curve", "latent_class", "npml"]


def test_the_library_names_a_wrong_option():
    with pytest.raises(gaugewise.InvalidInputError, match="Did you mean 'confidence'"):
        gaugewise.aiag(Ratings.from_array([[[1]]], reference=[1]), confidense=0.9)


def test_many_appraisers_and_categories_give_a_result_of_bounded_size():
    calls = np.random.default_rng(1).integers(50, size=(60, 40, 1))
    ratings = gaugewise.Ratings.from_array(calls, reference=np.arange(60) % 50)
    for result in (gaugewise.agreement(ratings), gaugewise.aiag(ratings)):
        assert "pair_tables_omitted" in {notice.code for notice in result.warnings}
        assert len(result.pairs) == 40 * 39 / 2
        # The 780 tables of 50 x 50 would take 4 MB.
        assert len(result.model_dump_json()) < 1e6
    assert (result.verdict.decision, len(result.verdict.reasons)) == ("reject", 500)
