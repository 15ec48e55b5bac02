import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.data import AIAG_FILE, SLOW, aiag_study, small_study
from tests.support.processes import eventually


def test_queueing_answers_202_and_the_result_follows(server):
    reply = server.http.post("/v1/evaluations", json=aiag_study())
    assert (reply.status_code, reply.headers["retry-after"]) == (202, "1")
    done = server.http.get(reply.headers["location"], headers={"Prefer": "wait=60"}).json()
    assert done.keys() == reply.json().keys()
    assert (done["status"], done["progress"], done["decision"]) == ("succeeded", 1, "accept")
    assert done["options"]["lrt_chain"]["minimum_effectiveness"] == 0.8
    assert done["options"]["glmm_nested"]["seed"] == done["options"]["seed"] is not None
    listed = server.http.get(
        "/v1/analyses", params={"study_id": done["study_id"], "status": "succeeded"}
    )
    assert [item["id"] for item in listed.json()["items"]] == [done["id"]]


def test_a_file_is_evaluated_with_its_options(server):
    form = {"options": '{"policy": "aiag"}', "accept_label": "1", "metadata": '{"order": 7}'}
    reply = server.http.post(
        "/v1/evaluations/import",
        files={"file": AIAG_FILE.read_bytes()},
        data=form,
        headers={"Prefer": "respond-async, wait=60"},
    )
    assert (reply.status_code, reply.json()["decision"]) == (201, "reject")
    assert reply.json()["study"]["metadata"] == {"order": 7}


def test_the_echoed_options_give_the_same_result_again(server):
    first = server.finished("/v1/evaluations", aiag_study(options={"replicates": 30}))
    again = server.finished(
        f"/v1/studies/{first['study_id']}/analyses", {"method": "evaluation"} | first["options"]
    )
    assert again["result"] == first["result"]
    assert first["result"]["glmm_crossed"]["test"]["replicates"] == 30


@pytest.mark.parametrize(
    ("body", "code", "advice"),
    [
        ({}, "invalid_input", "`method` is required"),
        ({"method": "kapa"}, "unknown_method", "agreement"),
        ({"method": "gauge_rr"}, "not_applicable", "variable studies"),
        ({"method": "gauge_curve"}, "needs_reference_values", "reference_value"),
        ({"method": "aiag", "confidence": 95}, "invalid_input", "confidence"),
        (
            {"method": "glmm_nested", "replicates": 100_001},
            "limit_exceeded",
            "GAUGEWISE_MAX_REPLICATES",
        ),
        ({"method": "evaluation", "bayes": {"prior": "flat"}}, "invalid_input", "bayes.prior"),
    ],
)
def test_an_analysis_that_cannot_run_is_refused_at_once(server, body, code, advice):
    study = server.http.post("/v1/studies", json=small_study()).json()
    reply = server.http.post(f"/v1/studies/{study['id']}/analyses", json=body)
    assert (reply.status_code, reply.json()["code"]) == (422, code)
    assert advice in reply.json()["detail"]
    assert server.http.get("/v1/analyses", params={"study_id": study["id"]}).json()["items"] == []


def test_a_simulation_past_the_limit_says_what_to_reduce(any_server):
    reply = any_server.http.post("/v1/simulations", json=SLOW | {"procedures": ["glmm_crossed"]})
    assert (reply.status_code, reply.json()["code"]) == (422, "too_costly")
    assert "`studies`" in reply.json()["detail"]


def test_long_analyses_show_progress_hold_up_no_short_one_and_can_be_cancelled(server):
    reply = server.http.post("/v1/simulations", json=SLOW, headers={"Prefer": "wait=1"})
    running, queued = (
        reply.json()["id"],
        server.http.post("/v1/simulations", json=SLOW).json()["id"],
    )
    assert reply.status_code == 202
    eventually(lambda: server.analysis(running)["progress"] > 0)
    short = server.finished("/v1/evaluations", small_study())
    assert [server.analysis(each)["status"] for each in (running, queued)] == ["running", "queued"]
    assert server.http.get(f"/v1/analyses/{running}/report").status_code == 409
    for each in (queued, running, running):
        assert server.http.post(f"/v1/analyses/{each}/cancel").json()["status"] == "cancelled"
    assert server.http.post(f"/v1/analyses/{short['id']}/cancel").status_code == 409
    # The only slot for long analyses is free again.
    server.finished("/v1/simulations", SLOW | {"studies": 6000})
    assert server.analysis(running)["result"] is None


def test_waiting_holds_no_thread_and_no_connection(server):
    slow = server.http.post("/v1/simulations", json=SLOW).json()["id"]
    with ThreadPoolExecutor(80) as pool:
        waiting = [pool.submit(server.analysis, slow, 60) for _ in range(80)]
        time.sleep(1)
        assert server.http.get("/v1/studies").status_code == 200
        assert not any(each.done() for each in waiting)
        server.http.post(f"/v1/analyses/{slow}/cancel")
        assert {each.result()["status"] for each in waiting} == {"cancelled"}


@pytest.mark.parametrize("path", ["/v1/studies", "/v1/evaluations"])
def test_concurrent_repeats_create_one_resource(server, path):
    key = str(uuid.uuid4())
    study = small_study(gauge=key)

    def send(turn):
        body = dict(reversed(study.items())) if turn % 3 else study
        return server.http.post(
            path, json=body, headers={"Idempotency-Key": f'"{key}"' if turn % 2 else key}
        )

    with ThreadPoolExecutor(12) as pool:
        replies = list(pool.map(send, range(12)))
    assert len({reply.json()["id"] for reply in replies}) == 1
    assert sum("idempotent-replayed" in reply.headers for reply in replies) == 11
    assert len(server.http.get("/v1/studies", params={"gauge": key}).json()["items"]) == 1
    other = server.http.post(path, json=study | {"name": "other"}, headers={"Idempotency-Key": key})
    assert (other.status_code, other.json()["code"]) == (422, "idempotency_key_reused")


def test_a_key_is_free_after_a_refusal_and_on_another_path(server):
    headers = {"Idempotency-Key": str(uuid.uuid4())}
    assert server.http.post("/v1/studies", json={}, headers=headers).status_code == 422
    assert server.http.post("/v1/studies", json=small_study(), headers=headers).status_code == 201
    first, again, other = (
        server.http.post(
            "/v1/studies/import", files={"file": AIAG_FILE.read_bytes() + end}, headers=headers
        )
        for end in (b"", b"", b"\n")
    )
    assert first.json() == again.json()
    assert other.status_code == 422


def test_metrics_count_requests_queues_and_times(server):
    server.finished("/v1/evaluations", small_study())
    text = server.http.get("/metrics").text
    assert (
        'gaugewise_http_requests_total{method="POST",route="/v1/evaluations",status="201"}' in text
    )
    assert 'gaugewise_queue_depth{queue="short",status="queued"} 0.0' in text
    assert 'gaugewise_analysis_seconds_count{method="evaluation",status="succeeded"}' in text
