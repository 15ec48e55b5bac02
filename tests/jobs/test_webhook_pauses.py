"""The test makes each attempt itself and reads when the next is due, so it waits for nothing."""

import threading
import time
import uuid

import sqlalchemy as sa

from gaugewise.jobs.queues import Queues
from gaugewise.jobs.runner import Runner
from gaugewise.jobs.webhooks import deliver
from gaugewise.settings import Settings
from gaugewise.store import deliveries
from gaugewise.store.database import Database
from gaugewise.store.schema import migrate

# As docs/settings.md gives them; they add up to about 28 hours.
PAUSES = [5, 30, 120, 600, 1800, 7200, 18_000, 36_000, 36_000]
DUE = sa.text("SELECT delay_until_epoch_ms FROM workflow_status WHERE workflow_uuid = :job")


def test_each_retry_is_queued_with_its_own_pause_and_the_last_gives_up(tmp_path, receiver):
    allowed = {name: receiver.settings[name] for name in ("webhook_hosts", "webhook_secret")}
    settings = Settings(database_url=f"sqlite:///{tmp_path}/gaugewise.db", **allowed)
    database, path = Database(settings.database_url), f"/{uuid.uuid4()}"
    migrate(database)
    runner = Runner("worker", settings, database, Queues(database, settings), {}, threading.Event())
    receiver.script[path] = [500] * 10
    with database.write() as connection:
        message = deliveries.add(connection, "id", "analysis.failed", receiver.url(path), "{}")

    def attempt(number):
        deliver(runner, message, number)
        with database.read() as connection:
            due = connection.scalars(DUE, {"job": f"{message}:{number + 1}"}).all()
            return deliveries.get(connection, message)["status"], due

    for number, pause in enumerate(PAUSES, 1):
        before = time.time()
        status, (due,) = attempt(number)
        assert status == "pending"
        assert before - 0.001 <= due / 1000 - pause <= time.time()
    assert attempt(10) == ("failed", [])
    attempt(10)
    assert len(receiver.messages[path]) == 10
    database.engine.dispose()
