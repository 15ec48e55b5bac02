"""What holds for every policy, on seeded random studies."""

import random
import re

import numpy as np
import pytest

import gaugewise
from gaugewise import InvalidInputError
from gaugewise.core.results import DECISIONS
from tests.support.data import checked, leaves, readings_cube, variable_study
from tests.support.gauges import calls, evaluated, odd_study, rated

POLICIES = ("risk", "aiag", "lrt_chain", "bayes")
QUICK = {"glmm_nested": {"profiles": False}, "glmm_crossed": {"profiles": False}}


def _attribute(seed):
    """Studies about the border of an accept, with the gaps that real ones have."""
    rng = np.random.default_rng(seed)
    good, bad = rng.choice([1, 4, 6, 12, 25, 30], 2, p=[0.04, 0.08, 0.1, 0.18, 0.3, 0.3])
    cube = calls(good, bad, rng.integers(1, 5), rng.integers(1, 4))
    chance = rng.choice([0, 0.005, 0.02, 0.1]) * rng.exponential(1, (len(cube), 1, 1))
    cube = np.where(rng.random(cube.shape) < chance, 1 - cube, cube)
    cube[1:][rng.random(cube[1:].shape) < rng.choice([0, 0, 0.1])] = np.nan
    if rng.random() < 0.25:
        cube[rng.integers(1, 7) : bad, -1] = np.nan
    return cube, bad


def _as_json(cube, bad):
    rows = [
        {"part": part, "appraiser": "ABCD"[who], "trial": trial + 1, "reference": int(part >= bad)}
        | {"rating": None if np.isnan(call) else int(call)}
        for (part, who, trial), call in np.ndenumerate(cube)
    ]
    return {"kind": "attribute", "accept_label": 1, "categories": [0, 1], "observations": rows}


def _variable(seed):
    rng = np.random.default_rng(seed)
    shape = rng.choice([1, 3, 6, 10, 10]), rng.integers(1, 4), rng.choice([1, 2, 3, 6])
    sds = np.array([1, 0.5, 0.5, 1]) * np.array([1, *[rng.choice([0.03, 0.08, 0.3])] * 3])
    cube = readings_cube(*shape, seed, sds, rng.choice([0, np.prod(shape) // 5])).round(3)
    limits = {"lower_limit": -4, "upper_limit": 4} if rng.random() < 0.7 else {}
    with_errors = np.nan_to_num(cube[:, 0, 0]) + rng.choice([0, 0, 1])
    return variable_study(cube, with_errors if shape[0] == 1 or seed % 4 == 0 else None, **limits)


def _verdicts(result):
    own = {name: part for name, part in result.items() if "warnings" in (part or ())}
    return {"evaluation": result["verdict"]} | {
        name: part["verdict"] for name, part in own.items() if "verdict" in part
    }


def _variable_verdicts(study):
    try:
        return _verdicts(evaluated(study))
    except InvalidInputError:
        return {}


@pytest.mark.parametrize("policy", POLICIES)
def test_an_accept_has_evidence_about_every_appraiser_and_both_errors(policy):
    accepted = 0
    for seed in range(150):
        cube, bad = _attribute(seed)
        if getattr(gaugewise, policy)(rated(cube, bad)).verdict.decision == "accept":
            accepted += 1
            met = ~np.isnan(cube).all(axis=2)
            fewest = min(met[:bad].sum(axis=0).min(), met[bad:].sum(axis=0).min())
            assert fewest >= (11 if policy == "risk" else 5), seed
    assert 15 < accepted < 135


def test_a_variable_accept_has_evidence_too():
    accepted = 0
    for seed in range(120):
        study = _variable(seed)
        if _variable_verdicts(study).get("evaluation", {}).get("decision") == "accept":
            accepted += 1
            rows = study["observations"]
            parts, cells = {r["part"] for r in rows}, {(r["part"], r["appraiser"]) for r in rows}
            enough = len(parts) >= 5 and len(rows) - len(cells) >= 10
            assert len(rows) >= 10 if len(parts) == 1 else enough, seed
    assert accepted > 8


def _disguised(study, rng, numbering):
    """The same data in another order, with other labels and other trial numbers."""
    rows = sorted(study["observations"], key=lambda row: (row["trial"], rng.random()))
    words = {0: rng.choice(["nok", " NOK"]), 1: "Zulu", None: None}
    changed = []
    for order, row in enumerate(rows):
        who = "ABCD".index(row["appraiser"])
        trial = {
            "run order": order + 1,
            "time stamps": 1_700_000_000 + 17 * order,
            "tens": 10 * row["trial"],
            "by appraiser": row["trial"] + 7 * who,
            "mixed": order if who % 2 else row["trial"],
        }[numbering]
        labels = {name: words[row[name]] for name in ("rating", "reference") if name in row}
        names = {"part": f"x{99 - row['part']}", "appraiser": "zyxw"[who], "trial": trial}
        changed.append(row | labels | names)
    rng.shuffle(changed)
    labels = (
        {"accept_label": "zulu", "categories": ["Zulu", "nok"]} if "categories" in study else {}
    )
    return study | labels | {"observations": changed}


def _findings(verdicts):
    return {
        name: (
            verdict["decision"],
            sorted(
                (r["decision"], r["code"], round(r["value"] or 0, 4)) for r in verdict["reasons"]
            ),
        )
        for name, verdict in verdicts.items()
    }


@pytest.mark.parametrize("numbering", ["run order", "time stamps", "tens", "by appraiser", "mixed"])
def test_only_the_data_counts(numbering):
    def verdicts(study):
        ratings = checked(study).arrays()
        return {p: getattr(gaugewise, p)(ratings).verdict.model_dump() for p in POLICIES}

    for seed in range(25):
        rng, ratings, readings = random.Random(seed), _as_json(*_attribute(seed)), _variable(seed)
        for study, judge in ((ratings, verdicts), (readings, _variable_verdicts)):
            disguised = _disguised(study, rng, numbering)
            assert _findings(judge(disguised)) == _findings(judge(study)), seed


def _numbers(message):
    """Each number in a sentence, as it stands and as a share."""
    found = [float(n.replace(",", "")) for n in re.findall(r"-?\d[\d,]*\.?\d*(?:e-?\d+)?", message)]
    return [*found, *(number / 100 for number in found)]


def _check_reasons(verdict):
    grades = [DECISIONS.index(reason["decision"]) for reason in verdict["reasons"]]
    assert grades == sorted(grades, reverse=True)
    assert verdict["decision"] == DECISIONS[grades[0]]
    for reason in verdict["reasons"]:
        value, limit, message = reason["value"], reason["limit"], reason["message"]
        # Bayes factors are stored as logarithms, and told as odds.
        if value is None or reason["code"].startswith("runs_"):
            continue
        numbers = _numbers(message)
        told_limit = min(numbers, key=lambda number: abs(number - limit))
        told_value = min(numbers, key=lambda number: abs(number - value))
        assert (told_value, told_limit) == pytest.approx((value, limit), rel=0.03, abs=0.006), (
            reason
        )
        if value != pytest.approx(limit, rel=1e-9):
            assert np.sign(told_value - told_limit) == np.sign(value - limit), reason
        if reason["subject"].startswith(("appraiser", "part")):
            assert reason["subject"].lower() in message.lower()


@pytest.mark.parametrize("seed", range(60))
def test_the_reasons_agree_with_the_decision_and_state_figure_and_limit(seed):
    options = QUICK | {"policy": POLICIES[seed % 4]}
    for verdict in (
        *_verdicts(evaluated(_as_json(*_attribute(seed)), **options)).values(),
        *_verdicts(evaluated(odd_study(seed), **options)).values(),
        *_variable_verdicts(_variable(seed)).values(),
    ):
        _check_reasons(verdict)


def test_a_further_wrong_call_never_improves_the_risk_verdict():
    for seed in range(30):
        (cube, bad), rng, grades = _attribute(seed), np.random.default_rng(seed), []
        for _ in range(6):
            grades.append(DECISIONS.index(gaugewise.risk(rated(cube, bad)).verdict.decision))
            part, who, trial = rng.integers(cube.shape)
            cube[part, who, trial] += (part < bad) - cube[part, who, trial]
        assert grades == sorted(grades), seed


# Fields that do not apply everywhere, and so are null by their definition.
_OPTIONAL = re.compile(
    r"verdict|kendall|resampled|bracket|anova|more_parts|signal_detection$|histogram|/df$|/se$"
    r"|/appraiser$|alpha_ordinal$|/abbreviation$|percent_process$|^/levels$|/reference$|^/guarded$"
)


@pytest.mark.parametrize("seed", range(40))
def test_no_figure_is_null_without_a_warning(seed):
    results = [evaluated(odd_study(seed), **QUICK), evaluated(_as_json(*_attribute(seed)), **QUICK)]
    if _variable_verdicts(_variable(seed)):
        results.append(evaluated(_variable(seed)))
    for result in results:
        skipped = {entry["method"] for entry in result["skipped"]}
        assert {name for name, part in result.items() if part is None} == skipped
        for name, part in result.items():
            if isinstance(part, dict) and part.get("warnings") == []:
                nulls = [path for path, value in leaves(part).items() if value is None]
                assert [path for path in nulls if not _OPTIONAL.search(path)] == [], name
