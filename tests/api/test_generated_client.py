"""Integrators generate their clients from the OpenAPI document."""

import json
import os
import re
import subprocess

import pytest

from tests.support import openapi
from tests.support.data import ROOT, aiag_study
from tests.support.plant import crossed

GENERATOR = ROOT / ".venv" / "generator" / "bin"
_EVALUATE = """
import json, sys
from generated import Client
from generated.api.analyses import evaluate
from generated.models import NewAttributeEvaluation, NewVariableEvaluation

for kind, study in zip((NewAttributeEvaluation, NewVariableEvaluation), json.load(sys.stdin)):
    client = Client(sys.argv[1], httpx_args={"trust_env": False}, timeout=90)
    analysis = evaluate.sync(client=client, body=kind.from_dict(study), prefer="wait=60")
    print(type(analysis.result).__name__, analysis.result.verdict.decision)
"""


@pytest.mark.thorough
def test_a_generated_python_client_evaluates_a_study(any_server, tmp_path):
    assert GENERATOR.is_dir(), "Run `make .venv/generator/installed`"
    places = ["--path", openapi.FILE, "--output-path", "generated"]
    made = subprocess.run(
        [GENERATOR / "openapi-python-client", "generate", "--meta", "none", *places],
        cwd=tmp_path,
        env=os.environ | {"PATH": str(GENERATOR)},
        capture_output=True,
        text=True,
        check=True,
    )
    printed = made.stdout + made.stderr
    assert re.findall(r"^(?:WARNING|Unable|Error).*", printed, re.MULTILINE) == [
        "WARNING parsing GET /v1/studies/blank within studies."
    ]
    done = subprocess.run(
        [GENERATOR / "python", "-c", _EVALUATE, any_server.url],
        input=json.dumps([aiag_study(options={"policy": "risk"}), crossed("accept")]),
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.stdout == "EvaluationResult reject\nVariableEvaluationResult accept\n", done.stderr


def test_the_document_has_nothing_that_stops_a_generator():
    document = json.loads(openapi.FILE.read_text())
    schemas = document["components"]["schemas"]
    assert [name for name, schema in schemas.items() if schema["title"] != name] == []
    for schema in schemas.values():
        for target in schema.get("discriminator", {}).get("mapping", {}).values():
            assert schemas[target.rpartition("/")[2]]["type"] == "object"
        for field in schema.get("properties", {}).values():
            kinds = [own.get("type") for own in field.get("anyOf", []) if own.get("type") != "null"]
            # Java has no class for one of several generic lists.
            assert "array" not in kinds or len(kinds) == 1
    assert document["servers"]
    assert all("security" in own for item in document["paths"].values() for own in item.values())


def test_no_route_in_the_docs_unfolds_more_than_a_few_dozen_types(any_server):
    assert '"url": "/docs/openapi.json"' in any_server.http.get("/docs").text
    document = any_server.http.get("/docs/openapi.json").json()
    schemas = document["components"]["schemas"]

    def unfolded(node):
        names = re.findall(r'"\$ref": "#/components/schemas/(\w+)"', json.dumps(node))
        return sum(1 + unfolded(schemas[name]) for name in names)

    assert max(unfolded(own) for item in document["paths"].values() for own in item.values()) < 100
    assert {"GaugeRrResult", "GaugeRrRequest"} <= schemas.keys()
