"""Gauges whose faults are known, for tests of verdicts."""

import json
import random
import warnings

import numpy as np

from gaugewise import Ratings, Readings
from gaugewise.methods.plan import compute, make_plan
from tests.support.data import SETTINGS, checked

NAMES = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"


def calls(good=25, bad=25, appraisers=3, trials=3):
    """A flawless study shaped (parts, appraisers, trials): 1 passes. The bad parts come first."""
    truth = np.arange(good + bad) >= bad
    return np.tile(truth[:, None, None], (1, appraisers, trials)).astype(float)


def rated(cube, bad=25, **fields):
    """The ratings of such a study, with its reference."""
    reference = (np.arange(len(cube)) >= bad).astype(int)
    given = {"reference": reference, "accept_label": 1, "categories": [0, 1]} | fields
    return Ratings.from_array(cube, appraisers=NAMES[: cube.shape[1]], **given)


def measured(cube, **fields):
    return Readings.from_array(cube, appraisers=NAMES[: np.shape(cube)[1]], **fields)


def findings(verdict, code=None):
    """The reasons with a code; or else the decision, with the codes that stand against accept."""
    if code:
        return [reason for reason in verdict.reasons if reason.code == code]
    against = {reason.code for reason in verdict.reasons if reason.decision != "accept"}
    return verdict.decision, against


def facts(reason):
    """What a program reads from a reason."""
    return reason.decision, reason.subject, reason.value, reason.limit


def odd_study(seed):
    """Small studies with gaps, one trial, one appraiser, one category or no fault at all."""
    rng = random.Random(seed)
    parts, appraisers, trials = rng.choice([1, 2, 5, 12]), rng.randint(1, 3), rng.randint(1, 3)
    labels, wrong, gaps = (
        rng.choice([["OK"], ["OK", "NOK"], ["OK", "NOK"], [1, 2, 3]]),
        rng.choice([0, 0.1, 0.6]),
        rng.choice([0, 0, 0.3]),
    )
    truth, known = [rng.choice(labels) for _ in range(parts)], rng.random() < 0.8
    rows = [
        {
            "part": part,
            "appraiser": "ABC"[who],
            "trial": trial,
            "rating": rng.choice(labels) if rng.random() < wrong else truth[part],
        }
        | ({"reference": truth[part], "reference_value": part % 4} if known else {})
        for part in range(parts)
        for who in range(appraisers)
        for trial in range(trials)
    ]
    for row in rows[1:]:
        row["rating"] = None if rng.random() < gaps else row["rating"]
    scale = "ordinal" if len(labels) == 3 and rng.random() < 0.5 else "nominal"
    return {"kind": "attribute", "scale": scale, "observations": rows} | (
        {"lower_limit": 1.5} if known else {}
    )


def evaluated(study, **options):
    """The evaluation of a JSON study, as the service would store it."""
    study = checked(study)
    plan = make_plan(study, "evaluation", {"seed": 1} | options, SETTINGS)
    with warnings.catch_warnings():
        # Pydantic only warns when it has to serialise a value of the wrong type.
        warnings.simplefilter("error")
        return json.loads(compute(plan.method, study, plan.options).model_dump_json())
