"""Signatures are verified in the receiver, by the Standard Webhooks reference library."""

import uuid

import pytest

from tests.support.data import SLOW, small_study
from tests.support.processes import eventually


def _ended(server, analysis_id):
    items = server.http.get("/v1/webhooks", params={"subject_id": analysis_id}).json()["items"]
    return items and items[0]["status"] != "pending" and items


@pytest.mark.parametrize(
    ("script", "status"), [([500, 307], "delivered"), ([302, 308, 500], "failed")]
)
def test_a_message_is_retried_and_follows_no_redirect(server, receiver, script, status):
    path = f"/{uuid.uuid4()}"
    receiver.script[path] = list(script)
    analysis = server.finished("/v1/evaluations", small_study(webhook_url=receiver.url(path)))
    (delivery,) = eventually(lambda: _ended(server, analysis["id"]))
    assert (delivery["status"], delivery["attempts"]) == (status, 3)
    assert [message["id"] for message in receiver.messages[path]] == [delivery["id"]] * 3
    message = receiver.messages[path][0]
    assert (message["type"], message["data"]["id"], message["data"]["decision"]) == (
        "analysis.succeeded",
        analysis["id"],
        "marginal",
    )
    assert not receiver.messages["/redirected"]


def test_a_cancellation_is_announced(server, receiver):
    path = f"/{uuid.uuid4()}"
    analysis = server.http.post(
        "/v1/simulations", json=SLOW | {"webhook_url": receiver.url(path)}
    ).json()
    server.http.post(f"/v1/analyses/{analysis['id']}/cancel")
    assert [message["type"] for message in eventually(lambda: receiver.messages[path])] == [
        "analysis.cancelled"
    ]


@pytest.mark.parametrize(
    "url", ["http://localhost:{port}/a", "ftp://{host}/a", "http://me:secret@{host}/", "", 7]
)
def test_only_allowed_hosts_are_accepted(any_server, receiver, url):
    url = (
        url.format(host=receiver.host, port=receiver.server_address[1])
        if isinstance(url, str)
        else url
    )
    reply = any_server.http.post("/v1/evaluations", json=small_study(webhook_url=url))
    assert (reply.status_code, reply.json()["errors"][0]["field"]) == (422, "webhook_url")
