"""Runs the packaged reference cases on this installation, as software validation asks."""

import csv
import json
import math
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from gaugewise.core import progress
from gaugewise.errors import GaugewiseError
from gaugewise.methods.plan import compute, make_plan
from gaugewise.reports.validation import Case, Comparison, Validation
from gaugewise.runtime.bundled import bundled
from gaugewise.settings import Settings
from gaugewise.studies.kinds import KINDS, study_from_json

_USUAL_TOLERANCE = 1e-5
_LABELS = ("part", "appraiser", "rating", "reference")


def validate() -> Validation:
    """Every case, with the default settings, whatever the plant's are."""
    files = sorted(bundled("cases").glob("*.json"))
    given = [case for file in files for case in json.loads(file.read_text(encoding="utf-8"))]
    if not given:
        raise FileNotFoundError("The reference cases are missing from this installation.")
    cases = []
    for place, case in enumerate(given):
        with progress.stage(place / len(given), (place + 1) / len(given)):
            cases.append(Case(case["name"], case["source"], list(_compared(case))))
    return Validation(cases)


def _compared(case: dict[str, Any]) -> Iterator[Comparison]:
    refusal: str = case.get("refused", "")
    try:
        result = _result_of(case)
    except GaugewiseError as error:
        said = " ".join([error.code, *(f"{own.field} {own.message}" for own in error.faults)])
        yield Comparison(
            "refusal", refusal or "none", error.code, bool(refusal) and refusal in said
        )
        return
    if refusal:
        yield Comparison("refusal", refusal, "none", agrees=False)
    tolerance = case.get("tolerance", _USUAL_TOLERANCE)
    for place, expected in case.get("expect", {}).items():
        found = value_at(result, place)
        yield Comparison(place, _text(expected), _text(found), agrees(found, expected, tolerance))


def _result_of(case: dict[str, Any]) -> Any:
    settings, study, options = Settings.model_construct(), None, dict(case["analysis"])
    if fields := case.get("study"):
        if name := case.get("data"):
            fields = fields | {KINDS[fields["kind"]].data_key: _rows(name, fields["kind"])}
        study = study_from_json(fields, settings)
    plan = make_plan(study, options.pop("method"), {"seed": 1} | options, settings)
    return compute(plan.method, study, plan.options).model_dump(mode="json")


@cache
def _rows(name: str, kind: str) -> list[dict[str, Any]]:
    def typed(column: str, text: str) -> str | float | None:
        try:
            return text if column in _LABELS and kind != "table" else float(text)
        except ValueError:
            return text or None

    example = bundled(f"examples/{name}")
    path = example if example.exists() else bundled("cases") / "data" / name
    with path.open(encoding="utf-8", newline="") as file:
        return [
            {key: typed(key, text) for key, text in row.items()} for row in csv.DictReader(file)
        ]


def value_at(node: Any, place: str) -> Any:
    """The value at a place such as `rates[appraiser=A].estimate`; None if there is none."""
    for step in re.split(r"\.(?![^\[]*\])", place):
        name, _, keys = step.rstrip("]").partition("[")
        node = (node or {}).get(name)
        if keys:
            wanted = dict(key.split("=") for key in keys.split(","))
            fitting = (own for own in node or () if wanted == {k: str(own[k]) for k in wanted})
            node = next(fitting, None)
    return node


def agrees(found: Any, expected: Any, tolerance: float) -> bool:
    """A pair is a range, and a number may be off by the relative tolerance."""
    is_number = type(found) in (int, float)
    if isinstance(expected, list):
        return is_number and bool(expected[0] <= found <= expected[1])
    if type(expected) in (int, float):
        return is_number and math.isclose(found, expected, rel_tol=tolerance, abs_tol=1e-12)
    return bool(found == expected)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return " to ".join(map(_text, value))
    return f"{value:.9g}" if isinstance(value, float) else json.dumps(value).strip('"')
