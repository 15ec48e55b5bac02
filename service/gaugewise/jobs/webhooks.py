"""Sends webhooks, signed as in the Standard Webhooks specification."""

import base64
import hmac
import logging
import ssl
import time
from functools import cache
from pathlib import Path

import httpx
import sqlalchemy as sa

from gaugewise.core.wording import printable, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.jobs.runner import Runner
from gaugewise.settings import Settings
from gaugewise.store import deliveries
from gaugewise.store.rows import Row
from gaugewise.version import __version__

log = logging.getLogger(__name__)
TIMEOUT_SECONDS = 10
_PORTS = {"http": 80, "https": 443}


def checked_url(given: object, settings: Settings) -> str | None:
    """The URL if one is given and its host is on the allow-list; InvalidInputError if not."""
    if given is None:
        return None
    try:
        url = httpx.URL(given) if isinstance(given, str) and len(given) <= 2000 else httpx.URL()
        host = url.raw_host.decode().lower()
    except (httpx.InvalidURL, ValueError):
        url, host = httpx.URL(), ""
    if url.scheme not in _PORTS or not host or url.userinfo or not 0 <= (url.port or 0) < 2**16:
        raise InvalidInputError(
            "`webhook_url` must be an http or https URL without a user name or password.",
            field="webhook_url",
        )
    host = f"[{host}]" if ":" in host else host
    if not {host, f"{host}:{url.port or _PORTS[url.scheme]}"} & {*settings.webhook_hosts}:
        raise InvalidInputError(
            f"Webhooks may not go to {quoted(url.netloc.decode())}. The service's operator can "
            "add the host to GAUGEWISE_WEBHOOK_HOSTS.",
            code="webhook_host_not_allowed",
            field="webhook_url",
        )
    return str(url)


def deliver(runner: Runner, delivery_id: str, attempt: int) -> None:
    """Make one attempt, and queue the next if it fails."""
    message = runner.read(lambda connection: deliveries.get(connection, delivery_id))
    if message["attempts"] >= attempt:
        return
    error = _send(message, runner.settings)
    delays = runner.settings.webhook_retry_seconds
    again = error is not None and attempt <= len(delays)
    status: deliveries.Status = "pending" if again else "failed" if error else "delivered"

    def record(connection: sa.Connection) -> None:
        if deliveries.record(connection, delivery_id, attempt, status, error) and again:
            runner.queues.attempt(connection, delivery_id, attempt + 1, delays[attempt - 1])

    runner.write(record)
    facts = {"delivery_id": delivery_id, "attempt": attempt, "status": status, "error": error}
    log.log(logging.WARNING if error else logging.INFO, "Webhook attempt", extra={"facts": facts})


def _send(message: Row, settings: Settings) -> str | None:
    """What went wrong, or None."""
    timestamp = str(int(time.time()))
    signed = f"{message['id']}.{timestamp}.{message['body']}".encode()
    signature = base64.b64encode(hmac.digest(settings.webhook_key, signed, "sha256")).decode()
    headers = {
        "content-type": "application/json",
        "user-agent": f"gaugewise/{__version__}",
        "webhook-id": message["id"],
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{signature}",
    }
    try:
        # Checked again: the allow-list may have shrunk since the message was stored.
        checked_url(message["url"], settings)
        # A transport of our own keeps proxy variables from sending the message elsewhere.
        transport = httpx.HTTPTransport(verify=_authorities(settings.webhook_ca_file))
        with (
            httpx.Client(transport=transport, timeout=TIMEOUT_SECONDS) as client,
            client.stream(
                "POST", message["url"], content=message["body"], headers=headers
            ) as reply,
        ):
            return None if reply.is_success else f"The receiver answered {reply.status_code}."
    except InvalidInputError as error:
        return error.message
    except (httpx.HTTPError, OSError) as error:
        return printable(f"{type(error).__name__}: {error}"[:300])


@cache
def _authorities(plants_own: Path | None) -> ssl.SSLContext:
    """The public certificate authorities, and the plant's beside them."""
    context = httpx.create_ssl_context()
    if plants_own:
        context.load_verify_locations(plants_own)
    return context
