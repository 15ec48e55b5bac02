"""Signatures are verified in the receiver, by the Standard Webhooks reference library."""

import json
import shutil
import ssl
import subprocess
import uuid

import jsonschema_rs
import pytest

from gaugewise.jobs.webhooks import _send
from gaugewise.settings import Settings
from tests.support import openapi
from tests.support.data import SLOW, small_study
from tests.support.processes import eventually
from tests.support.receiver import Receiver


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


def test_a_message_names_its_study_and_fits_the_openapi_document(any_server, receiver):
    about = {"gauge": "plug-12", "characteristic": "Bore", "metadata": {"order": 7}}
    path = f"/{uuid.uuid4()}"
    any_server.finished("/v1/evaluations", small_study(webhook_url=receiver.url(path), **about))
    (message,) = eventually(lambda: receiver.messages[path])
    assert message["data"].items() >= about.items()
    document = json.loads(openapi.FILE.read_text())
    body = document["webhooks"]["analysis_ended"]["post"]["requestBody"]
    schema = body["content"]["application/json"]["schema"]
    jsonschema_rs.validate(schema | {"components": document["components"]}, message)


@pytest.mark.skipif(not shutil.which("openssl"), reason="Needs openssl")
def test_a_receiver_is_trusted_by_the_plants_own_authority(tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "plant.pem"
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=mes -addext"
    names = ["subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*command.split(), *names], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with Receiver(context) as mes:
        message = {"id": "1", "body": "{}", "url": f"https://{mes.host}/ended"}
        assert "CERTIFICATE_VERIFY_FAILED" in _send(message, Settings(**mes.settings))
        assert _send(message, Settings(webhook_ca_file=certificate, **mes.settings)) is None
        assert len(mes.messages["/ended"]) == 1
