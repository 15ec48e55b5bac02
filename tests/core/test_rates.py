import numpy as np
import pytest
from scipy import integrate, optimize, special, stats
from statsmodels.othermod.betareg import BetaModel

import gaugewise
from gaugewise import InvalidInputError, Table
from gaugewise.core.rates.families import Simplex
from gaugewise.methods.registry import METHODS
from tests.support.data import codes

INVERSES = {
    "logit": special.expit,
    "probit": special.ndtr,
    "cloglog": lambda eta: 1 - np.exp(-np.exp(eta)),
    "loglog": lambda eta: np.exp(-np.exp(-eta)),
}


def _simulated(rows, link="logit", seed=1):
    rng = np.random.default_rng(seed)
    x, z = rng.normal(size=(2, rows))
    return {
        "y": Simplex().draw(INVERSES[link](0.5 + 0.3 * x), np.exp(-0.5 + 0.6 * z), rng),
        "x": x,
        "z": z,
    }


@pytest.mark.parametrize(
    ("mean", "s", "y"), [(0.5, 1, 0.4), (0.9, 0.05, 0.91), (0.95, 200, 0.5), (0.99, 0.01, 0.9901)]
)
def test_the_distribution_agrees_with_integrals_of_its_density(mean, s, y):
    simplex = Simplex()

    def integral(weight, upto):
        def term(t):
            v = special.expit(t)
            return weight(v) * v * (1 - v) * np.exp(simplex.log_density(v, mean, s))

        marks = special.logit(mean) + np.array([-0.1, 0, 0.1])
        return integrate.quad(term, -25, upto, points=marks[marks < upto], limit=500, epsabs=0)[0]

    assert simplex.cumulative(y, mean, s) == pytest.approx(
        integral(lambda v: 1, special.logit(y)), rel=1e-6
    )
    assert simplex.variance(mean, s) == pytest.approx(
        integral(lambda v: (v - mean) ** 2, 25), rel=1e-6
    )
    drawn = simplex.draw(np.full(5000, mean), s, np.random.default_rng(1))
    assert stats.kstest(drawn, lambda v: simplex.cumulative(v, mean, s)).pvalue > 0.01


@pytest.mark.parametrize("link", INVERSES)
def test_simplex_fits_recover_known_coefficients_at_the_direct_maximum(link):
    data = _simulated(3000, link)
    result = gaugewise.rate_regression(
        Table.from_columns(data), response="y", mean=["x"], dispersion=["z"], link=link
    )
    found = [*result.mean, *result.dispersion]
    assert all(
        abs(c.estimate - truth) < 3 * c.se
        for c, truth in zip(found, (0.5, 0.3, -0.5, 0.6), strict=True)
    )
    best = optimize.minimize(
        lambda b: (
            -Simplex()
            .log_density(
                data["y"], INVERSES[link](b[0] + b[1] * data["x"]), np.exp(b[2] + b[3] * data["z"])
            )
            .mean()
        ),
        [0.5, 0.3, -0.5, 0.6],
        options={"gtol": 1e-8},
    )
    assert [c.estimate for c in found] == pytest.approx(best.x, abs=1e-5)
    assert stats.kstest(result.residuals.quantile, "norm").pvalue > 0.01
    assert [np.std(values) for _, values in result.residuals] == pytest.approx([1, 1, 1], abs=0.06)


def test_beta_regression_equals_statsmodels():
    data = _simulated(120)
    result = gaugewise.rate_regression(
        Table.from_columns(data),
        response="y",
        mean=["x"],
        dispersion=["z"],
        family="beta",
        predict=[{"x": 1}],
    )
    peer = BetaModel(data["y"], np.c_[np.ones(120), data["x"]], np.c_[np.ones(120), data["z"]]).fit(
        method="newton", disp=0
    )
    found = [*result.mean, *result.dispersion]
    assert [c.estimate for c in found] + [c.se for c in found] == pytest.approx(
        [*peer.params, *peer.bse], rel=1e-5
    )
    assert (result.aic, result.predictions[0].estimate) == pytest.approx(
        (peer.aic, special.expit(peer.params[:2].sum()))
    )


@pytest.mark.parametrize(
    ("correlation", "truth"),
    [("exchangeable", 0.5), ("ar1", 0.7), ("ar1", -0.3), ("exchangeable", -0.15)],
)
def test_gee_recovers_the_correlation_whatever_the_order_of_rows(correlation, truth):
    rng, times = np.random.default_rng(1), np.arange(5.0)
    apart = np.abs(times[:, None] - times) if correlation == "ar1" else 1 - np.eye(5)
    x = rng.normal(size=2000)
    y = special.expit(
        1 + 0.3 * x + 0.1 * rng.multivariate_normal(np.zeros(5), truth**apart, 400).ravel()
    )
    columns, order = (
        {"y": y, "x": x, "lot": np.arange(2000) // 5, "t": np.tile(times, 400)},
        rng.permutation(2000),
    )
    result, shuffled = (
        gaugewise.rate_regression(
            Table.from_columns({k: v[rows] for k, v in columns.items()}),
            response="y",
            mean=["x"],
            dispersion=["x"],
            cluster="lot",
            time="t",
            correlation=correlation,
        )
        for rows in (np.arange(2000), order)
    )
    assert result.rho.estimate == pytest.approx(max(truth, 0), abs=0.06)
    assert ("no_correlation" in codes(result), result.converged) == (truth < 0, True)
    assert abs(result.mean[1].estimate - 0.3) < 3 * result.mean[1].se
    assert shuffled.fitted == pytest.approx(np.array(result.fitted)[order])


@pytest.mark.parametrize(
    ("change", "options", "advice"),
    [
        ({"y": {3: 0, 5: 1}}, {}, "'y' is exactly 0 or 1 in rows 4 and 6"),
        ({"y": {3: 95}}, {"squeeze": True}, "row 4.*divide percentages by 100"),
        ({"x": {2: None}}, {}, "'x' has no value in row 3"),
        ({"x": {2: "1,5"}}, {}, "'1,5' in row 3"),
        ({"x": dict.fromkeys(range(12), 7)}, {}, "'x' is constant"),
        ({}, {"mean": ["x", "z", "sum"]}, "'sum' follows from 'x' and 'z'"),
        ({}, {"mean": ["xx"]}, "Did you mean 'x'"),
        ({}, {"mean": ["name"]}, "too few rows"),
        ({}, {"predict": [{"z": 1}]}, "'x' must be a number"),
        (
            {"x": {0: 1, 2: 1}},
            {"cluster": "lot", "time": "x", "correlation": "ar1"},
            "rows 1 and 3",
        ),
    ],
)
def test_bad_input_names_the_column_and_rows(change, options, advice):
    data = _simulated(12)
    data |= {"sum": data["x"] + data["z"], "name": [*"abcdefghijkl"], "lot": np.arange(12) // 3}
    columns = {
        name: [change.get(name, {}).get(row, cell) for row, cell in enumerate(cells)]
        for name, cells in data.items()
    }
    with pytest.raises(InvalidInputError, match=advice):
        gaugewise.rate_regression(
            Table.from_columns(columns), **{"response": "y", "mean": ["x"]} | options
        )


def test_a_squeeze_and_an_extreme_row_are_never_silent():
    data = _simulated(200)
    data["y"][9] = 1
    result = gaugewise.rate_regression(
        Table.from_columns(data), response="y", mean=["x"], squeeze=True
    )
    assert codes(result) == {"squeezed", "extreme_rows", "other_family_fits_better"}
    assert "row 10" in result.warnings[1].message


def _wild(seed):
    rng = np.random.default_rng(seed)
    rows, spread = rng.integers(4, 14), rng.choice([1e-3, 1, 6])
    columns = {
        "y": special.expit(rng.normal(1, spread, rows)),
        "x": rng.normal(size=rows),
        "g": rng.choice(["a", "b", "c"], rows),
        "t": np.arange(rows) * 1000,
    }
    options = {
        "mean": ["x", "g"][: rng.integers(3)],
        "dispersion": [["x"], ["g"], [], []][rng.integers(4)],
        "link": str(rng.choice([*INVERSES])),
    }
    options |= [
        {},
        {"family": "beta"},
        {"cluster": "g"},
        {"cluster": "g", "time": "t", "correlation": "ar1"},
    ][rng.integers(4)]
    return Table.from_columns(columns), {"response": "y"} | options


@pytest.mark.parametrize("seed", range(100))
def test_small_and_wild_tables_give_a_result_or_a_refusal(seed):
    table, options = _wild(seed)
    try:
        result = gaugewise.rate_regression(table, **options)
    except InvalidInputError as error:
        refusal = error.code
    else:
        assert all(
            term.low < term.estimate < term.high for term in (*result.mean, *result.dispersion)
        )
        assert all(0 < share < 1 for share in result.fitted)
        return
    assert refusal in ("too_few_rows", "constant_column", "not_converged")


@pytest.mark.parametrize(
    ("seed", "cause"),
    [
        (298, "fewer terms in `dispersion`"),
        (539, "fewer terms in `dispersion`"),
        (1308, "fewer terms in `dispersion`"),
        (188, "estimating equations have no stable solution"),
    ],
)
def test_a_fit_that_cannot_converge_is_refused_at_once_and_says_why(seed, cause):
    table, options = _wild(seed)
    method = METHODS["table", "rate_regression"]
    with pytest.raises(InvalidInputError, match=cause) as refusal:
        method.check(table, method.options(**options))
    assert refusal.value.code == "not_converged"
