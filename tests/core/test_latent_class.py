"""`latent_class`. The oracle is SciPy's direct maximisation of a plainly written likelihood."""

import numpy as np
import pytest
from scipy import stats

import gaugewise
from gaugewise import NotApplicableError, Ratings
from tests.support.data import checked, codes, leaves
from tests.support.gauges import calls
from tests.support.latent import aiag_study_with, drawn, two_class_maximum, unreferenced

MISS, FALSE_ALARM = [0.05, 0.1, 0.2], [0.1, 0.05, 0.15]


def _study(seed, **design):
    return drawn(np.random.default_rng(seed), MISS, FALSE_ALARM, **design)


def _estimates(result):
    rates = [
        getattr(a, name) for name in ("miss_rate", "false_alarm_rate") for a in result.appraisers
    ]
    return [result.good_share, *rates]


@pytest.mark.parametrize("verified", [(), (0, 1, 2, 3, 4, 5)])
@pytest.mark.parametrize("seed", range(3))
def test_the_fit_is_the_direct_maximum_also_with_gaps_and_verified_parts(seed, verified):
    cube, truth = _study(seed, trials=2)
    cube[::4, 1, 1] = cube[::7, 2] = np.nan
    result = gaugewise.latent_class(unreferenced(cube, truth, verified))
    height, point = two_class_maximum(cube, truth, verified)
    assert result.log_likelihood == pytest.approx(height, abs=1e-5)
    assert [each.estimate for each in _estimates(result)] == pytest.approx(point, abs=2e-4)
    assert (result.verified_parts, result.converged) == (len(verified), True)


@pytest.mark.parametrize("place", [0, 1, 6])
def test_each_bound_is_where_the_corrected_profile_has_dropped_by_its_quantile(place):
    cube, _ = _study(1, trials=2)
    found = _estimates(gaugewise.latent_class(unreferenced(cube)))[place]
    ends = [(found.high, 0.025, 0), (found.low, 0.025, 1)]
    ends += [(found.lower_bound, 0.05 / 6, 1)] if place else []
    for bound, risk, lower in ends:

        def half_a_call(point, lower=lower):
            return 0.5 * np.log(abs(lower - point[place]))

        top, _ = two_class_maximum(cube, extra=half_a_call)
        height, _ = two_class_maximum(cube, held=(place, bound), extra=half_a_call)
        assert np.sqrt(2 * (top - height)) == pytest.approx(stats.norm.isf(risk), abs=0.01)


def test_with_every_part_verified_the_rates_are_the_counted_ones():
    cube, truth = _study(2)
    result = gaugewise.latent_class(unreferenced(cube, truth, range(50)))
    counted = [truth.mean(), *cube[truth == 0].mean((0, 2)), *1 - cube[truth == 1].mean((0, 2))]
    assert [each.estimate for each in _estimates(result)] == pytest.approx(counted)
    assert result.parts_to_verify == []


def test_the_posterior_follows_bayes_rule_and_ranks_the_parts_to_verify():
    cube, truth = _study(3, trials=1)
    result = gaugewise.latent_class(unreferenced(cube, truth, [7]))
    good, *rates = (each.estimate for each in _estimates(result))
    miss, false_alarm = np.reshape(rates, (2, 3))
    if_good = good * np.where(cube[:, :, 0], 1 - false_alarm, false_alarm).prod(axis=1)
    if_bad = (1 - good) * np.where(cube[:, :, 0], miss, 1 - miss).prod(axis=1)
    expected = if_good / (if_good + if_bad)
    expected[7] = truth[7]
    found = {int(part.part) - 1: part.posterior["1"] for part in result.parts}
    assert found == pytest.approx(dict(enumerate(expected)), abs=1e-4)
    certainty = np.abs(np.array(list(found.values())) - 0.5)
    assert np.diff(certainty).min() > -1e-3
    assert result.parts_to_verify == [part.part for part in result.parts[:10]]
    assert (result.parts[-1].part, result.parts[-1].reference) == ("8", str(truth[7]))


def _graded(seed, parts):
    """Three categories: a scratch is often taken for a dent, by C most of all."""
    rng, names = np.random.default_rng(seed), np.array(["dent", "ok", "scratch"])
    rows = [[[0.9, 0.1, 0], [0.03, 0.95, 0.02], [p, 0.1, 0.9 - p]] for p in (0.1, 0.1, 0.3)]
    truth = rng.choice(3, parts, p=[0.2, 0.5, 0.3])
    edges = np.cumsum(rows, axis=2)[:, truth].transpose(1, 0, 2)[:, :, None]
    return names[(rng.random((parts, 3, 2, 1)) > edges[..., :2]).sum(axis=3)], np.array(rows)


def test_three_categories_are_named_and_a_miss_is_only_a_call_on_the_wrong_side():
    cube, confusion = _graded(0, 4000)
    result = gaugewise.latent_class(Ratings.from_array(cube, accept_label="ok"), starts=12)
    found = [[list(row.calls.values()) for row in a.confusion] for a in result.appraisers]
    np.testing.assert_allclose(found, confusion, atol=0.025)
    assert [c.share.estimate for c in result.classes] == pytest.approx([0.2, 0.5, 0.3], abs=0.025)
    miss = result.appraisers[2].miss_rate
    assert miss.low < 0.1 < miss.high < miss.low + 0.025
    assert len(result.parts) == 1000


def test_a_mistyped_rating_gets_no_class_and_counts_as_wrong():
    cube = calls().astype(int).astype(str)
    cube[30, 0, 0] = "x"
    result = gaugewise.latent_class(Ratings.from_array(cube, accept_label=1))
    assert [each.category for each in result.classes] == ["0", "1"]
    assert result.appraisers[0].false_alarm_rate.estimate == pytest.approx(1 / 75)
    assert "class_not_found" in codes(result)


def test_one_verified_part_that_fooled_everybody_does_not_turn_all_calls_round():
    result = gaugewise.latent_class(unreferenced(calls(), [0] * 50, [49]))
    assert [a.miss_rate.estimate for a in result.appraisers] == pytest.approx([1 / 26] * 3)
    assert "reference_opposes_calls" in codes(result)


def test_the_test_of_fit_notices_the_borderline_parts_of_the_aiag_study():
    ratings = checked(aiag_study_with()).arrays()
    result = gaugewise.latent_class(ratings, replicates=99, seed=1)
    assert (result.test.p_value, result.test.replicates) == (0.01, 99)
    assert "borderline_parts" in codes(result) & codes(gaugewise.latent_class(ratings))


def test_the_test_of_fit_is_uniform_with_independent_calls_and_repeats_with_its_seed():
    def p_value(seed):
        ratings = unreferenced(_study(seed)[0])
        return gaugewise.latent_class(ratings, replicates=19, seed=seed, starts=4).test.p_value

    found = [p_value(seed) for seed in range(40)]
    assert 0.38 < np.mean(found) < 0.67  # 0.525, with a standard error of 0.046
    assert found[:3] == [p_value(seed) for seed in range(3)]


def test_three_calls_a_part_leave_nothing_to_test():
    result = gaugewise.latent_class(unreferenced(_study(0, trials=1)[0]), replicates=50)
    assert (result.test, "fit_not_tested" in codes(result)) == (None, True)


def test_a_flawless_study_has_rates_of_zero_with_honest_upper_bounds():
    result = gaugewise.latent_class(unreferenced(calls()), replicates=20)
    assert result.log_likelihood == pytest.approx(50 * np.log(0.5))
    for rate in _estimates(result)[1:]:
        assert (rate.estimate, rate.low, rate.lower_bound) == (0, 0, 0)
        assert rate.high == pytest.approx(1 - 0.025 ** (1 / 75), rel=0.1)  # Clopper-Pearson
    assert (result.test.p_value, codes(result)) == (1, set())


def _apart():
    cube = calls(appraisers=2)
    cube[::2, 0] = cube[1::2, 1] = np.nan
    return cube


@pytest.mark.parametrize(
    ("cube", "verified", "code", "advice"),
    [
        (calls(appraisers=2, trials=1), (), "too_few_calls", "Add an appraiser or a trial"),
        (calls(appraisers=1, trials=2), [0], "too_few_calls", "verify parts"),
        (calls(bad=0), (), "one_class", "Add parts of another category"),
        (_apart(), (), "appraisers_not_linked", "rate some of the same parts"),
        # Good and bad parts are verified, but none that passed.
        (calls(10, 40, 1, 1), [0, 30], "too_few_calls", "with every rating"),
    ],
)
def test_a_design_that_identifies_nothing_is_refused_with_what_to_add(cube, verified, code, advice):
    with pytest.raises(NotApplicableError, match=advice) as refusal:
        gaugewise.latent_class(unreferenced(cube, [0] * 25 + [1] * 25, verified))
    assert refusal.value.code == code


def test_verified_parts_identify_a_single_call_by_the_double_sampling_formula():
    """Tenenbein (1970): verified parts give each call's meaning, and all parts its frequency."""
    cube = calls(70, 30, 1, 1)
    truth = np.array([0] * 8 + [1] * 22 + [0] + [1] * 69)
    result = gaugewise.latent_class(unreferenced(cube, truth, [*range(10), *range(30, 40)]))
    missed, caught = 0.7 * 0.1, 0.3 * 0.8
    assert result.appraisers[0].miss_rate.estimate == pytest.approx(
        missed / (missed + caught), 1e-4
    )


def test_copies_of_a_study_add_no_patterns():
    cube, _ = _study(4)
    one, many = (gaugewise.latent_class(unreferenced(np.tile(cube, (n, 1, 1)))) for n in (1, 40))
    assert (many.patterns, many.starts) == (one.patterns, 200)
    assert many.log_likelihood == pytest.approx(40 * one.log_likelihood)


@pytest.mark.parametrize("seed", range(40))
def test_an_odd_study_gives_a_refusal_or_intervals_around_its_estimates(seed):
    rng = np.random.default_rng(seed)
    shape = rng.choice([2, 6, 15]), rng.integers(1, 4), rng.integers(1, 4)
    truth = rng.integers(rng.integers(2, 4), size=shape[0])
    noise = rng.integers(3, size=shape)
    cube = np.where(rng.random(shape) < rng.choice([0, 0.2, 1]), noise, truth[:, None, None]) * 1.0
    cube[1:][rng.random(cube[1:].shape) < rng.choice([0, 0.3])] = np.nan
    ratings = unreferenced(cube, truth, range(rng.choice([0, 3])), categories=[0, 1, 2])
    try:
        found = leaves(gaugewise.latent_class(ratings, replicates=2, starts=12).model_dump())
    except NotApplicableError as refusal:
        found = {"advice": refusal.message}
    assert found.get("/verdict/decision") in ("inconclusive", "reject") or "Add" in found["advice"]
    for path, value in found.items():
        if path.endswith("/estimate") and value is not None:
            low, high = (found[path.replace("estimate", end)] for end in ("low", "high"))
            assert 0 <= low <= value <= high <= 1, path
