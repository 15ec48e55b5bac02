from concurrent.futures import ThreadPoolExecutor

import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from gaugewise.settings import Settings
from gaugewise.store import tables
from gaugewise.store.database import Database
from tests.support.processes import run


def test_processes_that_migrate_together_reach_the_schema_of_the_code(database_url):
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: run("migrate", database_url=database_url), range(4)))
    assert [(result.returncode, result.stderr) for result in results] == [(0, "")] * 4
    database = Database(Settings(database_url=database_url).database_url)
    with database.write() as connection:
        ours = {
            "include_name": lambda name, kind, _: kind != "table" or name in tables.metadata.tables
        }
        assert (
            compare_metadata(MigrationContext.configure(connection, opts=ours), tables.metadata)
            == []
        )
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    newer = run("migrate", database_url=database_url)
    assert newer.returncode == 2
    assert "Install the newer Gaugewise" in newer.stderr


def test_wrong_settings_are_named(tmp_path):
    assert (
        "GAUGEWISE_DATABASE_URL"
        in run("migrate", database_url=f"sqlite:///{tmp_path}/absent/a.db").stderr
    )
    assert "GAUGEWISE_MAX_REPLICATES" in run("migrate", max_replicates="many").stderr
    assert "GAUGEWISE_WEBHOOK_SECRET" in run("migrate", webhook_hosts="mes.example").stderr
