"""An evaluation from request to result, its report, and its growth with the data."""

import json
import threading
import time

import psutil

from benchmarks.tools import DATABASES, WAIT, median_seconds
from tests.support.data import aiag_study, random_study
from tests.support.processes import Server, eventually, new_database


def warmed(server):
    server.ready()
    eventually(server.children)
    time.sleep(5)
    return server


def megabytes(server):
    return (
        sum(p.memory_info().rss for p in [psutil.Process(server.process.pid), *server.children()])
        / 2**20
    )


def main():
    for kind in DATABASES:
        with new_database(kind) as url, Server(database_url=url, log_level="warning") as server:
            _measure(kind, warmed(server))


def _measure(kind, server):
    def evaluate(body):
        reply = server.http.post("/v1/evaluations", content=body, headers=WAIT)
        assert reply.status_code == 201, reply.text
        return reply.headers["location"]

    body = json.dumps(aiag_study())
    path = evaluate(body)
    print(
        f"{kind}: AIAG evaluation with both models "
        f"{1000 * median_seconds(lambda: evaluate(body), 60):.0f} ms"
    )
    if kind != "sqlite":
        return
    for form in ("html", "pdf"):
        seconds = median_seconds(
            lambda form=form: server.http.get(f"{path}/report?format={form}").raise_for_status(), 3
        )
        print(f"  its report as {form}: {seconds:.2f} s")
    idle = megabytes(server)
    for parts in (50, 500, 5000, 22_222):
        study = random_study(parts)
        for row in study["observations"]:
            row["appraiser"] = row["appraiser"][-1]
        large, peak = json.dumps(study, separators=(",", ":")), idle
        sending = threading.Thread(target=evaluate, args=[large])
        started = time.perf_counter()
        sending.start()
        while sending.is_alive():
            peak = max(peak, megabytes(server))
            sending.join(0.05)
        seconds = time.perf_counter() - started
        print(
            f"  {9 * parts:7,} ratings: {seconds:5.2f} s, {1e6 * seconds / (9 * parts):3.0f} µs "
            f"each, {peak - idle:3.0f} MB over idle"
        )


if __name__ == "__main__":
    main()
