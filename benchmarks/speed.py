"""The time and peak memory of single computations, each in a fresh process."""

import multiprocessing
import sys

import numpy as np

import gaugewise
from benchmarks.tools import median_seconds, peak_megabytes
from gaugewise import Readings, Table
from gaugewise.core.rates.families import Simplex
from gaugewise.intake.reader import study_from_file
from gaugewise.methods.plan import compute, make_plan
from tests.support.data import PAPER, SETTINGS, readings_cube

POINTS = np.linspace(0.5, 0.95, 19).round(3).tolist()
SCENARIOS = {
    "1: 25 bad, 25 good": {"bad_parts": 25, "good_parts": 25},
    "2: 5 bad, 45 good": {"bad_parts": 5, "good_parts": 45},
    "3: as 1, first trial varied": {"bad_parts": 25, "good_parts": 25, "varied": "first_trial"},
    "4: as 2, first trial varied": {"bad_parts": 5, "good_parts": 45, "varied": "first_trial"},
    "5: 1,000 parts, first trial varied": {
        "bad_parts": 100,
        "good_parts": 900,
        "varied": "first_trial",
        "base_effectiveness": 0.85,
    },
}


def simulate(method, **options):
    plan = make_plan(None, method, {"seed": 1} | options, SETTINGS)
    return compute(plan.method, None, plan.options)


def curves(scenario, procedures, **options):
    return simulate(
        "operating_characteristic",
        **{"effectiveness": POINTS, "procedures": procedures} | scenario | options,
    )


def import_200000_rows():
    rows = (
        f"P{n // 10},{'AB'[n % 2]},{n // 2 % 5 + 1},{'N' * (n % 7 == 0)}OK,OK\n"
        for n in range(200_000)
    )
    data = ("part,appraiser,trial,rating,reference\n" + "".join(rows)).encode()
    return lambda: study_from_file(data, {}, SETTINGS)


def five_scenarios():
    return lambda: [
        curves(scenario, ["aiag_kappa_score", "lrt_chain"]) for scenario in SCENARIOS.values()
    ]


def scenario_1_nested():
    return lambda: curves({}, ["glmm_nested"])


def a_million_studies():
    return lambda: curves({}, ["aiag", "lrt_chain"], effectiveness=[0.9], studies=10**6)


def sample_size():
    return lambda: simulate("sample_size", acceptable_effectiveness=0.87)


def interaction_bootstrap():
    return lambda: gaugewise.two_way_anova(Readings.from_array(readings_cube()))


def reml_1000_parts():
    readings = Readings.from_array(readings_cube(1000, 10, 3, missing=3000))
    return lambda: gaugewise.gauge_rr(readings, replicates=0)


def reml_1000_parts_with_intervals():
    readings = Readings.from_array(readings_cube(1000, 10, 3, missing=3000))
    return lambda: gaugewise.gauge_rr(readings)


def simplex_100000_rows():
    rng = np.random.default_rng(1)
    x = rng.normal(size=(9, 100_000))
    y = Simplex().draw(1 / (1 + np.exp(-1 - 0.1 * x.sum(axis=0))), 2.0, rng)
    table = Table({"y": y} | {f"x{i}": column for i, column in enumerate(x)})
    return lambda: gaugewise.rate_regression(table, response="y", mean=[f"x{i}" for i in range(9)])


def calibration():
    return lambda: simulate("control_limits", **PAPER)


def _measure(setup):
    seconds = median_seconds(setup(), 1)
    print(f"{setup.__name__}: {seconds:.2f} s, peak {peak_megabytes():.0f} MB", flush=True)


if __name__ == "__main__":
    for each in (
        import_200000_rows,
        five_scenarios,
        scenario_1_nested,
        a_million_studies,
        sample_size,
        interaction_bootstrap,
        reml_1000_parts,
        reml_1000_parts_with_intervals,
        simplex_100000_rows,
        calibration,
    ):
        if each.__name__ in (sys.argv[1:] or [each.__name__]):
            process = multiprocessing.get_context("fork").Process(target=_measure, args=[each])
            process.start()
            process.join()
