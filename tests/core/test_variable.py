import json

import numpy as np
import pytest
from pandas import DataFrame
from scipy import optimize, stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

import gaugewise
from gaugewise import InvalidInputError, Readings, Table
from gaugewise.core.variable.evaluation import VariableEvaluationOptions, evaluation
from gaugewise.core.variable.ranges import range_constants
from gaugewise.core.variable.two_way import TableTwoWayOptions, two_way_anova
from tests.support.data import codes, leaves, readings_cube


def _variances(result):
    return {c.source: c.variance.estimate for c in result.components if c.sd is not None}


def test_range_constants_equal_the_printed_tables():
    # d2 and d3 as in ASTM STP 15D; for two values, 2 / sqrt(pi) exactly.
    assert range_constants(2)[0] == pytest.approx(2 / np.sqrt(np.pi), abs=1e-10)
    found = np.array([range_constants(size) for size in (3, 10, 25)])
    assert found == pytest.approx(
        np.array([(1.693, 0.888), (3.078, 0.797), (3.931, 0.708)]), abs=6e-4
    )


@pytest.mark.parametrize(
    ("seed", "design"), [(0, "crossed"), (1, "crossed"), (2, "crossed"), (3, "nested")]
)
def test_reml_equals_a_direct_maximisation_on_the_full_covariance(seed, design):
    cube = readings_cube(6, 3, 3, seed, (1, 0.3 * (seed != 1), 0.3 * (seed != 2), 0.3), missing=14)
    part, who, _ = np.nonzero(~np.isnan(cube))
    y, cell = cube[~np.isnan(cube)], 3 * part + who
    groups = (
        {"part": part, "appraiser": who, "interaction": cell}
        if design == "crossed"
        else {"part": cell, "appraiser": who}
    )
    groups["repeatability"] = np.arange(len(y))

    def deviance(variances):
        v = sum(
            variance * (g[:, None] == g)
            for variance, g in zip(variances, groups.values(), strict=True)
        )
        inverse = np.linalg.inv(v)
        r = y - inverse.sum(axis=0) @ y / inverse.sum()
        return np.linalg.slogdet(v)[1] + np.log(inverse.sum()) + r @ inverse @ r

    best = (
        optimize.minimize(
            lambda sds: deviance(sds**2), np.full(len(groups), 0.4), options={"gtol": 1e-8}
        ).x
        ** 2
    )
    found = _variances(gaugewise.gauge_rr(Readings.from_array(cube), design=design, replicates=0))
    assert [found[name] for name in groups] == pytest.approx(best, rel=1e-4, abs=1e-7)


@pytest.mark.parametrize("shape", [(10, 3, 3), (10, 1, 3), (10, 3, 1)])
@pytest.mark.parametrize("error", [0.2, 1e-4])
def test_reml_equals_anova_on_a_balanced_study_inside_the_boundary(shape, error):
    readings = Readings.from_array(readings_cube(*shape, seed=1, sds=(1, 0.5, 0.3, error)))
    reml = gaugewise.gauge_rr(readings, estimator="reml", replicates=200, seed=1)
    assert _variances(reml) == pytest.approx(_variances(gaugewise.gauge_rr(readings)), rel=1e-4)
    assert "failed_refits" not in codes(reml)


def test_anova_intervals_cover_about_95_percent():
    truth, hits = {"part": 1, "gauge": 0.17, "reproducibility": 0.13, "total": 1.17}, []
    for seed in range(400):
        cube = readings_cube(seed=seed, sds=(1, 0.3, 0.2, 0.2))
        found = {
            c.source: c.variance
            for c in gaugewise.gauge_rr(Readings.from_array(cube), alpha_interaction=1).components
        }
        hits.append([found[name].low <= value <= found[name].high for name, value in truth.items()])
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=0.035)


@pytest.mark.parametrize("seed", range(120))
def test_any_study_is_analysed_or_refused_and_ignores_offset_and_unit(seed):
    rng = np.random.default_rng(seed)
    shape = rng.choice([1, 2, 6]), rng.integers(1, 4), rng.integers(1, 4)
    sds = rng.choice([0, 0.1, 1], 4)
    cube = (
        np.round(readings_cube(*shape, seed, sds, rng.choice([0, np.prod(shape) // 3])) * 16) / 16
    )

    def figures(offset, unit):
        fields = {
            "reference_values": (np.arange(shape[0]) + offset) * unit,
            "lower_limit": (offset - 3) * unit,
            "upper_limit": (offset + 3) * unit,
        }
        try:
            result = evaluation(
                Readings.from_array((cube + offset) * unit, **fields),
                VariableEvaluationOptions(replicates=20, seed=1),
            )
        except InvalidInputError as error:
            return {error.code: 0}
        wanted = ("percent", "ndc", "/f", "wald", "cg", "slope/")
        return {result.verdict.decision: 0} | {
            k: v
            for k, v in leaves(json.loads(result.model_dump_json())).items()
            if any(w in k for w in wanted) and isinstance(v, int | float)
        }

    assert figures(2**20, 2**-10) == pytest.approx(figures(0, 1), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize(
    ("cube", "options", "advice"),
    [
        (np.full((5, 2, 2), 6.1), {}, "identical"),
        (readings_cube(5, 1, 1), {}, "twice"),
        (readings_cube(1, 3, 3), {}, "type1"),
        (readings_cube(missing=1), {"estimator": "anova"}, r"part '\d+' by '\d'"),
        (readings_cube(), {"basis": "tolerance"}, "lower_limit"),
    ],
)
def test_a_design_that_cannot_work_names_the_cause(cube, options, advice):
    with pytest.raises(InvalidInputError, match=advice):
        gaugewise.gauge_rr(Readings.from_array(cube), **options)


@pytest.mark.parametrize("missing", [0, 2])
def test_a_gauge_too_coarse_to_show_its_error_is_not_accepted(missing):
    result = gaugewise.gauge_rr(
        Readings.from_array(readings_cube(sds=(5, 0, 0, 0), missing=missing).round()), replicates=20
    )
    assert (result.verdict.decision, result.ndc) == ("inconclusive", None)
    assert "coarse_resolution" in codes(result)


def test_a_slipped_decimal_point_and_a_tight_tolerance_are_pointed_out():
    cube = readings_cube(sds=(5, 0.02, 0, 0.05)) + 10
    tight = gaugewise.gauge_rr(Readings.from_array(cube, lower_limit=9.9, upper_limit=10.1))
    assert (tight.verdict.decision, codes(tight)) == ("marginal", {"tolerance_exceeded"})
    cube[3, 1, 0] *= 10
    assert "part '4' by '2'" in gaugewise.gauge_rr(Readings.from_array(cube)).warnings[0].message


def test_linearity_equals_statsmodels_and_sees_a_miss_in_the_middle_of_the_range():
    references = np.arange(1.0, 6)
    errors = np.random.default_rng(4).normal(0, 0.1, (5, 1, 8))
    errors += 0.045 - errors.mean(axis=2, keepdims=True)
    result = gaugewise.linearity(
        Readings.from_array(references[:, None, None] + errors, reference_values=references)
    )
    peer = ols("e ~ x", DataFrame({"e": errors.ravel(), "x": references.repeat(8)})).fit()
    band = peer.get_prediction(
        DataFrame({"x": [point.reference_value for point in result.band]})
    ).conf_int()
    assert np.array([(point.low, point.high) for point in result.band]) == pytest.approx(band)
    assert band[0, 0] < 0 < band[12, 0]
    assert result.verdict.decision == "reject"


@pytest.mark.parametrize("weights", ["equal", "size"])
@pytest.mark.parametrize("constant", [[], [(0, 0), (1, 0), (2, 1)]])
def test_wald_and_adf_equal_the_matrix_formulas(weights, constant):
    cube = readings_cube(4, 3, 9, sds=(1, 0.3, 0.3, 0.5), missing=20)
    for part, who in constant:
        cube[part, who] = np.where(np.isnan(cube[part, who]), np.nan, part - who)
    n = (~np.isnan(cube)).sum(axis=2).T
    m, s = np.nanmean(cube, axis=2).T.ravel(), (np.nanvar(cube, axis=2, ddof=1).T / n).ravel()
    first, second = (np.c_[np.eye(k - 1), -np.ones(k - 1)] for k in n.shape)
    u, v = (n.sum(axis=1), n.sum(axis=0)) if weights == "size" else (np.ones(3), np.ones(4))
    contrasts = [
        np.kron(first, v),
        np.kron(u, second),
        np.kron(first, second),
        np.kron(first, second),
    ]
    own = [{"name": "own", "coefficients": contrasts[3].tolist()}]
    result = gaugewise.two_way_anova(
        Readings.from_array(cube), weights=weights, contrasts=own, replicates=4000, seed=1
    )
    for effect, c in zip(result.effects, contrasts, strict=True):
        inverse, q = np.linalg.inv(c * s @ c.T), len(c)
        d = (
            q
            * (q + 1)
            / (2 * ((s * np.einsum("qi,qr,ri->i", c, inverse, c)) ** 2 / (n.ravel() - 1)).sum())
        )
        assert (effect.wald, effect.adf.df2) == pytest.approx(
            (c @ m @ inverse @ c @ m, d - q + 1), rel=1e-5
        )
    assert result.effects[2].bootstrap.p_value == pytest.approx(
        result.effects[3].bootstrap.p_value, abs=0.03
    )


def test_the_classical_test_on_a_table_is_statsmodels_type_3():
    rng = np.random.default_rng(1)
    columns = {
        "y": rng.normal(size=70),
        "line": rng.choice(["a", "b", "c"], 70),
        "shift": rng.integers(2, size=70),
    }
    result = two_way_anova(
        Table.from_columns(columns),
        TableTwoWayOptions(response="y", factors=["line", "shift"], replicates=0),
    )
    peer = anova_lm(ols("y ~ C(line, Sum) * C(shift, Sum)", DataFrame(columns)).fit(), typ=3)
    assert [effect.classical.p_value for effect in result.effects] == pytest.approx(
        peer["PR(>F)"].to_numpy()[1:4]
    )


def test_two_way_gaps_are_named():
    thin = gaugewise.two_way_anova(Readings.from_array(readings_cube(10, 3, 2)), replicates=100)
    assert (thin.effects[2].adf, codes(thin)) == (None, {"adf_undefined", "conservative_tests"})
    cube = readings_cube()
    cube[:2, :2] = 1
    assert [
        e.wald is None
        for e in gaugewise.two_way_anova(Readings.from_array(cube), replicates=0).effects
    ] == [False, False, True]
    cube[4, 1, 1:] = np.nan
    with pytest.raises(InvalidInputError, match="appraiser '2' with part '5'"):
        gaugewise.two_way_anova(Readings.from_array(cube))


def test_the_type_1_bias_is_scipys_t_test():
    values = np.random.default_rng(1).normal(6.001, 0.002, 30)
    result = gaugewise.type1(Readings.from_array(values[None, None], reference_values=[6]))
    peer = stats.ttest_1samp(values - 6, 0)
    assert (result.bias.p_value, result.bias.low, result.bias.high) == pytest.approx(
        (peer.pvalue, *peer.confidence_interval())
    )
    assert (result.cg, result.verdict.decision) == (None, "inconclusive")
