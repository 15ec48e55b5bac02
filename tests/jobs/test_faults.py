"""Real processes that die, run out of room, or lose their database."""

import resource
import signal
from contextlib import ExitStack

import psutil
import pytest

from tests.support.data import SLOW, aiag_study, small_study
from tests.support.faults import fault_run
from tests.support.processes import POSTGRES_URL, Cluster, Process, Server, eventually, new_database

needs_cluster = pytest.mark.skipif(
    not Cluster.programs(), reason="PostgreSQL's initdb is not installed"
)


def _running(server, body=SLOW):
    analysis_id = server.http.post("/v1/simulations", json=body).json()["id"]
    eventually(lambda: server.analysis(analysis_id)["progress"] > 0)
    return analysis_id


@pytest.mark.thorough
def test_nothing_is_lost_under_kills_on_sqlite():
    with new_database("sqlite") as url:
        tally = fault_run(url, analyses=40, kills=4)
    assert tally["succeeded"] >= 39


@needs_cluster
@pytest.mark.thorough
def test_nothing_is_lost_under_kills_and_a_restart_of_postgresql():
    with Cluster() as cluster:
        tally = fault_run(cluster.url, analyses=40, kills=4, cluster=cluster)
    assert tally["succeeded"] >= 39


@needs_cluster
@pytest.mark.thorough
def test_a_lost_database_gives_503_and_the_service_recovers():
    with Cluster() as cluster, Server(database_url=cluster.url) as server:
        server.ready().finished("/v1/evaluations", small_study())
        cluster.stop()
        for reply in (
            server.http.post("/v1/studies", json=small_study()),
            server.http.get("/health/ready"),
        ):
            assert (reply.status_code, reply.headers["retry-after"]) == (503, "5")
        assert server.http.get("/health/live").status_code == 200
        cluster.start()
        assert server.finished("/v1/evaluations", small_study())["decision"] == "marginal"


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="Needs Linux's prlimit")
def test_a_full_disk_gives_503_and_a_full_queue_429(tmp_path):
    with Server(workers=0, cwd=tmp_path, max_queued_analyses=2, log_level="error") as server:
        post = server.ready().http.post
        assert [post("/v1/evaluations", json=small_study()).status_code for _ in range(2)] == [
            202,
            202,
        ]
        full = post("/v1/evaluations", json=small_study())
        assert (full.status_code, full.headers["retry-after"], full.json()["code"]) == (
            429,
            "5",
            "queue_full",
        )
        # A limit on the size of files fails writes as a full disk does.
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (4096, resource.RLIM_INFINITY))
        refused = post("/v1/studies", json=aiag_study())
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "5")
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        assert post("/v1/studies", json=aiag_study()).status_code == 201
        assert len(server.http.get("/v1/studies").json()["items"]) == 3


def test_a_crash_fails_its_analysis_alone(tmp_path):
    with Server(cwd=tmp_path) as server:
        crashed = _running(server.ready())
        for child in server.children():
            child.kill()
        assert server.analysis(crashed, 60)["error"]["code"] == "crashed"
        assert server.finished("/v1/evaluations", small_study())["decision"] == "marginal"
        assert server.analysis(crashed)["status"] == "failed"


def test_a_time_limit_fails_its_analysis_and_the_next_gets_a_new_child(tmp_path):
    # No machine is fast enough to end this simulation by the first look at the clock.
    body = SLOW | {"studies": 200_000}
    with Server(cwd=tmp_path, max_analysis_seconds=0.001) as server:
        for _ in range(2):
            late = server.ready().http.post("/v1/simulations", json=body).json()["id"]
            error = eventually(lambda late=late: server.analysis(late, 60)["error"], 180)
            assert error["code"] == "time_limit"
            assert "GAUGEWISE_MAX_ANALYSIS_SECONDS" in error["message"]


def test_a_memory_limit_fails_its_analysis(tmp_path):
    with Server(cwd=tmp_path, max_analysis_bytes=2**20) as server:
        analysis = (
            server.ready()
            .http.post("/v1/simulations", json=SLOW, headers={"Prefer": "wait=60"})
            .json()
        )
        assert (analysis["status"], analysis["error"]["code"]) == ("failed", "memory_limit")


# A frozen process could hold SQLite's only write lock.
@pytest.mark.skipif(not POSTGRES_URL, reason="GAUGEWISE_TEST_DATABASE_URL is not set")
@pytest.mark.parametrize("database_kind", ["postgresql"])
@pytest.mark.thorough
def test_work_passes_on_from_stopped_killed_and_frozen_workers(database_url):
    settings = {"database_url": database_url, "worker_timeout_seconds": 2}
    with ExitStack() as stack:
        server = stack.enter_context(Server(workers=0, **settings))
        workers = [
            stack.enter_context(Process("worker", "--workers", 1, **settings)) for _ in range(3)
        ]
        for process in (server, *workers):
            process.ready()
        analysis_id = _running(server)

        def owner():
            for worker in workers:
                if f'"Analysis started", "analysis_id": "{analysis_id}"' in worker.log:
                    workers.remove(worker)
                    return worker
            return None

        stopped = eventually(owner)
        children = stopped.children()
        assert stopped.terminate() == 0
        frozen = eventually(owner, 30)
        frozen.process.send_signal(signal.SIGSTOP)
        killed = eventually(owner, 30)
        # The frozen worker wakes to find its child dead, but the job is no longer its own to fail.
        for child in frozen.children():
            child.kill()
        frozen.process.send_signal(signal.SIGCONT)
        eventually(lambda: "Another worker has the job" in frozen.log)
        assert server.analysis(analysis_id)["status"] == "running"
        children += killed.children()
        frozen.kill()
        killed.kill()
        eventually(
            lambda: (
                not any(c.is_running() and c.status() != psutil.STATUS_ZOMBIE for c in children)
            ),
            30,
        )
        assert server.analysis(analysis_id)["status"] == "running"
