"""The oracles are SciPy, statsmodels and plain loops."""

import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.tsa.ar_model import AutoReg

import gaugewise
from gaugewise import InvalidInputError, Table
from tests.support.data import codes

RNG = np.random.default_rng(7)
X, NOISE = RNG.gamma(3, 2, 41), RNG.normal(size=(2, 41))
Y, Z, FIRST = X + 3 * NOISE[0], X + 2 * NOISE[1], np.arange(41) % 3 == 0
TABLE = Table.from_columns(
    {
        "x": X,
        "y": Y,
        "z": Z,
        "g": np.where(FIRST, "b", "a"),
        "lot": np.arange(41) // 3,
        "flat": [1] * 41,
    }
)
PLAIN = {
    "mean": (["x"], np.mean),
    "median": (["x"], np.median),
    "trimmed_mean": (["x"], lambda x: stats.trim_mean(x, 0.1)),
    "quantile": (["x"], lambda x: np.quantile(x, 0.83)),
    "variance": (["x"], lambda x: np.var(x, ddof=1)),
    "sd": (["x"], lambda x: np.std(x, ddof=1)),
    "mad": (["x"], stats.median_abs_deviation),
    "skewness": (["x"], stats.skew),
    "kurtosis": (["x"], stats.kurtosis),
    "correlation": (["x", "y"], lambda x, y: np.corrcoef(x, y)[0, 1]),
    "cronbach_alpha": (
        ["x", "y", "z"],
        lambda *c: 1.5 * (1 - np.trace(np.cov(c)) / np.cov(c).sum()),
    ),
    "spearman_brown": (["x", "y"], lambda x, y: 2 / (1 + 1 / np.corrcoef(x, y)[0, 1])),
    "regression": (["y", "x"], lambda y, x: np.polyfit(x, y, 1)[0]),
    "mean_difference": (["x"], lambda x, g: x[g].mean() - x[~g].mean()),
    "median_difference": (["x"], lambda x, g: np.median(x[g]) - np.median(x[~g])),
    "welch_t": (["x"], lambda x, g: stats.ttest_ind(x[g], x[~g], equal_var=False).statistic),
}


def _bounds(estimate):
    return {interval.kind: (interval.low, interval.high) for interval in estimate.intervals}


@pytest.mark.parametrize("name", PLAIN)
def test_each_statistic_and_its_jackknife_equal_a_plain_loop(name):
    columns, plain = PLAIN[name]
    grouped = name.endswith(("difference", "_t"))
    data = [TABLE.columns[column] for column in columns] + [FIRST] * grouped
    partial = np.array([plain(*(np.delete(column, row) for column in data)) for row in range(41)])
    found = gaugewise.jackknife(
        TABLE, statistic=name, columns=columns, quantile=0.83, group="g" if grouped else None
    ).estimates[-1]
    assert found.estimate == pytest.approx(plain(*data))
    assert found.pseudo_values == pytest.approx(41 * plain(*data) - 40 * partial)


@pytest.mark.parametrize(
    "name", ["mean", "variance", "correlation", "trimmed_mean", "mean_difference"]
)
def test_intervals_agree_with_scipy(name):
    data, plain, options = [TABLE.columns[c] for c in PLAIN[name][0]], None, {}
    plain = {
        "mean": np.mean,
        "variance": lambda x, axis: np.var(x, axis, ddof=1),
        "correlation": lambda x, y, axis: stats.pearsonr(x, y, axis=axis).statistic,
        "trimmed_mean": lambda x, axis: stats.trim_mean(x, 0.1, axis),
        "mean_difference": lambda a, b, axis: a.mean(axis) - b.mean(axis),
    }[name]
    if name == "mean_difference":
        data, options = [X[FIRST], X[~FIRST]], {"group": "g"}
    found = gaugewise.bootstrap(
        TABLE, statistic=name, columns=PLAIN[name][0], replicates=60_000, seed=1, **options
    ).estimates[0]
    peer = None
    for kind in ("percentile", "basic", "bca"):
        peer = stats.bootstrap(
            data,
            plain,
            paired=not options,
            n_resamples=0 if peer else 60_000,
            bootstrap_result=peer,
            method=kind,
            rng=1,
        )
        assert _bounds(found)[kind] == pytest.approx(
            tuple(peer.confidence_interval), abs=0.12 * peer.standard_error
        )
    assert found.se == pytest.approx(peer.standard_error, rel=0.02)


def test_the_studentized_and_tilted_intervals_and_the_test_equal_plain_loops():
    found = gaugewise.bootstrap(
        TABLE, columns=["x"], replicates=60_000, seed=1, null_value=5, alternative="greater"
    ).estimates[0]
    rng = np.random.default_rng(2)
    pivots = stats.ttest_1samp(rng.choice(X, (60_000, 41)), X.mean(), axis=1).statistic
    assert _bounds(found)["studentized"] == pytest.approx(
        X.mean() - stats.sem(X) * np.quantile(pivots, [0.975, 0.025]), abs=0.03
    )
    assert found.test.p_value == pytest.approx(
        (pivots >= stats.ttest_1samp(X, 5).statistic).mean(), abs=0.008
    )
    # Rows tilted to have the upper bound as their mean rarely give so low a mean.
    tilts = np.exp(np.linspace(0, 0.3, 3000)[:, None] * X)
    tilts /= tilts.sum(axis=1, keepdims=True)
    weights = tilts[np.abs(tilts @ X - _bounds(found)["tilted"][1]).argmin()]
    assert (
        rng.choice(X, (60_000, 41), p=weights).mean(axis=1) <= X.mean()
    ).mean() == pytest.approx(0.025, abs=0.003)


def test_each_scheme_gives_the_standard_error_that_theory_does():
    def se(table=TABLE, **options):
        return gaugewise.bootstrap(table, replicates=8000, seed=1, **options).estimates[-1].se

    fit = sm.OLS(Y, sm.add_constant(X)).fit()
    for scheme in ("residuals", "parametric"):
        assert se(statistic="regression", columns=["y", "x"], scheme=scheme) == pytest.approx(
            fit.bse[1], rel=0.03
        )
    shape, _, scale = stats.gamma.fit(X, floc=0)
    assert se(columns=["x"], scheme="parametric", distribution="gamma") == pytest.approx(
        scale * np.sqrt(shape / 41), rel=0.03
    )
    assert se(columns=["x"], scheme="parametric") == pytest.approx(stats.sem(X), rel=0.03)
    thrice = Table.from_columns({"x": X.repeat(3), "lot": np.arange(41).repeat(3)})
    assert se(thrice, columns=["x"], scheme="clusters", cluster="lot") == pytest.approx(
        X.std() / np.sqrt(41), rel=0.03
    )
    series = 10 + sm.tsa.arma_generate_sample(
        [1, -0.6], [1], 400, distrvs=np.random.default_rng(1).standard_normal
    )
    peer, table = AutoReg(series, 1).fit(), Table.from_columns({"s": series})
    assert gaugewise.jackknife(table, statistic="autoregression", columns=["s"]).estimates[
        1
    ].estimate == pytest.approx(peer.params[1])
    assert se(
        table, statistic="autoregression", columns=["s"], scheme="residuals"
    ) == pytest.approx(peer.bse[1], rel=0.05)
    blocks = np.convolve(series, np.ones(20) / 20, "valid")
    assert se(table, columns=["s"], scheme="blocks", block_length=20) == pytest.approx(
        blocks.std() / np.sqrt(20), rel=0.03
    )


def test_the_jackknife_after_bootstrap_tends_to_the_jackknife_of_the_exact_se():
    exact = np.array([np.delete(X[:15], row).std() / np.sqrt(15) for row in range(15)])
    found = gaugewise.bootstrap(
        Table.from_columns({"x": X[:15]}), columns=["x"], replicates=100_000, seed=1, intervals=[]
    )
    assert found.estimates[0].se_of_se == pytest.approx(np.sqrt(14 * exact.var()), rel=0.05)


def test_an_interval_that_does_not_apply_is_left_out_with_its_reason():
    result = gaugewise.bootstrap(TABLE, statistic="median", columns=["x"], replicates=500)
    assert _bounds(result.estimates[0]).keys() == {
        "normal",
        "student",
        "percentile",
        "basic",
        "bca",
    }
    assert "studentized or tilted" in result.warnings[0].message


@pytest.mark.parametrize("alternative", ["two_sided", "greater", "less"])
@pytest.mark.parametrize(
    ("options", "kind", "plain"),
    [
        (
            {"column": "x", "group": "g"},
            "independent",
            lambda a, b, axis: a.mean(axis) - b.mean(axis),
        ),
        (
            {"column": "x", "group": "g", "statistic": "median_difference"},
            "independent",
            lambda a, b, axis: np.median(a, axis) - np.median(b, axis),
        ),
        (
            {"column": "x", "group": "g", "statistic": "welch_t"},
            "independent",
            lambda a, b, axis: (
                (a.mean(axis) - b.mean(axis)) / np.hypot(stats.sem(a, axis), stats.sem(b, axis))
            ),
        ),
        ({"columns": ["x", "y"]}, "samples", lambda a, b, axis: (a - b).mean(axis)),
        (
            {"columns": ["x", "y"], "statistic": "correlation"},
            "pairings",
            lambda a, axis: stats.pearsonr(a, Y[:7].round(1), axis=axis).statistic,
        ),
    ],
)
def test_exact_permutation_tests_equal_scipy_ties_included(options, kind, plain, alternative):
    x, y, first = (
        np.array([0.1, 0.3, 0.2, 0.7, 0.3, 0.1, 0.6]),
        Y[:7].round(1),
        np.array([1, 0, 1, 1, 0, 1, 0], bool),
    )
    data = {"independent": (x[first], x[~first]), "samples": (x, y), "pairings": (x,)}[kind]
    peer = stats.permutation_test(
        data,
        lambda *a, axis: plain(*a, axis).round(10),
        permutation_type=kind,
        alternative=alternative.replace("_", "-"),
    )
    found = gaugewise.permutation_test(
        Table.from_columns({"x": x, "y": y, "g": first}), alternative=alternative, **options
    )
    assert (found.exact, found.statistic, found.p_value) == (
        True,
        pytest.approx(peer.statistic),
        pytest.approx(peer.pvalue),
    )


def test_a_large_permutation_test_samples_and_warns_of_unequal_spreads():
    table = Table.from_columns({"x": np.where(FIRST, 5 * NOISE[0], NOISE[0]), "g": FIRST})
    result = gaugewise.permutation_test(table, column="x", group="g", seed=1)
    assert (result.exact, result.replicates, codes(result)) == (False, 9999, {"unequal_variances"})


@pytest.mark.parametrize(
    ("columns", "options", "advice"),
    [
        ({"x": X}, {"columns": ["__import__('os')"]}, "has no column"),
        ({"x": [1, "two", 3, 4]}, {"columns": ["x"]}, "'two' in row 2"),
        ({"x": [1, None, 3, None]}, {"columns": ["x"]}, "'x' has no value in rows 2 and 4"),
        ({"x": [1, 1, 1]}, {"columns": ["x"]}, "'x' is constant"),
        ({"x": [1, 2]}, {"columns": ["x"]}, "too few rows"),
        (
            {"y": Y, "a": X, "b": 2 * X},
            {"statistic": "regression", "columns": ["y", "a", "b"]},
            "'b' follows from 'a'",
        ),
        ({"x": X, "g": np.arange(41) % 3}, {"columns": ["x"], "group": "g"}, "two levels"),
        ({"x": X}, {"columns": ["x"], "statistic": "print(1)"}, "statistic"),
    ],
)
def test_bad_input_names_the_column_and_rows(columns, options, advice):
    for method in (gaugewise.bootstrap, gaugewise.jackknife):
        with pytest.raises(InvalidInputError, match=advice):
            method(Table.from_columns(columns), **options)


@pytest.mark.parametrize("seed", range(400))
def test_tiny_tables_full_of_ties_give_a_result_or_a_refusal(seed):
    rng = np.random.default_rng(seed)
    rows, name = rng.integers(3, 9), str(rng.choice([*PLAIN, "autoregression"]))
    table = Table.from_columns(
        {c: rng.integers(1, 4, rows) for c in ("x", "y", "z", "lot")} | {"g": np.arange(rows) % 2}
    )
    options = {"statistic": name, "columns": PLAIN.get(name, [["x"]])[0], "null_value": 1}
    options |= {"quantile": 0.83} if name == "quantile" else {}
    options |= {"group": "g"} if name.endswith(("difference", "_t")) else {}
    scheme = str(rng.choice(["rows", "rows", "clusters", "blocks", "residuals", "parametric"]))
    drawn = {
        "scheme": scheme,
        "cluster": "lot" if scheme == "clusters" else None,
        "replicates": 60,
        "seed": 1,
    }
    for method, own in ((gaugewise.bootstrap, drawn), (gaugewise.jackknife, {})):
        try:
            found = method(table, **options, **own).estimates[-1]
        except InvalidInputError as error:
            refusal = error
        else:
            assert found.bias_corrected == pytest.approx(found.estimate - found.bias, abs=1e-9)
            assert found.se < 1e6, "A division by a rounding error"
            assert all(each.low <= each.high for each in getattr(found, "intervals", [found]))
            if name in PLAIN:
                columns, plain = PLAIN[name]
                data = [table.columns[column] for column in columns]
                data += [np.arange(rows) % 2 == 0] * ("group" in options)
                with warnings.catch_warnings(action="ignore"):  # SciPy distrusts ties.
                    expected = plain(*data)
                assert found.estimate == pytest.approx(expected, abs=1e-9)
            continue
        assert refusal.faults, "A refusal must name its field"
