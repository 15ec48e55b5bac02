"""The examples of the API docs answer without writing, and are stored only to be added to."""

import sqlite3
from contextlib import closing

from tests.support.processes import Server, run

READINGS = [
    *("studies/example", "studies/example/data", "analyses/example", "analyses/example/report"),
    *("analyses/example-cancelled", "batches/example", "batches/example/report"),
    *("monitors/example", "monitors/example/profiles", "monitors/example/report"),
]


def _rows(folder):
    with closing(sqlite3.connect(folder / "gaugewise.db")) as connection:
        return [line for line in connection.iterdump() if line.startswith("INSERT")]


def test_reading_the_examples_writes_nothing(tmp_path):
    key = run("keys", "create", "audit", "--read-only", cwd=tmp_path).stdout.strip()
    with Server(workers=0, cwd=tmp_path) as server:
        http, before = server.ready().http, _rows(tmp_path)
        http.headers["Authorization"] = f"Bearer {key}"
        assert {path: http.get(f"/v1/{path}").status_code for path in READINGS} == dict.fromkeys(
            READINGS, 200
        )
        # The manual's study has 50 parts, and the chain of tests accepts it.
        assert http.get("/v1/studies/example").json()["design"]["parts"] == 50
        assert server.analysis("example")["decision"] == "accept"
        assert server.analysis("example-cancelled")["status"] == "cancelled"
        assert http.get("/v1/monitors/example").json()["status"] == "in_control"
        assert http.get("/v1/studies/example-cancelled").status_code == 404
        assert _rows(tmp_path) == before


def test_an_example_that_is_added_to_is_stored(server):
    analysis = server.finished("/v1/studies/example/analyses", {"method": "aiag"})
    assert server.analysis(analysis["id"])["study"]["id"] == "example"
    profile = server.http.post("/v1/monitors/example/profiles", json={"counts": [5, 6, 13, 19]})
    assert server.http.get("/v1/monitors/example").json()["profiles"] == profile.json()["index"]
