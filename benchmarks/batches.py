"""Batches of 10 x 3 x 3 studies, beside single posts to an earlier release."""

import json
import time
from concurrent.futures import ThreadPoolExecutor

from benchmarks.release import evaluate, installed, proportional_megabytes
from benchmarks.tools import DATABASES, WAIT, median_seconds, timings
from tests.support.data import readings_cube, variable_study
from tests.support.processes import Server, new_database


def _studies(count):
    return [
        variable_study(readings_cube(seed=seed).round(4)) | {"characteristic": f"C{seed}"}
        for seed in range(count)
    ]


def _post(server, path, body):
    reply = server.http.post(path, content=body, headers=WAIT)
    assert reply.json()["status"] == "succeeded", reply.text[:1000]


def _singly(url):
    bodies = [*map(json.dumps, _studies(200))]
    with Server(workers=2, command=installed(), database_url=url) as server:
        server.ready()
        time.sleep(10)
        return median_seconds(lambda: [_post(server, "/v1/evaluations", b) for b in bodies], 1)


def _together(url, singly):
    small, large = (
        json.dumps({"studies": _studies(count)}, separators=(",", ":")) for count in (200, 2000)
    )
    with Server(workers=2, database_url=url) as server:
        evaluate(server.ready())
        idle = peak = proportional_megabytes(server)
        few = median_seconds(lambda: _post(server, "/v1/batches", small), 3)
        print(f"  200 in {few:.2f} s, {few / singly:.2f} of the release's {singly:.1f} s")
        many = median_seconds(lambda: _post(server, "/v1/batches", large), 1)
        print(f"  2,000 in {many:.1f} s, {many / few:.1f} times as long")
        waits = []
        with ThreadPoolExecutor(1) as pool:
            sending = pool.submit(_post, server, "/v1/batches", large)
            while not sending.done():
                waits += [*timings(lambda: evaluate(server), 1)]
                peak = max(peak, proportional_megabytes(server))
                time.sleep(0.1)
            sending.result()
        print(f"  {peak - idle:.0f} MB over idle; single evaluations took up to {max(waits):.2f} s")


if __name__ == "__main__":
    for kind in DATABASES:
        print(kind)
        with new_database(kind) as theirs, new_database(kind) as ours:
            _together(ours, _singly(theirs))
