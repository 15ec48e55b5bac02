"""Databases that cannot be used are refused at the start, and those that falter give a 503."""

import os
import shutil
import sqlite3
import subprocess
import tempfile
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import pytest
import sqlalchemy as sa

from gaugewise.errors import SetupError
from gaugewise.settings import Settings
from gaugewise.store.database import UNAVAILABLE, Database
from gaugewise.store.schema import migrate
from tests.support.data import SLOW, small_study
from tests.support.processes import POSTGRES_URL, Server, eventually, free_port, new_database

needs_postgresql = pytest.mark.skipif(
    not POSTGRES_URL, reason="GAUGEWISE_TEST_DATABASE_URL is not set"
)
PGBOUNCER = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")


def _database(url):
    return Database(Settings(database_url=url).database_url)


def _administer(statement):
    with psycopg.connect(POSTGRES_URL, autocommit=True) as connection:
        connection.execute(statement)


def test_an_old_sqlite_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(SetupError, match=r"needs 3\.35"):
        migrate(_database(f"sqlite:///{tmp_path}/old.db"))


@needs_postgresql
@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_database_that_is_not_utf8_is_refused(encoding):
    name = f"gaugewise_{uuid.uuid4().hex[:12]}"
    _administer(f"CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
    try:
        url = sa.make_url(POSTGRES_URL).set(database=name).render_as_string(hide_password=False)
        with pytest.raises(SetupError, match=f"{encoding}.*needs UTF-8"):
            migrate(_database(url))
    finally:
        _administer(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def _pgbouncer(url, mode):
    real, port = sa.make_url(url), free_port()
    pooled = real.set(host="127.0.0.1", port=port).render_as_string(hide_password=False)
    login = f"user={real.username}" + f" password={real.password}" * bool(real.password)

    def answers():
        with suppress(psycopg.OperationalError), psycopg.connect(pooled):
            return True

    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        (settings := Path(folder, "pgbouncer.ini")).write_text(
            f"[databases]\n* = host={real.host} port={real.port or 5432} {login}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = any\npool_mode = {mode}\n"
        )
        # It refuses to run as root.
        user = "nobody" if os.geteuid() == 0 else None
        with subprocess.Popen([PGBOUNCER, "-q", settings], user=user) as process:
            try:
                eventually(answers)
                yield pooled
            finally:
                process.kill()


@needs_postgresql
@pytest.mark.skipif(not PGBOUNCER, reason="PgBouncer is not installed")
def test_pgbouncer_is_refused_in_transaction_mode_and_works_in_session_mode():
    with new_database("postgresql") as url:
        with _pgbouncer(url, "transaction") as pooled, pytest.raises(SetupError, match="pool_mode"):
            migrate(_database(pooled))
        with _pgbouncer(url, "session") as pooled:
            assert migrate(_database(pooled)).is_new


@needs_postgresql
def test_a_transaction_that_postgresql_ended_for_idling_is_an_outage():
    def idle(database):
        with database.write() as connection:
            connection.exec_driver_sql("SET idle_in_transaction_session_timeout = '20ms'")
            time.sleep(1)
            connection.exec_driver_sql("SELECT 1")

    database = _database(POSTGRES_URL)
    with pytest.raises(UNAVAILABLE):
        idle(database)
    with database.read() as connection:
        assert connection.scalar(sa.select(1)) == 1


@needs_postgresql
@pytest.mark.thorough
def test_a_database_that_turns_read_only_gives_503_and_the_service_recovers():
    with new_database("postgresql") as url, Server(database_url=url) as server:
        name = sa.make_url(url).database
        body = SLOW | {"studies": 20_000}
        analysis_id = server.ready().http.post("/v1/simulations", json=body).json()["id"]
        eventually(lambda: server.analysis(analysis_id)["status"] != "queued")
        _administer(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        _administer(
            f"SELECT pg_terminate_backend(pid, 9000) FROM pg_stat_activity WHERE datname = '{name}'"
        )
        refused = server.http.post("/v1/studies", json=small_study())
        assert (refused.status_code, refused.json()["code"]) == (503, "database_unavailable")
        assert server.http.get("/health/ready").status_code == 503
        eventually(lambda: "Waiting for the database" in server.log, 120)
        # Only new connections see this, as only they would reach a new primary.
        _administer(f"ALTER DATABASE {name} RESET default_transaction_read_only")
        assert server.ready().finished("/v1/evaluations", small_study())["decision"] == "marginal"
        assert server.analysis(analysis_id, 60)["status"] == "succeeded"
