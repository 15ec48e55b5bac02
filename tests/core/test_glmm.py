"""The oracle is `tests.support.integrators`, which integrates by brute force."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, special

import gaugewise
from gaugewise import NotApplicableError, Ratings
from gaugewise.core import progress
from gaugewise.core.attribute.mean_bounds import _varsi
from gaugewise.core.glmm import crossed_cells, crossed_search, nested_search
from gaugewise.core.glmm.crossed_model import CrossedModel
from gaugewise.core.glmm.nested_model import NestedModel
from gaugewise.methods.warm import warm
from tests.support import integrators
from tests.support.data import aiag_study, checked, codes, random_study


def _nested(parts, appraisers, trials, link):
    runs = np.arange(appraisers * trials)
    return NestedModel(np.full(len(runs), parts), runs // trials, link)


@pytest.mark.parametrize("link", ["logit", "probit"])
@pytest.mark.parametrize(
    ("size", "sds"),
    [
        ((5, 3, 3), (1, 1)),
        ((2000, 10, 10), (0.3, 0.1)),
        ((50, 1, 10), (0, 2)),
        ((50, 10, 1), (2, 0)),
        ((200, 10, 4), (15, 3)),
        ((50, 5, 6), (1, 15)),
        ((20, 2, 2), (0, 0)),
    ],
)
def test_the_nested_likelihood_is_within_a_thousandth(size, sds, link):
    model = _nested(*size, link)
    hits = model.simulate(np.array([1, *np.square(sds)]), np.random.default_rng(2), 1)[0]
    fit = model.fit(hits)[1]
    assert fit.steps > 0
    assert fit.log_likelihood == pytest.approx(
        integrators.nested(hits.reshape(size[1], -1), size[0], fit.parameters, link), abs=0.001
    )


@pytest.mark.parametrize(
    ("size", "sds", "link"),
    [
        ((5, 3, 3), (1.5, 1.5, 1), "logit"),
        ((5, 4, 10), (5, 1, 0.5), "probit"),
        ((2000, 2, 3), (0.5, 15, 1), "logit"),
        ((30, 1, 10), (0, 5, 0), "probit"),
        ((40, 3, 1), (1, 2, 0), "logit"),
        ((30, 3, 5), (3, 3, 5), "logit"),
        ((30, 10, 2), (0.7, 3, 0.5), "logit"),
    ],
)
def test_the_crossed_likelihood_is_within_a_hundredth(size, sds, link):
    model = CrossedModel(np.full(size[:2], size[2]), link)
    hits = model.simulate(np.array([0.5, *np.square(sds)]), np.random.default_rng(2), 1)[0]
    fit = model.fit(hits)[1]
    assert fit.steps > 0
    assert fit.log_likelihood == pytest.approx(
        integrators.crossed(hits, size[2], fit.parameters, link, 3000)[0], abs=0.01
    )


def test_an_appraiser_who_accepts_everything():
    hits = np.array([[3, 0, 1], [3, 3, 3], [3, 0, 0], [3, 2, 3], [3, 0, 0], [3, 1, 0]])
    fit = CrossedModel(np.full((6, 3), 3), "logit").fit(hits)[1]
    assert fit.parameters[1] > 4
    assert fit.log_likelihood == pytest.approx(
        integrators.crossed(hits, 3, fit.parameters, "logit")[0], abs=0.01
    )


def test_an_unbalanced_nested_fit_and_its_effects_equal_a_direct_maximisation():
    hits, calls, appraiser = (
        np.array([30, 18, 35, 9, 22, 40]),
        np.array([40, 35, 38, 30, 40, 44]),
        np.array([0, 0, 0, 1, 1, 2]),
    )
    z = np.linspace(-7, 7, 141)
    weights = special.softmax(-z * z / 2)

    def by_effect(x):
        p = special.expit(x[0] + x[1] * z[:, None, None] + x[2] * z[:, None])
        runs = np.einsum("uvr,v->ur", p**hits * (1 - p) ** (calls - hits), weights)
        return np.array([weights * runs[:, appraiser == who].prod(axis=1) for who in range(3)])

    best = optimize.minimize(lambda x: -np.log(by_effect(x).sum(axis=1)).sum(), [0.5, 0.5, 0.5])
    fit = NestedModel(calls, appraiser, "logit").fit(hits)[1]
    assert [fit.log_likelihood, fit.parameters[0], *np.sqrt(fit.parameters[1:])] == pytest.approx(
        [-best.fun, *best.x], abs=1e-3
    )
    assert fit.effects[0] == pytest.approx(
        best.x[1] * by_effect(best.x) @ z / by_effect(best.x).sum(axis=1), abs=1e-3
    )


@pytest.mark.parametrize(
    ("model", "truth", "count"),
    [
        (_nested(50, 3, 3, "logit"), (2.7, 0, 0), 300),
        (_nested(10, 3, 3, "probit"), (1, 0.5, 1), 100),
        (CrossedModel(np.full((50, 3), 3), "logit"), (4, 0, 75, 0), 60),
        (CrossedModel(np.full((6, 3), 3), "logit"), (0, 1, 4, 0.5), 15),
    ],
)
def test_refits_give_the_statistics_of_exact_fits(model, truth, count):
    batch = model.simulate(np.array(truth, float), np.random.default_rng(1), count)
    exact = [
        2 * (full.log_likelihood - null.log_likelihood) for null, full in map(model.fit, batch)
    ]
    assert model.refit(batch, np.array(truth, float), True)[:, -1] == pytest.approx(exact, abs=0.03)


def test_separated_fits_reach_the_limit_of_the_likelihood():
    runs = np.array([[10, 10, 0], [10, 10, 10], [0, 0, 10], [0, 0, 0]])
    limit = _nested(10, 4, 3, "logit").fit(runs.ravel())[1]
    far = optimize.minimize_scalar(
        lambda r: -integrators.nested(runs, 10, [0, (r * 60) ** 2, 60**2], "logit"),
        bounds=(0.3, 2),
        options={"xatol": 0.1},
    )
    assert limit.separated
    assert 0 < limit.log_likelihood + far.fun < 1
    # One appraiser passes everything and two nothing: three coins.
    coins = CrossedModel(np.full((8, 3), 2), "logit").fit(np.tile([2, 0, 0], (8, 1)))[1]
    assert coins.log_likelihood == pytest.approx(np.log(1 / 3 * 2 / 3 * 2 / 3))


def test_one_wrong_call_among_many_parts_has_a_finite_maximum():
    hits = np.repeat([[3, 3, 3], [0, 0, 0], [3, 3, 2]], [300, 199, 1], axis=0)
    null = CrossedModel(np.full((500, 3), 3), "logit").fit(hits)[0]
    # With so wide a spread, a part is mixed with chance (2 H_8) phi(z) / SD, which must be 1 / 500.
    assert np.sqrt(null.parameters[2]) == pytest.approx(
        500 * 2 * (1 / np.arange(1, 9)).sum() * 0.386, rel=0.01
    )


@pytest.mark.parametrize(
    ("method", "size", "code", "undefined"),
    [
        (gaugewise.glmm_nested, (1, 3), "one_appraiser", "sd_appraiser"),
        (gaugewise.glmm_nested, (3, 1), "one_trial", "sd_trial"),
        (gaugewise.glmm_crossed, (1, 3), "one_appraiser", "rr"),
        (gaugewise.glmm_crossed, (3, 1), "one_trial", "sd_interaction"),
    ],
)
def test_small_designs_say_what_they_cannot_estimate(method, size, code, undefined):
    result = method(checked(random_study(60, *size)).arrays(), replicates=20)
    assert code in codes(result)
    assert getattr(result, undefined).estimate is None
    assert result.intercept.estimate is not None
    with pytest.raises(NotApplicableError, match="cannot be estimated"):
        method(checked(random_study(60, 1, 1)).arrays())


@pytest.mark.parametrize("method", [gaugewise.glmm_nested, gaugewise.glmm_crossed])
def test_a_seed_fixes_the_result_and_progress_only_rises(method):
    ratings, shares = checked(aiag_study()).arrays(), []
    with progress.listening(shares.append):
        first = method(ratings, replicates=100, seed=5)
    assert (
        first == method(ratings, replicates=100, seed=5) != method(ratings, replicates=100, seed=6)
    )
    assert (shares, shares[-1]) == (sorted(shares), 1)
    assert all(min(curve.log_likelihoods) < first.log_likelihood - 1.92 for curve in first.profiles)


def test_the_gauge_curve_equals_a_probit_glm_of_statsmodels():
    curve = gaugewise.gauge_curve(checked(random_study(80)).arrays()).limits[1]
    x, accepts, calls = np.array([(p.reference_value, p.accepts, p.calls) for p in curve.points]).T
    family = sm.families.Binomial(sm.families.links.Probit())
    line, bent = (
        sm.GLM(np.c_[accepts, calls - accepts], np.vander(100 * (x - 0.55), n), family).fit(
            tol=1e-12
        )
        for n in (2, 3)
    )
    slope, intercept = line.params
    gradient = np.array([intercept / slope**2, -1 / slope]) / 100
    expected = (
        -intercept / slope / 100,
        np.sqrt(gradient @ line.cov_params() @ gradient),
        -0.01 / slope,
    )
    assert (curve.bias.estimate, curve.bias.se, curve.sd.estimate) == pytest.approx(
        expected, rel=1e-5
    )
    assert curve.curvature.statistic == pytest.approx(line.deviance - bent.deviance, abs=1e-4)


def test_a_sharp_gauge_gets_a_bracket_and_a_reversed_one_a_warning():
    def curve(calls):
        cube = np.reshape(calls, (4, 1, -1))
        return gaugewise.gauge_curve(
            Ratings.from_array(cube, accept_label=1, reference_values=[1, 2, 3, 4], lower_limit=2.4)
        )

    sharp = curve([0, 0, 1, 1])
    assert (sharp.limits[0].bracket.low, sharp.limits[0].bracket.high, codes(sharp)) == (
        2,
        3,
        {"separation", "analytic_undefined"},
    )
    assert (
        codes(curve([1, 1, 0, 0]))
        == codes(curve([1, 1, 1, 0, 0, 1, 0, 0]))
        == {"curve_reversed", "analytic_undefined"}
    )


def test_warming_leaves_nothing_to_compile():
    warm()
    for link, size in (("probit", (20, 5, 2)), ("logit", (8, 2, 1))):
        model = {"link": link, "replicates": 10}
        gaugewise.evaluation(
            checked(random_study(*size)).arrays(), glmm_nested=model, glmm_crossed=model
        )
    kernels = nested_search.search, crossed_search.search, crossed_cells._patterns, _varsi
    assert [len(kernel.signatures) for kernel in kernels] == [1, 1, 1, 1]
