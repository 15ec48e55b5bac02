"""Studies for tests and benchmarks."""

import csv
from pathlib import Path

import numpy as np
from scipy import special

from gaugewise.settings import Settings
from gaugewise.studies.kinds import study_from_json

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
AIAG_FILE = ROOT / "examples" / "aiag_attribute.csv"
SETTINGS = Settings.model_construct()
PAPER = {"design": np.log(np.arange(1, 10))[:, None].tolist(), "coefficients": [1, 1.5]}
"""The example of the paper on Poisson profiles."""
SLOW = {"method": "operating_characteristic", "studies": 500_000, "effectiveness": [0.8] * 10}
"""A simulation that runs for about a minute."""


def own_file(name):
    return example if (example := ROOT / "examples" / name).exists() else ROOT / "cases/data" / name


def rows_of(path, labels=("part", "appraiser", "rating", "reference")):
    def typed(name, text):
        try:
            return text if name in labels else float(text)
        except ValueError:
            return text

    with Path(path).open(encoding="utf-8", newline="") as file:
        return [
            {name: typed(name, text) for name, text in row.items() if text}
            for row in csv.DictReader(file)
        ]


def aiag_study(**fields):
    return {"kind": "attribute", "accept_label": "1", "observations": rows_of(AIAG_FILE)} | fields


def small_study(**fields):
    observations = [
        {"part": part, "appraiser": who, "trial": trial, "rating": truth, "reference": truth}
        for who in "AB"
        for trial in (1, 2)
        for part, truth in enumerate(["OK", "NOK"] * 3, 1)
    ]
    return {"kind": "attribute", "observations": observations} | fields


def random_study(parts, appraisers=3, trials=3, seed=0, names=None, **fields):
    """A go/no-go gauge with limits 0.45 and 0.55, and appraisers who differ a little."""
    rng = np.random.default_rng(seed)
    sizes, biases = rng.uniform(0.41, 0.59, parts).round(5), rng.normal(0, 0.003, appraisers)
    chances = special.ndtr((0.05 - np.abs(sizes - 0.5)[:, None] + biases) / 0.008)
    passed = rng.random((trials, parts, appraisers)) < chances
    observations = [
        {
            "part": f"P{part + 1}",
            "appraiser": names[who] if names else f"Appraiser {who + 1}",
            "trial": trial + 1,
            "rating": "OK" if passed[trial, part, who] else "NOK",
            "reference_value": float(sizes[part]),
        }
        for who in range(appraisers)
        for trial in range(trials)
        for part in range(parts)
    ]
    limits = {"lower_limit": 0.45, "upper_limit": 0.55}
    return {"kind": "attribute", "observations": observations} | limits | fields


def readings_cube(parts=10, appraisers=3, trials=3, seed=0, sds=(1, 0.2, 0.1, 0.15), missing=0):
    rng = np.random.default_rng(seed)
    shapes = (parts, 1, 1), (1, appraisers, 1), (parts, appraisers, 1), (parts, appraisers, trials)
    cube = sum(rng.normal(0, sd, shape) for sd, shape in zip(sds, shapes, strict=True))
    cube.flat[rng.choice(cube.size, missing, replace=False)] = np.nan
    return cube


def variable_study(cube, references=None, names="ABCDEFGHIJ", **fields):
    observations = [
        {"part": part + 1, "appraiser": names[who], "trial": trial + 1, "value": float(value)}
        | ({} if references is None else {"reference_value": float(references[part])})
        for (part, who, trial), value in np.ndenumerate(cube)
        if not np.isnan(value)
    ]
    return {"kind": "variable", "observations": observations} | fields


def station_study(seed, missing=0, sds=(1, 0.3, 0.4, 0.2, 0.2, 0.2, 0.15), **fields):
    """8 parts, 3 appraisers, 3 stations and 2 trials. The SDs are in the order of `shapes`."""
    rng, size = np.random.default_rng(seed), np.array([8, 3, 3, 2])
    shapes = "1000", "0100", "0010", "1100", "1010", "0110", "1111"
    values = sum(
        rng.normal(0, sd, np.where([digit == "1" for digit in shape], size, 1))
        for sd, shape in zip(sds, shapes, strict=True)
    )
    values.flat[rng.choice(values.size, missing, replace=False)] = np.nan
    observations = [
        {"part": part + 1, "appraiser": "ABC"[who], "factor": f"S{at + 1}", "value": float(value)}
        for (part, who, at, _), value in np.ndenumerate(values)
        if not np.isnan(value)
    ]
    return {"kind": "variable", "observations": observations} | fields


def table_study(name="line_yield.csv", **fields):
    return {"kind": "table", "rows": rows_of(own_file(name), ())} | fields


def checked(study):
    return study_from_json(study, SETTINGS)


def leaves(node, path=""):
    """A JSON value as a flat dictionary."""
    if not isinstance(node, dict | list):
        return {path: node}
    items = node.items() if isinstance(node, dict) else enumerate(node)
    return {
        key: leaf for name, item in items for key, leaf in leaves(item, f"{path}/{name}").items()
    }


def codes(result):
    return {notice.code for notice in result.warnings}
