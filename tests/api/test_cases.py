"""The reference cases, through a real server. Each case names the source of its figures."""

import json
import re

import pytest

from tests.support.data import ROOT, SHARED, own_file, rows_of

OWN_FILES = (
    "attribute.json",
    "capability.json",
    "glmm.json",
    "simulation.json",
    "table.json",
    "unreferenced.json",
    "variable.json",
    "verdict.json",
)
SHARED_FILES = (
    "cases/attribute.json",
    "cases/glmm.json",
    "cases/table.json",
    "cases/variable.json",
    "acceptance/capability.json",
    "acceptance/unreferenced.json",
    "acceptance/verdict.json",
)


def _cases(folder, names, wanted=lambda case: True):
    found = [case for name in names for case in json.loads((folder / name).read_text())]
    return [pytest.param(case, id=case["name"]) for case in found if wanted(case)]


if (SHARED / "data" / "public").is_dir():
    PUBLIC = _cases(SHARED, SHARED_FILES, lambda case: "public" in case.get("data", ""))
else:
    PUBLIC = [
        pytest.param(None, marks=pytest.mark.skip(reason="The folder of public data is absent"))
    ]


@pytest.mark.parametrize("case", _cases(ROOT / "cases", OWN_FILES))
def test_own_case(server, case):
    _check(server, case, case.get("data") and own_file(case["data"]))


@pytest.mark.parametrize("case", PUBLIC)
def test_public_case(any_server, case):
    _check(any_server, case, SHARED / case["data"])


def _check(server, case, file):
    path, reply = "/v1/simulations", None
    if study := case.get("study"):
        if file and study["kind"] == "table":
            study = study | {"rows": rows_of(file, ())}
        elif file:
            study = study | {"observations": rows_of(file)}
        reply = server.http.post("/v1/studies", json=study)
        path = f"/v1/studies/{reply.json().get('id')}/analyses"
    if "refused" in case:
        if reply.is_success:
            reply = server.http.post(path, json=case["analysis"])
        assert reply.status_code == 422
        assert case["refused"] in reply.text
        return
    result = server.finished(path, case["analysis"])["result"]
    for place, expected in case["expect"].items():
        found = _at(result, place)
        if isinstance(expected, list):
            assert expected[0] <= found <= expected[1], place
        elif type(expected) in (int, float):
            assert found == pytest.approx(expected, rel=case.get("tolerance", 1e-5), abs=1e-12), (
                place
            )
        else:
            assert found == expected, place


def _at(node, place):
    for step in re.split(r"\.(?![^\[]*\])", place):
        name, _, keys = step.rstrip("]").partition("[")
        node = node[name]
        if keys:
            wanted = dict(key.split("=") for key in keys.split(","))
            node = next(item for item in node if wanted == {key: str(item[key]) for key in wanted})
    return node
