"""A client that submits, waits, and repeats a request safely when it may have been lost."""

import hashlib
import ipaddress
import json
import random
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal, Self, TypedDict, cast, overload
from urllib.parse import quote

import httpx

from gaugewise.core.wording import Language
from gaugewise.errors import Fault, GaugewiseError, InvalidInputError

__all__ = [
    "Analysis",
    "AnalysisFailedError",
    "ApiError",
    "Client",
    "UnavailableError",
    "WaitTimeoutError",
]

Json = dict[str, Any]
_Detail = Literal["full", "summary"]
_TRY_AGAIN = (408, 429, 502, 503, 504)
_NO_ANSWER = (
    httpx.NetworkError,
    httpx.ProxyError,
    httpx.RemoteProtocolError,
    httpx.TimeoutException,
)
_WAIT_SECONDS = 20


class Analysis(TypedDict):
    """The main fields of an analysis; the OpenAPI document has them all."""

    id: str
    study_id: str | None
    method: str
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    progress: float
    decision: Literal["accept", "marginal", "inconclusive", "reject"] | None
    options: Json
    result: Any
    error: dict[str, str] | None


class ApiError(GaugewiseError):
    """The service refused the request. `code` and `faults` are those of its problem document."""

    def __init__(self, reply: httpx.Response) -> None:
        problem = _problem(reply)
        super().__init__(
            problem.get("detail", f"HTTP {reply.status_code}"),
            code=problem.get("code", "http_error"),
            faults=[Fault(f["message"], f["field"], f["row"]) for f in problem.get("errors", [])],
        )
        self.status = reply.status_code


class UnavailableError(GaugewiseError):
    """The service gave no answer within `retry_seconds`. The request may have been stored."""

    code = "unavailable"


class _GatewayError(ApiError, UnavailableError):
    """A proxy answered in the service's place. The request may have been stored."""

    def __init__(self, reply: httpx.Response) -> None:
        message = f"No answer from the service: a proxy gave HTTP {reply.status_code}."
        GaugewiseError.__init__(self, message, code="http_error")
        self.status = reply.status_code


class _AboutAnalysisError(GaugewiseError):
    def __init__(self, message: str, code: str, analysis: Analysis) -> None:
        super().__init__(message, code=code)
        self.analysis = analysis


class AnalysisFailedError(_AboutAnalysisError):
    """The analysis, in `analysis`, failed or was cancelled."""


class WaitTimeoutError(_AboutAnalysisError):
    """The analysis or batch, in `analysis`, did not end in time. It goes on."""


class Client:
    """Every POST carries an Idempotency-Key, so a repeat never stores anything twice.

    Give your own `idempotency_key`, such as an order number, to stay safe across a restart
    of your program too. `wait` is how many seconds to wait for a result; 0 only submits.
    """

    def __init__(
        self,
        base_url: str = "http://127.0.0.1:8000",
        *,
        api_key: str | None = None,
        timeout: float = 30,
        retry_seconds: float = 120,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        self._retry_seconds = retry_seconds
        self._longest_wait: float = _WAIT_SECONDS
        if transport is None and _is_loopback(httpx.URL(base_url).host):
            # With a transport given, httpx ignores HTTP_PROXY, to which this machine is foreign.
            transport = httpx.HTTPTransport()
        self._http = httpx.Client(
            base_url=base_url,
            headers=_authorization(api_key) if api_key else {},
            timeout=httpx.Timeout(timeout, read=timeout + _WAIT_SECONDS),
            transport=transport,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_details: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections."""
        self._http.close()

    def evaluate(
        self, study: Mapping[str, Any], *, wait: float = 900, idempotency_key: str | None = None
    ) -> Analysis:
        """Store a study, which may hold `options` and `webhook_url`, and evaluate it."""
        return self._submit("/v1/evaluations", wait, idempotency_key, json=dict(study))

    @overload
    def evaluate_file(self, path: str | Path, *, dry_run: Literal[True], **fields: Any) -> Json: ...

    @overload
    def evaluate_file(
        self,
        path: str | Path,
        *,
        dry_run: Literal[False] = False,
        wait: float = 900,
        idempotency_key: str | None = None,
        **fields: Any,
    ) -> Analysis: ...

    def evaluate_file(
        self,
        path: str | Path,
        *,
        wait: float = 900,
        idempotency_key: str | None = None,
        **fields: Any,
    ) -> Analysis | Json:
        """Store a study from a file, with its form fields, and evaluate it.

        With `dry_run=True` nothing is stored, and the answer shows how the file was read.
        """
        return self._submit("/v1/evaluations/import", wait, idempotency_key, **_form(path, fields))

    def create_study(self, study: Mapping[str, Any], *, idempotency_key: str | None = None) -> Json:
        """Store a study."""
        return self._json("POST", "/v1/studies", idempotency_key, json=dict(study))

    def import_study(
        self, path: str | Path, *, idempotency_key: str | None = None, **fields: Any
    ) -> Json:
        """Store a study from a file."""
        return self._json("POST", "/v1/studies/import", idempotency_key, **_form(path, fields))

    def studies(self, **filters: str) -> Iterator[Json]:
        """Every study that the filters allow, newest first."""
        return self._every("/v1/studies", filters)

    def evaluate_batch(
        self, batch: Mapping[str, Any], *, wait: float = 900, idempotency_key: str | None = None
    ) -> Json:
        """Store the batch's `studies` and evaluate each. Go by its `decision`, however it ended."""
        return self._submit_batch("/v1/batches", wait, idempotency_key, json=dict(batch))

    def evaluate_batch_file(
        self,
        path: str | Path,
        *,
        values_file: str | Path | None = None,
        wait: float = 900,
        idempotency_key: str | None = None,
        **fields: Any,
    ) -> Json:
        """As `evaluate_batch`, for a file. `values_file` is the .dfx of a Q-DAS .dfd."""
        form = _form(path, fields)
        if values_file:
            form["files"]["values_file"] = Path(values_file).name, Path(values_file).read_bytes()
        return self._submit_batch("/v1/batches/import", wait, idempotency_key, **form)

    def batch(self, batch_id: str) -> Json:
        """A batch as it stands."""
        return self._json("GET", _path("batches", batch_id))

    def cancel_batch(self, batch_id: str) -> Json:
        """Stop a batch's analyses that have not ended."""
        return self._json("POST", _path("batches", batch_id, "/cancel"))

    def batch_report(
        self,
        batch_id: str,
        format: Literal["html", "pdf", "xlsx"] = "pdf",
        *,
        language: Language | None = None,
        detail: _Detail | None = None,
    ) -> bytes:
        """A batch's summary."""
        path = _path("batches", batch_id, "/report")
        return self._download(path, format=format, language=language, detail=detail)

    def put_criteria(self, name: str, rules: Mapping[str, Any]) -> Json:
        """Add a version of a set of criteria, unless the latest holds these rules."""
        return self._json("PUT", _path("criteria", name), json=dict(rules))

    def criteria(self, name: str, version: int | None = None) -> Json:
        """A set of criteria; by default its latest version."""
        query = {"version": version} if version else {}
        return self._json("GET", _path("criteria", name), params=query)

    def put_gauge(self, name: str, **fields: Any) -> Json:
        """Set a gauge's `interval_days`, `criteria`, `retired` or `metadata`."""
        return self._json("PUT", _path("gauges", name), json=fields)

    def gauge(self, name: str) -> Json:
        """A gauge with the latest study of each characteristic and type."""
        return self._json("GET", _path("gauges", name))

    def gauges(self, **filters: str) -> Iterator[Json]:
        """Every gauge that the filters allow, rejected ones first."""
        return self._every("/v1/gauges", filters)

    def analyse(
        self,
        study_id: str,
        method: str,
        *,
        wait: float = 900,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Analysis:
        """Run one method on a stored study."""
        path = _path("studies", study_id, "/analyses")
        return self._submit(path, wait, idempotency_key, json={"method": method, **options})

    def simulate(
        self, method: str, *, wait: float = 900, idempotency_key: str | None = None, **options: Any
    ) -> Analysis:
        """Run a simulation."""
        body = {"method": method, **options}
        return self._submit("/v1/simulations", wait, idempotency_key, json=body)

    def analysis(self, analysis_id: str) -> Analysis:
        """An analysis as it stands."""
        return cast(Analysis, self._json("GET", _path("analyses", analysis_id)))

    def wait(self, analysis_id: str, seconds: float = 900) -> Analysis:
        """An analysis, once it has succeeded."""
        return self._finished(self.analysis(analysis_id), time.monotonic() + seconds)

    def cancel(self, analysis_id: str) -> Analysis:
        """Stop an analysis."""
        return cast(Analysis, self._json("POST", _path("analyses", analysis_id, "/cancel")))

    def report(
        self,
        analysis_id: str,
        format: Literal["html", "pdf"] = "pdf",
        *,
        language: Language | None = None,
        detail: _Detail | None = None,
    ) -> bytes:
        """An analysis' report; by default in full, and in the service's language."""
        path = _path("analyses", analysis_id, "/report")
        return self._download(path, format=format, language=language, detail=detail)

    def create_monitor(
        self, monitor: Mapping[str, Any], *, wait: float = 900, idempotency_key: str | None = None
    ) -> Json:
        """Create a monitor, and wait for its calibration."""
        created = self._json("POST", "/v1/monitors", idempotency_key, json=dict(monitor))
        if wait:
            self.wait(created["calibration_id"], wait)
        return self._json("GET", _path("monitors", created["id"]))

    def post_profile(
        self,
        monitor_id: str,
        counts: Sequence[int],
        *,
        observed_at: str | None = None,
        idempotency_key: str | None = None,
    ) -> Json:
        """Add one profile of counts to a monitor."""
        body = {"counts": list(counts), "observed_at": observed_at}
        path = _path("monitors", monitor_id, "/profiles")
        return self._json("POST", path, idempotency_key, json=body)

    def _every(self, path: str, filters: Mapping[str, str]) -> Iterator[Json]:
        query = dict(filters)
        while True:
            page = self._json("GET", path, params=query)
            yield from page["items"]
            if not page["next_cursor"]:
                return
            query["cursor"] = page["next_cursor"]

    def _download(self, path: str, **asked: str | None) -> bytes:
        query = {name: value for name, value in asked.items() if value}
        return self._send("GET", path, params=query).content

    def _submit_batch(self, path: str, wait: float, key: str | None, **content: Any) -> Json:
        deadline = time.monotonic() + wait
        batch = self._json("POST", path, key, wait=wait, **content)
        return self._ended("batches", batch, deadline) if wait and "status" in batch else batch

    def _submit(self, path: str, wait: float, key: str | None, **content: Any) -> Analysis:
        deadline = time.monotonic() + wait
        analysis = cast(Analysis, self._json("POST", path, key, wait=wait, **content))
        # A dry run's answer has no status, and nothing to wait for.
        return self._finished(analysis, deadline) if wait and "status" in analysis else analysis

    def _ended(self, collection: str, work: Json, deadline: float) -> Json:
        """An analysis or a batch, once it is in a final state."""
        while work["status"] in ("queued", "running"):
            if (left := deadline - time.monotonic()) <= 0:
                noun = "Batch" if collection == "batches" else "Analysis"
                message = f"{noun} {work['id']} is still {work['status']}."
                raise WaitTimeoutError(message, "wait_timeout", cast(Analysis, work))
            work = self._json("GET", _path(collection, work["id"]), wait=left)
        return work

    def _finished(self, analysis: Analysis, deadline: float) -> Analysis:
        analysis = cast(Analysis, self._ended("analyses", dict(analysis), deadline))
        if analysis["status"] != "succeeded":
            error = analysis["error"] or {"code": "cancelled", "message": "It was cancelled."}
            raise AnalysisFailedError(error["message"], error["code"], analysis)
        return analysis

    def _json(self, method: str, path: str, key: str | None = None, **content: Any) -> Json:
        reply = self._send(method, path, key, **content)
        try:
            return cast(Json, reply.json())
        except ValueError:
            message = f"{reply.url} did not answer in JSON. Check the address, and any proxy."
            raise UnavailableError(message) from None

    def _send(
        self, method: str, path: str, key: str | None = None, *, wait: float = 0, **content: Any
    ) -> httpx.Response:
        headers = {"Idempotency-Key": _header_safe(key)} if method == "POST" else {}
        deadline, pause = None, 0.1
        while True:
            if wait:
                headers["Prefer"] = f"wait={min(wait, self._longest_wait):.3f}"
            asked, sent_at = "", time.monotonic()
            try:
                reply = self._http.request(method, path, headers=headers, **content)
            except _NO_ANSWER as error:
                failure: GaugewiseError = UnavailableError(f"No answer from the service: {error!r}")
            else:
                if reply.is_success:
                    return reply
                if reply.status_code not in _TRY_AGAIN:
                    raise ApiError(reply)
                from_proxy = reply.status_code >= 500 and not _problem(reply)
                failure = _GatewayError(reply) if from_proxy else ApiError(reply)
                asked = reply.headers.get("retry-after", "")
                if reply.status_code == 504 and wait:
                    # The proxy's patience is shorter than our wait.
                    patience = min(time.monotonic() - sent_at, self._longest_wait)
                    self._longest_wait = max(patience / 2, 0.25)
            # From the first failure, which may itself have taken longer than `retry_seconds`.
            deadline = deadline or time.monotonic() + self._retry_seconds
            delay = max(int(asked) if asked.isdecimal() else 0, pause * random.uniform(0.5, 1))
            if time.monotonic() + delay > deadline:
                raise failure
            time.sleep(delay)
            pause = min(2 * pause, 5)


def _problem(reply: httpx.Response) -> Json:
    """The service's problem document; empty if something else has answered."""
    with suppress(ValueError):
        found = reply.json()
        if "problem+json" in reply.headers.get("content-type", "") and "code" in found:
            return cast(Json, found)
    return {}


def _is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.rstrip(".").rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified


def _authorization(api_key: str) -> dict[str, str]:
    # A key from a file ends with a new line, and from Notepad may begin with a byte-order mark.
    api_key = api_key.removeprefix("\ufeff").strip()
    if odd := [character for character in api_key if not "!" <= character <= "~"]:
        raise InvalidInputError(
            f"`api_key` holds the character {odd[0]!a}, but a key is plain ASCII. Copy it again.",
            field="api_key",
        )
    return {"Authorization": f"Bearer {api_key}"}


def _header_safe(key: str | None) -> str:
    """An idempotency key as it is, or its hash if a header cannot carry it."""
    if not key:
        return str(uuid.uuid4())
    if key.isascii() and key.isprintable() and key == key.strip():
        return key
    return hashlib.sha256(key.encode(errors="surrogatepass")).hexdigest()


def _path(resource: str, resource_id: str, rest: str = "") -> str:
    # A name of dots would be taken for a step in the path.
    return f"/v1/{resource}/{quote(resource_id, safe='').replace('.', '%2E')}{rest}"


def _form(path: str | Path, fields: Mapping[str, Any]) -> Json:
    data = {
        name: value if isinstance(value, str) else json.dumps(value)
        for name, value in fields.items()
        if value is not None
    }
    return {"files": {"file": (Path(path).name, Path(path).read_bytes())}, "data": data}
