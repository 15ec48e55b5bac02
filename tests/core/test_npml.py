"""`npml`. The oracles work part by part on a fine grid, with no scores and no Newton steps."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import gaugewise
from gaugewise import NotApplicableError
from tests.support.data import checked, codes
from tests.support.gauges import calls
from tests.support.latent import aiag_study_with, part_likelihoods, rasch_calls, unreferenced

GRID = np.concatenate([[-np.inf], np.arange(-15, 15, 0.01), [np.inf]])


def _study(seed, gaps=0.0, trials=3, parts=60):
    rng = np.random.default_rng(seed)
    locations = rng.choice([-30, 0, 30], parts) + rng.normal(0, 1.5, parts)
    cube = rasch_calls(rng, [-0.6, 0.1, 0.5], locations, trials)
    cube[:, 1:][rng.random(cube[:, 1:].shape) < gaps] = np.nan
    return cube


def _effects(fit):
    return np.array([each.effect.estimate for each in fit.appraisers])


def _by_part(cube, result, effects):
    locations = special.logit([point.accept_chance for point in result.mass_points])
    return part_likelihoods(cube, effects, locations) @ [p.share for p in result.mass_points]


@pytest.mark.parametrize(("seed", "gaps"), [(0, 0), (1, 0), (2, 0.3), (3, 0.3)])
def test_the_reported_fit_has_its_log_likelihood_and_meets_lindsays_condition(seed, gaps):
    cube = _study(seed, gaps)
    result = gaugewise.npml(unreferenced(cube))
    effects = _effects(result)
    by_part = _by_part(cube, result, effects)
    assert np.log(by_part).sum() == pytest.approx(result.log_likelihood, abs=1e-6)
    derivative = (part_likelihoods(cube, effects, GRID) / by_part[:, None] - 1).sum(axis=0)
    assert derivative.max() - 1e-6 <= result.lindsay_bound < 1e-4
    slope = optimize.approx_fprime(effects, lambda at: np.log(_by_part(cube, result, at)).sum())
    assert (effects.sum(), *slope) == pytest.approx([0] * 4, abs=1e-3)
    grey = [point.share for point in result.mass_points if 0.05 < point.accept_chance < 0.95]
    assert result.grey_share == pytest.approx(sum(grey))


def test_the_null_fit_is_that_of_em_on_a_grid():
    cube = _study(0)
    _, first, parts = np.unique(cube.sum(axis=(1, 2)), return_index=True, return_counts=True)
    kernel = part_likelihoods(cube[first], np.zeros(3), GRID)
    shares = np.r_[0.3, np.full(len(GRID) - 2, 0.4 / len(GRID)), 0.3]
    for _ in range(8000):
        shares = np.maximum(shares * (parts / (kernel @ shares) @ kernel) / len(cube), 1e-100)
    result = gaugewise.npml(unreferenced(cube))
    assert result.null_log_likelihood == pytest.approx(parts @ np.log(kernel @ shares), abs=0.003)
    gain = result.log_likelihood - result.null_log_likelihood
    assert result.test.statistic == pytest.approx(2 * gain)


def test_two_single_calls_give_mcnemars_odds_ratio_with_its_standard_error():
    """A saturated mixture gives the conditional estimate (Lindsay, Clogg and Grego 1991)."""
    cube = np.repeat([[1, 1], [0, 0], [1, 0], [0, 1]], [30, 25, 12, 4], axis=0)[:, :, None]
    result = gaugewise.npml(unreferenced(cube))
    effect = result.appraisers[0].effect
    assert effect.estimate == pytest.approx(np.log(12 / 4) / 2, abs=1e-4)
    assert effect.se == pytest.approx(np.sqrt(1 / 12 + 1 / 4) / 2, abs=1e-3)
    assert result.test.statistic == pytest.approx(stats.power_divergence([12, 4], lambda_=0)[0])
    assert "mass_points_not_unique" in codes(result)


def test_the_normal_fit_is_the_maximum_of_adaptive_quadrature():
    cube = _study(1, 0.2, parts=30)
    result = gaugewise.npml(unreferenced(cube))
    normal = result.normal

    def height(point):
        def integrand(z):
            return part_likelihoods(cube, point[2:], [point[0] + point[1] * z]) * np.exp(-z * z / 2)

        return np.log(integrate.quad_vec(integrand, -9, 9)[0] / np.sqrt(2 * np.pi)).sum()

    best = np.array([normal.mean, normal.sd, *_effects(normal)])
    assert height(best) == pytest.approx(normal.log_likelihood, abs=1e-5)
    assert optimize.approx_fprime(best, height, 1e-5) == pytest.approx([0] * 5, abs=1e-3)
    assert normal.log_likelihood < result.log_likelihood
    edges = stats.norm.cdf(special.logit([0.05, 0.95]), normal.mean, normal.sd)
    assert normal.grey_share == pytest.approx(edges[1] - edges[0])


def test_the_bootstrap_agrees_with_the_chi_square_and_repeats_with_its_seed():
    ratings = checked(aiag_study_with()).arrays()
    test = gaugewise.npml(ratings, replicates=60, seed=1).test
    assert test.p_value == pytest.approx(stats.chi2.sf(test.statistic, 2), abs=3 * test.p_value_se)
    assert (test.replicates, test.failed) == (60, 0)
    first, second = (gaugewise.npml(ratings, replicates=3, seed=2) for _ in range(2))
    assert first == second


@pytest.mark.parametrize(("good", "height"), [(25, 50 * np.log(0.5)), (50, 0)])
def test_a_flawless_study_has_only_clear_parts(good, height):
    result = gaugewise.npml(unreferenced(calls(good, 50 - good)), replicates=3)
    assert result.log_likelihood == pytest.approx(height, abs=1e-6)
    assert {p.accept_chance: p.share for p in result.mass_points} == pytest.approx(
        {0: 0.5, 1: 0.5} if height else {1: 1}
    )
    assert (result.grey_share, result.test.p_value, result.normal) == (0, 1, None)
    assert (list(_effects(result)), codes(result)) == ([None] * 3, {"no_disputed_parts"})


def test_an_appraiser_who_is_always_the_lenient_one_has_no_effect_but_a_test():
    cube = calls(trials=1)
    cube[:10, 2] = 1
    result = gaugewise.npml(unreferenced(cube), replicates=19, seed=1)
    assert result.log_likelihood == pytest.approx(
        special.xlogy(*[[10, 15, 25], [0.2, 0.3, 0.5]]).sum(), abs=1e-4
    )
    assert (list(_effects(result)), result.mass_points) == ([None] * 3, [])
    assert (result.test.p_value, codes(result)) == (0.05, {"effects_diverge"})


def test_one_appraiser_has_mass_points_and_no_test():
    result = gaugewise.npml(unreferenced(_study(0, trials=8)[:, :1]))
    assert (result.test, "one_appraiser" in codes(result)) == (None, True)
    assert 0.1 < result.grey_share < 0.6


@pytest.mark.parametrize(
    ("cube", "fields", "advice"),
    [
        (calls(appraisers=1, trials=1), {}, "Add parts, an appraiser or a trial"),
        (calls(), {"accept_label": None}, "Set `accept_label`"),
    ],
)
def test_a_refusal_says_what_to_add(cube, fields, advice):
    with pytest.raises(NotApplicableError, match=advice):
        gaugewise.npml(unreferenced(cube, **fields))
