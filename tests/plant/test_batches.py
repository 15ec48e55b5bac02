"""Batches through a real server. An item's expected result is that of its study posted alone."""

import pytest

from tests.support.data import aiag_study, small_study
from tests.support.plant import characteristics, crossed, unique
from tests.support.processes import Server, eventually


def _stored(server, gauge):
    return server.http.get("/v1/studies", params={"gauge": gauge}).json()["items"]


def test_each_item_has_the_result_of_its_study_posted_alone(server):
    studies = characteristics("accept", "reject", "marginal")
    studies.append(aiag_study(characteristic="Thread"))
    body = {"name": "Housing", "metadata": {"order": 7}, "options": {"seed": 5}}
    batch = server.finished("/v1/batches", body | {"studies": studies})
    assert (batch["name"], batch["metadata"], batch["progress"]) == ("Housing", {"order": 7}, 1)
    assert [item["characteristic"] for item in batch["items"]] == ["C1", "C2", "C3", "Thread"]
    assert [item["decision"] for item in batch["items"][:3]] == ["accept", "reject", "marginal"]
    assert batch["decision"] == "reject"
    assert sum(batch["counts"].values()) == 4
    for item, study in zip(batch["items"], studies, strict=True):
        alone = server.finished("/v1/evaluations", study | {"options": {"seed": 5}})
        own = server.analysis(item["analysis_id"])
        assert (own["result"], own["options"]) == (alone["result"], alone["options"])
        assert (own["batch_id"], own["study_id"]) == (batch["id"], item["study_id"])
        assert item["headline"] in own["result"]["verdict"]["reasons"]
        assert item["headline"]["decision"] == item["decision"]
    (listed,) = server.http.get("/v1/batches", params={"limit": 1}).json()["items"]
    assert listed.items() <= batch.items()


def test_a_batch_of_several_chunks_is_stored_and_announced_once(server, receiver):
    gauge = unique("cmm")
    body = {
        "studies": characteristics(*["accept"] * 60, gauge=gauge),
        "webhook_url": receiver.url(f"/{gauge}"),
    }
    first = server.finished("/v1/batches", body, **{"Idempotency-Key": gauge})
    again = server.http.post("/v1/batches", json=body, headers={"Idempotency-Key": gauge})
    assert again.json() == first
    assert (first["decision"], first["counts"]["accept"]) == ("accept", 60)
    assert len(server.http.get(f"/v1/studies?gauge={gauge}&limit=200").json()["items"]) == 60
    (message,) = eventually(lambda: receiver.messages[f"/{gauge}"])
    assert (message["type"], message["data"]["id"]) == ("batch.succeeded", first["id"])
    assert message["data"]["counts"] == first["counts"]
    assert len(server.http.get(f"/v1/webhooks?subject_id={first['id']}").json()["items"]) == 1


def _with_two_faults(gauge):
    studies = characteristics("accept", "accept", "accept", gauge=gauge)
    studies[1]["observations"][4]["value"] = "high"
    studies[2]["options"] = {"gauge_rr": {"multiplier": -1}}
    return {"studies": studies}


def test_a_refusal_lists_every_characteristic_at_fault_and_stores_nothing(server):
    gauge = unique("cmm")
    reply = server.http.post("/v1/batches", json=_with_two_faults(gauge))
    problem = reply.json()
    assert (reply.status_code, problem["code"]) == (422, "invalid_characteristics")
    assert [fault["field"] for fault in problem["errors"]] == [
        "studies[1].value",
        "studies[2].options.gauge_rr.multiplier",
    ]
    assert problem["errors"][0]["row"] == 5
    assert "skip_invalid" in problem["detail"]
    assert not _stored(server, gauge)


def test_a_batch_that_left_something_out_is_never_accepted(server):
    gauge = unique("cmm")
    batch = server.finished("/v1/batches", _with_two_faults(gauge) | {"skip_invalid": True})
    assert [item["decision"] for item in batch["items"]] == ["accept"]
    assert [(each["position"], each["characteristic"]) for each in batch["skipped"]] == [
        (2, "C2"),
        (3, "C3"),
    ]
    assert batch["decision"] == "inconclusive"


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({}, "studies"),
        ({"studies": []}, "studies"),
        ({"studies": [7]}, "studies[0]"),
        ({"studies": [7], "skip_invalid": True}, "studies[0]"),
        ({"studies": [{}] * 2001}, "studies"),
        ({"studies": [{"kind": "table", "rows": [{"a": 1}]}]}, "studies[0].method"),
        ({"studies": [small_study()], "options": {"colour": 1}}, "studies[0].options.colour"),
    ],
)
def test_bad_input_names_its_field(any_server, body, field):
    reply = any_server.http.post("/v1/batches", json=body)
    assert reply.status_code in (413, 422)
    assert reply.json()["errors"][0]["field"] == field


def test_a_cancelled_batch_keeps_its_studies_and_has_no_verdict(database_url, receiver):
    gauge = unique("cmm")
    body = {
        "studies": characteristics("accept", "accept", gauge=gauge),
        "webhook_url": receiver.url(f"/{gauge}"),
    }
    settings = receiver.settings | {"database_url": database_url, "max_queued_analyses": 3}
    with Server(workers=0, **settings) as server:
        reply = server.ready().http.post("/v1/batches", json=body)
        assert (reply.status_code, reply.json()["status"]) == (202, "queued")
        assert server.http.post("/v1/batches", json=body).status_code == 429
        for _ in range(2):
            batch = server.http.post(f"{reply.headers['location']}/cancel").json()
            assert (batch["status"], batch["decision"]) == ("cancelled", None)
        assert len(_stored(server, gauge)) == 2
        (message,) = server.http.get("/v1/webhooks").json()["items"]
        assert message["event"] == "batch.cancelled"


def test_an_ended_batch_cannot_be_cancelled(any_server):
    batch = any_server.finished("/v1/batches", {"studies": [crossed("accept")]})
    assert any_server.http.post(f"/v1/batches/{batch['id']}/cancel").status_code == 409
    assert any_server.http.get("/v1/batches/absent").status_code == 404
