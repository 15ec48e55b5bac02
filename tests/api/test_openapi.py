import json
import os
import subprocess
import sys
from pathlib import Path

import jsonschema_rs
import pytest

from gaugewise.methods.registry import METHODS
from tests.support import openapi
from tests.support.processes import Server

DOCUMENT = json.loads(openapi.FILE.read_text())
OPERATIONS = [
    (method, path, operation)
    for path, item in DOCUMENT["paths"].items()
    for method, operation in item.items()
]


def test_the_committed_document_is_current():
    assert openapi.current() == DOCUMENT, "Run `make openapi`"


def test_every_method_has_its_own_types():
    mapping = DOCUMENT["components"]["schemas"]["Analysis"]["discriminator"]["mapping"]
    assert mapping.keys() == {name for _, name in METHODS}


@pytest.mark.parametrize(
    ("method", "path", "operation"), OPERATIONS, ids=[o[2]["operationId"] for o in OPERATIONS]
)
def test_every_example_runs_as_it_stands_and_fits_its_schema(server, method, path, operation):
    assert operation["description"]
    given = {
        p["name"]: next(iter(p["examples"].values()))["value"]
        for p in operation.get("parameters", [])
        if "examples" in p
    }
    headers = {"Prefer": given["Prefer"]} if "Prefer" in given else {}
    bodies = [{}]
    for media, content in operation.get("requestBody", {}).get("content", {}).items():
        values = [example["value"] for example in content["examples"].values()]
        bodies = [
            {"json": v}
            if media.endswith("json")
            else {"files": {k: (None, text) for k, text in v.items()}}
            for v in values
        ]
    assert bodies
    for body in bodies:
        reply = server.http.request(method, path.format(**given), headers=headers, **body)
        assert reply.is_success, reply.text
        content = operation["responses"][str(reply.status_code)].get("content", {})
        if reply.headers.get("content-type") == "application/json":
            jsonschema_rs.validate(
                content["application/json"]["schema"] | {"components": DOCUMENT["components"]},
                reply.json(),
            )
            assert reply.json().get("status") != "failed"


def test_schemathesis_finds_no_server_error_and_no_reply_off_its_schema(database_url, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance"
    checks += ",response_schema_conformance"
    examples = os.environ.get("GAUGEWISE_TEST_FUZZ_EXAMPLES")
    with Server(
        workers=int(bool(examples)), database_url=database_url, max_analysis_seconds=2
    ) as server:
        command = [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{server.ready().url}/openapi.json",
        ]
        command += [
            "--checks",
            checks,
            "--seed",
            "1",
            "--max-examples",
            examples or "5",
            "--suppress-health-check",
            "all",
        ]
        command += [] if examples else ["--phases", "fuzzing"]
        # Requests that prefer to wait would wait for a worker.
        (tmp_path / "schemathesis.toml").write_text('headers = { Prefer = "wait=0" }\n')
        found = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert found.returncode == 0, found.stdout[-8000:]
