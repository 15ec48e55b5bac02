"""Seeded simulations of error rates and coverage: do tests and intervals keep their word?"""

import sys
from collections import defaultdict

import numpy as np

import gaugewise
from benchmarks.glmm_coverage import profile_intervals
from benchmarks.speed import simulate
from benchmarks.variable import components
from gaugewise import Ratings, Readings, Table
from gaugewise.core.glmm.crossed_model import CrossedModel
from gaugewise.core.glmm.nested_model import NestedModel
from gaugewise.core.rates.families import Simplex
from tests.support.data import PAPER


def _covers(estimate, truth):
    return (estimate.low is None or estimate.low <= truth) and (
        estimate.high is None or truth <= estimate.high
    )


def _show(title, rows):
    found = defaultdict(list)
    for row in rows:
        for name, value in row.items():
            found[name].append(value)
    print(
        f"{title}:",
        ", ".join(f"{name} {np.mean(values):.3f}" for name, values in found.items()),
        flush=True,
    )


def models():
    rng = np.random.default_rng(1)
    nested, crossed = (
        NestedModel(np.full(9, 50), np.arange(9) // 3, "logit"),
        CrossedModel(np.full((50, 3), 3), "logit"),
    )

    def fits(model, truth, studies, replicates):
        for seed, hits in enumerate(
            model.simulate(np.array([truth[0], *np.square(truth[1:])]), rng, studies)
        ):
            if model is nested:
                cube, method = (
                    np.arange(50)[:, None, None] < hits.reshape(3, 3),
                    gaugewise.glmm_nested,
                )
            else:
                cube, method = np.arange(3) < hits[..., None], gaugewise.glmm_crossed
            ratings = Ratings.from_array(cube.astype(int), reference=[1] * 50, accept_label=1)
            yield method(ratings, replicates=replicates, seed=seed, profiles=False)

    for model, null, full, studies, replicates in (
        (nested, (2.7, 0, 0), (2.5, 0.5, 0.7), 2000, 199),
        (crossed, (4, 0, 8.6, 0), (0.3, 0.9, 3.4, 0.8), 300, 39),
    ):
        _show(
            f"{studies} true nulls",
            (
                {"rejected at 0.05": r.test.p_value <= 0.05}
                for r in fits(model, null, studies, replicates)
            ),
        )
        results = fits(model, full, studies // 2, max(replicates, 99))
        _show(
            f"coverage at {full}",
            (
                {
                    name: _covers(getattr(r, name), value)
                    for name, value in zip(model.names, full, strict=True)
                }
                for r in results
            ),
        )


def two_way():
    rng, sizes, shape = (
        np.random.default_rng(1),
        np.array([15, 15, 20, 20, 25, 25]),
        np.array([0, 0, -0.1, 0.1, 0.2, 0.4]),
    )
    published = {
        (0.1, 0.2, 0.3, 0.4, 0.5, 1): [
            (0.049, 0.052),
            (0.214, 0.210),
            (0.694, 0.699),
            (0.970, 0.965),
        ],
        (0.3, 0.9, 0.4, 0.7, 0.5, 1): [
            (0.049, 0.055),
            (0.167, 0.162),
            (0.550, 0.554),
            (0.902, 0.898),
        ],
    }
    for variances, rates in published.items():
        for k, expected in enumerate(rates):
            cells = rng.normal(k * shape[:, None], np.sqrt(variances)[:, None], (5000, 6, 25))
            cells[:, np.arange(25) >= sizes[:, None]] = np.nan
            tests = [
                gaugewise.two_way_anova(
                    Readings.from_array(c.reshape(2, 3, 25)), replicates=399, seed=seed
                ).effects[2]
                for seed, c in enumerate(cells)
            ]
            found = np.mean(
                [(t.adf.p_value <= 0.05, t.bootstrap.p_value <= 0.05) for t in tests], axis=0
            )
            print(
                f"{variances} k={k}: ADF and bootstrap {found.round(3)}, published {expected}",
                flush=True,
            )
            assert np.abs(found - expected).max() <= 0.02


def intervals():
    rng = np.random.default_rng(1)
    for statistic, truth, skewed in (
        ("mean", 0, False),
        ("mean", 2, True),
        ("variance", 1, False),
        ("variance", 2, True),
        ("median", 0, False),
        ("correlation", 0.5**0.5, False),
    ):
        rows = []
        for seed in range(1000):
            x, noise = rng.gamma(2, size=(2, 40)) if skewed else rng.normal(size=(2, 40))
            options = {
                "statistic": statistic,
                "columns": ["x", "y"][: 1 + (statistic == "correlation")],
            }
            table = Table({"x": x, "y": x + noise})
            found = gaugewise.bootstrap(table, replicates=1000, seed=seed, **options).estimates[0]
            rows.append(
                {i.kind: _covers(i, truth) for i in found.intervals}
                | {"jackknife": _covers(gaugewise.jackknife(table, **options).estimates[0], truth)}
            )
        _show(f"{statistic} of 40 {'gamma(2)' if skewed else 'normal'} rows", rows)


def simplex():
    rng, truth, rows = np.random.default_rng(1), (1, -0.5, -0.5, 0.6), []
    for _ in range(1000):
        x = rng.normal(size=200)
        y = Simplex().draw(1 / (1 + np.exp(-1 + 0.5 * x)), np.exp(-0.5 + 0.6 * x), rng)
        fit = gaugewise.rate_regression(
            Table({"y": y, "x": x}), response="y", mean=["x"], dispersion=["x"]
        )
        terms = list(zip([*fit.mean, *fit.dispersion], truth, strict=True))
        rows.append(
            {f"error {i}": c.estimate - t for i, (c, t) in enumerate(terms)}
            | {f"covers {i}": _covers(c, t) for i, (c, t) in enumerate(terms)}
        )
    _show(f"simplex, 200 rows, {truth}", rows)


def run_lengths():
    given = {"standardization": "asymptotic", "control_limit": 5.7, "t2_limit": 11.52, "runs": 3000}
    for shift in (0.15, 0.2, 0.3, 0.4, 0.6):
        r = simulate("run_length", **PAPER, **given, shift=[shift] * 2)
        figures = (
            r.lrt.alarm_at,
            r.lrt.change_point_exact,
            r.lrt.change_point_within_one,
            r.t2.alarm_at,
        )
        print(shift, *(f"{each.estimate:.2f}" for each in figures), flush=True)
    for standardization in ("asymptotic", "simulated"):
        # The runs that measure have a stream of random numbers apart from those that calibrate.
        r = simulate("run_length", **PAPER, standardization=standardization)
        print(
            standardization,
            *(
                f"limit {c.limit:.2f}: {c.alarm_at.estimate:.0f} ± {c.alarm_at.se:.0f};"
                for c in (r.lrt, r.t2)
            ),
            flush=True,
        )


if __name__ == "__main__":
    for each in (models, profile_intervals, two_way, components, intervals, simplex, run_lengths):
        if each.__name__ in (sys.argv[1:] or [each.__name__]):
            each()
