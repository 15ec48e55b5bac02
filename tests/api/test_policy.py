"""Which policy decides: the request's, or else the plant's."""

import json

import pytest

from tests.support.data import AIAG_FILE, aiag_study, own_file
from tests.support.processes import Process, Server, run


def _import(server, file=AIAG_FILE, **fields):
    files, headers = {"file": file.read_bytes()}, {"Prefer": "wait=60"}
    return server.http.post("/v1/evaluations/import", files=files, data=fields, headers=headers)


def test_the_policy_is_a_plain_form_field(any_server):
    analysis = _import(any_server, policy="risk", options='{"confidence": 0.9}').json()
    assert (analysis["decision"], analysis["result"]["verdict"]["policy"]) == ("reject", "risk")
    assert analysis["options"]["confidence"] == 0.9
    assert _import(any_server, policy="risk", dry_run="true").status_code == 200


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"policy": "risky"}, "'risk'"),
        ({"policy": "risk", "options": '{"policy": "aiag"}'}, "differ"),
        ({"policy": "risk", "kind": "variable", "file": own_file("wide_parts.csv")}, "attribute"),
    ],
)
def test_a_policy_that_cannot_apply_is_refused(any_server, fields, cause):
    reply = _import(any_server, **fields)
    assert reply.status_code == 422
    assert cause in reply.json()["detail"]


def test_the_plants_default_is_resolved_when_the_analysis_is_queued(tmp_path):
    with Server(workers=0, cwd=tmp_path, default_policy="risk") as server:
        queued = [
            server.ready().http.post("/v1/evaluations", json=aiag_study(options=options)).json()
            for options in ({}, {"policy": "lrt_chain"})
        ]
        with Process("worker", "--workers", 1, cwd=tmp_path) as worker:
            worker.ready()
            ended = [server.analysis(analysis["id"], 60) for analysis in queued]
    assert [(analysis["options"]["policy"], analysis["decision"]) for analysis in ended] == [
        ("risk", "reject"),
        ("lrt_chain", "accept"),
    ]


def test_the_command_line_follows_the_plants_default():
    done = run("evaluate", AIAG_FILE, "--json", default_policy="risk")
    assert (done.returncode, json.loads(done.stdout)["options"]["policy"]) == (1, "risk")
    assert "GAUGEWISE_DEFAULT_POLICY" in run("evaluate", AIAG_FILE, default_policy="x").stderr
