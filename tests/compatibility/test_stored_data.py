"""Databases as released schemas wrote them, with analyses still queued."""

import gzip
import hashlib
import json
import sqlite3
from contextlib import closing

import psycopg
import pytest

from tests.support.processes import Server
from tests.support.snapshot import FIXTURES, KEY


def _connect(url):
    if url.startswith("sqlite"):
        return sqlite3.connect(url.removeprefix("sqlite:///"))
    return psycopg.connect(url, autocommit=True)


@pytest.mark.parametrize("revision", sorted({path.name[:4] for path in FIXTURES.glob("*.sql.gz")}))
def test_an_old_database_opens_whole_and_its_queue_runs(database_kind, database_url, revision):
    script = gzip.decompress(
        (FIXTURES / f"{revision}.{database_kind}.sql.gz").read_bytes()
    ).decode()
    with closing(_connect(database_url)) as connection:
        (connection.executescript if database_kind == "sqlite" else connection.execute)(script)
    with closing(_connect(database_url)) as connection:
        stored = dict(
            connection.execute("SELECT id, result FROM analyses WHERE id LIKE '%-done'").fetchall()
        )
    assert len(stored) == 4
    with Server(database_url=database_url) as server:
        http = server.ready().http
        http.headers["Authorization"] = f"Bearer {KEY}"
        for analysis_id, result in stored.items():
            old, queued = (
                server.analysis(analysis_id),
                server.analysis(analysis_id.replace("done", "queued"), 60),
            )
            assert old["result"] == json.loads(result)
            assert (queued["status"], queued["decision"]) == ("succeeded", old["decision"])
            assert http.get(f"/v1/analyses/{analysis_id}/report").status_code == 200
        for study in http.get("/v1/studies").json()["items"]:
            data = http.get(f"/v1/studies/{study['id']}/data?format=csv").content
            assert (hashlib.sha256(data).hexdigest(), study["created_by"]) == (
                study["data_sha256"],
                "mes",
            )
        if revision >= "0002":
            profile = http.post("/v1/monitors/line/profiles", json={"counts": [0] * 9}).json()
            assert (profile["index"], profile["alarm"], profile["change_point"]) == (2, True, 0)
        assert http.get("/v1/monitors").status_code == 200
