"""An analysis by each method, for reports."""

from datetime import UTC, datetime

import numpy as np

from gaugewise.methods.plan import compute, make_plan
from gaugewise.reports.subjects import Analysed
from tests.support.data import (
    PAPER,
    SETTINGS,
    aiag_study,
    checked,
    own_file,
    random_study,
    readings_cube,
    rows_of,
    small_study,
    station_study,
    table_study,
    variable_study,
)
from tests.support.latent import aiag_study_with

_SIZES = np.array([2.0, 4, 6, 8, 10])
_LIMITS = {"lower_limit": -4, "upper_limit": 4, "unit": "mm"}
_CHARTS = PAPER | {"standardization": "asymptotic", "in_control_arl": 20, "runs": 100}
_ORDINAL = [
    row
    | {"rating": int(row["part"]) % 4 + int(row["rating"]), "reference": int(row["part"]) % 4 + 1}
    for row in aiag_study()["observations"]
]
_LINES = [
    row | {"line": "AB"[place % 7 < 3], "lot": place // 4}
    for place, row in enumerate(table_study()["rows"])
]
EXAMPLES = {
    "aiag": (
        aiag_study(
            name="AIAG MSA manual example", gauge="Plug gauge 12", characteristic="Bore diameter"
        ),
        "evaluation",
        {},
    ),
    "curve": (random_study(40), "evaluation", {"replicates": 100}),
    "large": (random_study(500, 10, 3), "evaluation", {"glmm_crossed": {"profiles": False}}),
    "flawless": (small_study(), "evaluation", {}),
    "ordinal": (
        aiag_study(observations=_ORDINAL, scale="ordinal", accept_label=None),
        "evaluation",
        {},
    ),
    "no reference": (random_study(20, lower_limit=None, upper_limit=None), "evaluation", {}),
    "partly verified": (aiag_study_with(verified=True), "evaluation", {"npml": {"replicates": 20}}),
    "latent grades": (
        aiag_study(observations=[row | {"reference": None} for row in _ORDINAL], accept_label=None),
        "latent_class",
        {"replicates": 20, "starts": 20},
    ),
    "crossed": (variable_study(readings_cube(), **_LIMITS), "evaluation", {}),
    "unbalanced": (variable_study(readings_cube(missing=9)), "gauge_rr", {"replicates": 100}),
    "nested": (variable_study(readings_cube()), "gauge_rr", {"design": "nested"}),
    "type1": (
        variable_study(readings_cube(1, 1, 30, sds=(0.1, 0, 0, 0.15)), [0], **_LIMITS),
        "evaluation",
        {},
    ),
    "linearity": (
        variable_study(
            readings_cube(5, 1, 12, sds=(0.1, 0, 0, 0.15)) + 1.03 * _SIZES[:, None, None], _SIZES
        ),
        "evaluation",
        {},
    ),
    "budget": (
        variable_study(readings_cube().round(2), **_LIMITS),
        "evaluation",
        {
            "uncertainty": {"calibration_uncertainty": 0.1, "bias": 0.05, "reference_sd": 0.1},
            "misclassification": {"target_bad_and_passed": 1e-6},
        },
    ),
    "stations": (station_study(1, **_LIMITS), "evaluation", {}),
    "stability": (
        {"kind": "variable", "observations": rows_of(own_file("drifting_master.csv"))},
        "stability",
        {},
    ),
    "ranges": (variable_study(readings_cube(5, 2, 1)), "range_method", {"process_sd": 2}),
    "bootstrap": (
        table_study(),
        "bootstrap",
        {"statistic": "regression", "columns": ["yield", "speed"], "null_value": 0},
    ),
    "jackknife": (
        table_study(),
        "jackknife",
        {"statistic": "correlation", "columns": ["yield", "speed"]},
    ),
    "permutation": (table_study(), "permutation_test", {"column": "yield", "group": "shift"}),
    "rates": (
        table_study(),
        "rate_regression",
        {
            "response": "yield",
            "mean": ["speed"],
            "dispersion": ["shift"],
            "predict": [{"speed": 1}],
        },
    ),
    "gee": (
        table_study(rows=_LINES),
        "rate_regression",
        {"response": "yield", "mean": ["speed", "shift"], "cluster": "lot"},
    ),
    "two way": (
        table_study(rows=_LINES),
        "two_way_anova",
        {"response": "yield", "factors": ["shift", "line"]},
    ),
    "operating": (None, "operating_characteristic", {"studies": 300}),
    "size": (None, "sample_size", {"studies": 1000}),
    "limits": (None, "control_limits", _CHARTS),
    "run length": (None, "run_length", _CHARTS | {"shift": [0.3, 0.3], "change_after": 5}),
}


def analysed(study, method, options):
    study = study and checked(study)
    plan = make_plan(study, method, {"seed": 1} | options, SETTINGS)
    result = compute(plan.method, study, plan.options)
    when = datetime(2026, 3, 2, 9, 30, tzinfo=UTC)
    return Analysed(
        study, method, plan.options.model_dump_json(), result.model_dump_json(), when, "1.0.0"
    )
