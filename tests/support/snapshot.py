"""Writes the compatibility fixtures of a schema: `python -m tests.support.snapshot REVISION`.

Run it once for each schema that is released, and never for one that already has fixtures.
"""

import gzip
import hashlib
import json
import sqlite3
import subprocess
import sys
from datetime import UTC, datetime

import sqlalchemy as sa

from gaugewise.jobs.compute import analyse
from gaugewise.jobs.queues import Queues
from gaugewise.methods.monitors import NewProfile, plan_monitor
from gaugewise.methods.plan import make_plan
from gaugewise.services import monitors as monitor_service
from gaugewise.settings import Settings
from gaugewise.store import analyses, keys, monitors, studies, tables
from gaugewise.store.database import Database
from gaugewise.store.schema import migrate
from tests.support import openapi
from tests.support.data import PAPER, ROOT, SETTINGS, checked
from tests.support.processes import new_database
from tests.support.subjects import EXAMPLES

FIXTURES = ROOT / "tests" / "compatibility" / "fixtures"
KEY = "fixture"
"""The secret of the fixtures' API key."""
_KEPT = ("aiag", "crossed", "jackknife", "size")


def write(revision):
    for kind in ("sqlite", "postgresql"):
        with new_database(kind) as url:
            database = Database(Settings(database_url=url).database_url)
            migrate(database, revision)
            with database.write() as connection:
                _fill(connection, Queues(database, SETTINGS))
            _save(f"{revision}.{kind}.sql", _dump(url))
    _save("openapi.json", json.dumps(openapi.current()))


def _fill(connection, queues):
    digest = hashlib.sha256(KEY.encode()).hexdigest()
    connection.execute(
        tables.keys.insert().values(
            id="k1", name="mes", sha256=digest, read_only=False, created_at=datetime.now(UTC)
        )
    )
    key = keys.recognise(connection, KEY)

    def finish(analysis_id, study):
        row = analyses.get(connection, analysis_id)
        queues.finish(
            connection,
            analysis_id,
            analyses.Outcome("succeeded", *analyse(study, row["method"], row["options"])),
        )

    for name in _KEPT:
        document, method, options = EXAMPLES[name]
        if study := document and checked(document):
            studies.add(connection, name, study, key)
        plan = make_plan(study, method, options | {"seed": 1}, SETTINGS)
        for state in ("done", "queued"):
            queues.submit(connection, f"{name}-{state}", plan, study and name, key)
        finish(f"{name}-done", study)
    if sa.inspect(connection).has_table("monitors"):
        planned = plan_monitor(
            PAPER | {"control_limit": 5.7, "t2_limit": 11.5, "window": 20}, SETTINGS
        )
        monitor_service.add(connection, "line", queues, planned, key, None)
        finish(monitors.get(connection, "line")["calibration_id"], None)
        monitor_service._append(
            connection, "first", queues, "line", NewProfile(counts=[0] * 9), key
        )


def _dump(url):
    if url.startswith("sqlite"):
        return "\n".join(sqlite3.connect(url.removeprefix("sqlite:///")).iterdump())
    command = ["pg_dump", "--inserts", "--no-owner", "--no-privileges", url]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split("\n")
    return "\n".join(line for line in lines if not line.startswith(("\\", "-- ")))


def _save(name, text):
    if not (path := FIXTURES / f"{name}.gz").exists():
        path.write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    write(sys.argv[1])
