"""Sustained evaluations, reads under that load, lists of many studies, and posts to a monitor."""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np

from benchmarks.evaluation import megabytes, warmed
from benchmarks.tools import DATABASES, WAIT, median_seconds, timings
from gaugewise.settings import Settings
from gaugewise.store import tables
from gaugewise.store.database import Database
from tests.support.data import PAPER, aiag_study, checked, small_study
from tests.support.processes import Server, new_database


def sustained(url):
    body = json.dumps(aiag_study())
    with Server(workers=2, database_url=url) as server:
        http = warmed(server).http
        study = http.post("/v1/studies", content=body, headers=WAIT).headers["location"]
        idle, loaded, memory, end = (
            timings(lambda: http.get(study), 200),
            [],
            [],
            time.monotonic() + 60,
        )

        def evaluate(_client):
            count = 0
            while time.monotonic() < end:
                assert (
                    http.post("/v1/evaluations", content=body, headers=WAIT).json()["status"]
                    == "succeeded"
                )
                count += 1
            return count

        with ThreadPoolExecutor(6) as pool:
            counts = pool.map(evaluate, range(6))
            while time.monotonic() < end:
                loaded += [*timings(lambda: http.get(study), 1)]
                memory += [megabytes(server)] * (len(loaded) % 10 == 0)
                time.sleep(0.2)
    print(
        f"  {sum(counts) / 60:.1f} evaluations a second; {memory[len(memory) // 4]:.0f} MB after "
        f"15 s, {memory[-1]:.0f} MB after 60 s"
    )
    for name, seconds in (("idle", idle), ("under load", loaded)):
        print(
            f"  a read {name}: median {1000 * np.median(seconds):.1f} ms, 95% "
            f"{1000 * np.quantile(seconds, 0.95):.1f} ms"
        )


def lists(url):
    database = Database(Settings(database_url=url).database_url)
    about, start, stored = checked(small_study()).description.model_dump_json(), tables.now(), 0
    done = {
        "method": "aiag",
        "queue": "short",
        "status": "succeeded",
        "progress": 1,
        "engine_version": "1",
        "options": "{}",
    }
    with Server(workers=0, database_url=url, log_level="warning") as server:
        server.ready()
        for size in (1000, 100_000):
            rows = [
                {"id": str(n), "created_at": start + timedelta(seconds=n)}
                for n in range(stored, size)
            ]
            with database.write() as connection:
                connection.execute(
                    tables.studies.insert(),
                    [
                        r | {"kind": "attribute", "gauge": r["id"][-1], "description": about}
                        for r in rows
                    ],
                )
                connection.execute(
                    tables.analyses.insert(), [r | done | {"study_id": r["id"]} for r in rows]
                )
            stored = size
            paths = (
                "studies",
                "studies?gauge=7",
                "studies?kind=table",
                "analyses",
                "analyses?study_id=5",
                "analyses?status=succeeded",
            )
            times = [
                median_seconds(
                    lambda path=path: server.http.get(f"/v1/{path}").raise_for_status(), 40
                )
                for path in paths
            ]
            print(
                f"  lists at {size:,}:",
                ", ".join(
                    f"{path} {1000 * t:.1f} ms" for path, t in zip(paths, times, strict=True)
                ),
            )


def posts(url):
    rng, means = np.random.default_rng(1), np.exp(1 + 1.5 * np.ravel(PAPER["design"]))
    with Server(database_url=url, log_level="warning") as server:
        given = PAPER | {"control_limit": 5.7, "t2_limit": 11.52}
        path = (
            warmed(server).http.post("/v1/monitors", json=given, headers=WAIT).headers["location"]
        )
        seconds = timings(
            lambda: server.http.post(
                f"{path}/profiles", json={"counts": rng.poisson(means).tolist()}
            ).raise_for_status(),
            10_000,
        )
    print(
        f"  a post: median {1000 * np.median(seconds[800:1000]):.1f} ms at profile 1,000, "
        f"{1000 * np.median(seconds[-200:]):.1f} ms at 10,000"
    )


if __name__ == "__main__":
    for kind in DATABASES:
        print(kind)
        for benchmark in (sustained, lists, posts):
            if benchmark.__name__ in (sys.argv[1:] or [benchmark.__name__]):
                with new_database(kind) as database_url:
                    benchmark(database_url)
