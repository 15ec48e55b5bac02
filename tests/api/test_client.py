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
from tests.support.data import AIAG_FILE, SLOW, small_study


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
