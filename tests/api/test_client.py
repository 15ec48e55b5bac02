import uuid

import httpx
import pytest

from gaugewise.client import (
    AnalysisFailedError,
    ApiError,
    Client,
    UnavailableError,
    WaitTimeoutError,
)
from gaugewise.errors import InvalidInputError
from tests.support.data import AIAG_FILE, SLOW, small_study
from tests.support.processes import free_port


class Lossy(httpx.HTTPTransport):
    """Delivers every request, but loses the first reply and turns the second into a 503."""

    sent = 0

    def handle_request(self, request):
        reply = super().handle_request(request)
        reply.read()
        self.sent += 1
        if self.sent == 1:
            raise httpx.ReadTimeout("lost")
        return httpx.Response(503, headers={"Retry-After": "0"}) if self.sent == 2 else reply


def test_lost_replies_store_nothing_twice(server):
    gauge = str(uuid.uuid4())
    with Client(server.url, transport=(transport := Lossy())) as client:
        analysis = client.evaluate_file(AIAG_FILE, gauge=gauge, options={"policy": "aiag"})
        assert (analysis["decision"], transport.sent) == ("reject", 3)
        assert [study["id"] for study in client.studies(gauge=gauge)] == [analysis["study_id"]]
        assert client.analyse(analysis["study_id"], "lrt_chain")["decision"] == "accept"
        assert client.report(analysis["id"]).startswith(b"%PDF")


def test_each_failure_has_its_own_error(any_server):
    with Client(any_server.url) as client:
        with pytest.raises(ApiError) as refused:
            client.evaluate(small_study(scale="large"))
        assert (refused.value.status, refused.value.faults[0].field) == (422, "scale")
        with pytest.raises(WaitTimeoutError) as slow:
            client.simulate(**SLOW, wait=0.3)
        client.cancel(slow.value.analysis["id"])
        with pytest.raises(AnalysisFailedError, match="cancelled"):
            client.wait(slow.value.analysis["id"])

    def down(_request):
        raise httpx.ConnectError("refused")

    with pytest.raises(UnavailableError):
        Client(transport=httpx.MockTransport(down), retry_seconds=0.3).create_study(small_study())


def test_loopback_requests_pass_no_proxy_and_a_dry_run_stores_nothing(any_server, monkeypatch):
    for name in ("no_proxy", "NO_PROXY", "http_proxy"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HTTP_PROXY", f"http://127.0.0.1:{free_port()}")
    gauge = str(uuid.uuid4())
    with Client(any_server.url, retry_seconds=0) as client:
        preview = client.evaluate_file(AIAG_FILE, gauge=gauge, dry_run=True)
        assert preview["design"]["parts"] == 50
        assert not list(client.studies(gauge=gauge))


def test_after_a_proxys_504_the_request_is_repeated_with_a_shorter_wait():
    sent = []

    def impatient(request):
        sent.append(request.headers)
        if float(request.headers["prefer"].removeprefix("wait=")) > 10:
            return httpx.Response(504, text="<h1>Gateway Time-out</h1>")
        return httpx.Response(201, json={"status": "succeeded"})

    assert Client(transport=httpx.MockTransport(impatient)).evaluate({})["status"] == "succeeded"
    assert [headers["idempotency-key"] for headers in sent] == [sent[0]["idempotency-key"]] * 2


def test_a_proxy_that_keeps_failing_is_no_refusal():
    transport = httpx.MockTransport(lambda _request: httpx.Response(504))
    with pytest.raises(UnavailableError, match="proxy") as raised:
        Client(transport=transport, retry_seconds=0).create_study({})
    assert isinstance(raised.value, ApiError)
    assert raised.value.status == 504


def test_keys_that_are_not_ascii(any_server):
    with pytest.raises(InvalidInputError, match=r"api_key.*u2013"):
        Client(api_key="gw_ab–cd")
    with Client(any_server.url) as client:
        order = f"Prüfauftrag {uuid.uuid4()}"
        first, again, other = (
            client.create_study(small_study(), idempotency_key=key)["id"]
            for key in (order, order, order.replace("ü", "ö"))
        )
    assert first == again != other
