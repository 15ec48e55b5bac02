"""The gauge register at 50 and at 5,000 gauges, each with 20 studies that a migration enters."""

import json
import resource
import time
from datetime import timedelta

import numpy as np

from benchmarks.tools import DATABASES, timings
from gaugewise.settings import Settings
from gaugewise.store import tables
from gaugewise.store.database import Database
from gaugewise.store.schema import migrate
from tests.support.gauges import evaluated
from tests.support.plant import crossed, insert_plain, released_rows
from tests.support.processes import Server, new_database, run

STUDIES_A_GAUGE = 20
PAGES = (
    "gauges",
    "gauges?decision=accept",
    "gauges?search=GAUGE-4",
    "gauges?search=absent",
    "gauges?due_before=2020-01-01",
    "gauges/gauge-7",
    "analyses?gauge=gauge-7",
)


def fill(url, gauges):
    """Store the studies as schema 0002 has them. One gauge in ten has been rejected."""
    database = Database(Settings(database_url=url).database_url)
    migrate(database, "0002")
    start = tables.now() - timedelta(days=400)
    good, bad = (
        released_rows("", crossed(decision), start, result=evaluated(crossed(decision)))
        for decision in ("accept", "reject")
    )
    for turn in range(STUDIES_A_GAUGE):
        copies = [
            _copy(good if gauge % 10 else bad, gauge, turn, start + timedelta(turn, gauge))
            for gauge in range(gauges)
        ]
        with database.write() as connection:
            for table in good:
                insert_plain(connection, table, [rows[table] for rows in copies])


def _copy(rows, gauge, turn, created_at):
    name, names = f"{gauge}-{turn}", {"gauge": f"gauge-{gauge}", "characteristic": f"C{turn % 4}"}
    description = json.dumps(json.loads(rows[tables.studies]["description"]) | names)
    own = {"id": name, "study_id": name, "created_at": created_at, "description": description}
    return {
        table: {column: (own | names).get(column, value) for column, value in row.items()}
        for table, row in rows.items()
    }


def prepare(url, gauges):
    fill(url, gauges)
    started = time.perf_counter()
    run("migrate", database_url=url).check_returncode()
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(
        f"  migrating {gauges * STUDIES_A_GAUGE:,} studies: {time.perf_counter() - started:.1f} s,"
        f" at most {megabytes:.0f} MB",
        flush=True,
    )


def compare(small, large):
    """The two servers take turns, so that both meet the same noise."""
    for page in PAGES:
        rounds = [
            [
                timings(lambda s=server, p=page: s.http.get(f"/v1/{p}").raise_for_status(), 1)[0]
                for server in (small, large)
            ]
            for _ in range(100)
        ]
        few, many = 1000 * np.median(rounds, axis=0)
        print(f"  {page}: {few:.1f} ms and {many:.1f} ms, ratio {many / few:.2f}")


if __name__ == "__main__":
    for kind in DATABASES:
        print(kind)
        with new_database(kind) as small_url, new_database(kind) as large_url:
            prepare(small_url, 50)
            prepare(large_url, 5000)
            with (
                Server(workers=0, database_url=small_url, log_level="warning") as small,
                Server(workers=0, database_url=large_url, log_level="warning") as large,
            ):
                compare(small.ready(), large.ready())
