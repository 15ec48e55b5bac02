"""What careless or broken callers can cost the API process."""

import json
import socket
import time

import psutil
import pytest

from tests.support.data import small_study
from tests.support.processes import Server

_HEAD = b"POST /v1/studies HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n"


@pytest.fixture(scope="module")
def impatient(tmp_path_factory):
    folder = tmp_path_factory.mktemp("impatient")
    with Server(workers=0, cwd=folder, request_timeout_seconds=1) as server:
        yield server.ready()


def _connect(server):
    return socket.create_connection(("127.0.0.1", server.http.base_url.port), timeout=40)


def test_a_connection_that_sends_half_a_request_is_closed(impatient):
    whole = b"GET /health/live HTTP/1.1\r\nHost: localhost\r\n\r\n"
    halves = [b"", whole[:20], _HEAD % 100 + b"{", whole + whole[:20]]
    connections = [_connect(impatient) for _ in halves]
    for connection, half in zip(connections, halves, strict=True):
        connection.sendall(half)
    received = []
    for connection in connections:
        with connection, connection.makefile("rb") as stream:
            received.append(stream.read()[:12])
    assert received == [b"", b"", b"", b"HTTP/1.1 200"]


def test_a_request_that_waits_for_its_analysis_is_not_cut_off(impatient):
    started = time.monotonic()
    reply = impatient.http.post("/v1/evaluations", json=small_study(), headers={"Prefer": "wait=2"})
    assert reply.status_code == 202
    assert time.monotonic() - started >= 2


def test_the_probes_answer_head(impatient):
    for probe in ("live", "ready"):
        reply = impatient.http.head(f"/health/{probe}")
        assert (reply.status_code, reply.content) == (200, b"")


@pytest.mark.thorough
def test_refused_posts_leave_no_memory_behind(impatient):
    rows = [
        {"part": f"part-{row}", "appraiser": "Ana", "trial": 1, "rating": "OK", "note": row}
        for row in range(150_000)
    ]
    body = json.dumps({"kind": "attribute", "observations": rows})
    assert len(body) > 12e6
    process = psutil.Process(impatient.process.pid)
    before = process.memory_info().rss
    for _ in range(15):
        assert impatient.http.post("/v1/studies", content=body).status_code == 422
    assert process.memory_info().rss - before < 300 * 2**20
