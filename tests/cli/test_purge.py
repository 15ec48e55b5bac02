"""`gaugewise purge` deletes old archived studies, and nothing else."""

import pytest

from tests.support.data import aiag_study
from tests.support.plant import characteristics, crossed
from tests.support.processes import Server, run


@pytest.mark.thorough
def test_only_archived_studies_go_and_only_when_asked(database_url):
    def purge(day, *flags):
        done = run("purge", "--before", day, *flags, database_url=database_url)
        assert done.returncode == 0, done.stderr
        return done.stdout

    with Server(database_url=database_url) as server:
        http, once = server.ready().http, {"Idempotency-Key": "order-7"}
        study = aiag_study(gauge="plug", metadata={"order": 7})
        old = [server.finished("/v1/evaluations", study, **once)]
        old += [server.finished("/v1/evaluations", study) for _ in range(20)]
        kept = server.finished("/v1/evaluations", crossed("reject", gauge="plug"))
        whole, half = (
            server.finished("/v1/batches", {"studies": characteristics("reject", "accept")})
            for _ in range(2)
        )
        for each in [*old, *whole["items"], half["items"][0]]:
            http.delete(f"/v1/studies/{each['study_id']}")

        assert "To go: 0 archived studies" in purge("2020-01-01", "--yes")
        shown = purge("2999-01-01")
        assert "To go: 23 archived studies, 23 analyses and 1 batch." in shown
        assert "To stay: 1 archived study" in shown
        assert old[0]["study_id"] in shown
        assert server.analysis(old[0]["id"])["status"] == "succeeded"

        freed = purge("2999-01-01", "--yes").split("Deleted; ")[1].split()[0]
        assert int(freed.replace(",", "")) > 20 * 5000
        gone = [
            f"analyses/{old[0]['id']}",
            f"studies/{old[0]['study_id']}",
            f"batches/{whole['id']}",
        ]
        assert [http.get(f"/v1/{path}").status_code for path in gone] == [404] * 3
        assert server.analysis(kept["id"]) == kept
        assert http.get(f"/v1/batches/{half['id']}").json() == half
        assert http.get("/v1/gauges/plug").json()["decision"] == "reject"
        assert server.finished("/v1/evaluations", study, **once)["id"] != old[0]["id"]


def test_a_study_whose_analysis_waits_is_kept(tmp_path):
    with Server(workers=0, cwd=tmp_path) as server:
        queued = server.ready().http.post("/v1/evaluations", json=crossed("accept")).json()
        server.http.delete(f"/v1/studies/{queued['study_id']}")
        assert "To stay: 1" in run("purge", "--before", "2999-01-01", "--yes", cwd=tmp_path).stdout
        assert server.analysis(queued["id"])["status"] == "queued"
