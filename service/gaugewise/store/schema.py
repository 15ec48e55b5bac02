"""Brings a database to the current schema. Any number of processes may try at once."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from dbos import DBOS

from gaugewise.errors import SetupError
from gaugewise.runtime.bundled import bundled
from gaugewise.store.database import BUSY_SECONDS, Database, cause_of
from gaugewise.store.requirements import check_suitable

_ADVISORY_LOCK = 0x6761756765  # "gauge"


class Migrated(NamedTuple):
    """What a migration found, and left."""

    schema: str
    is_new: bool


def migrate(database: Database, revision: str = "head") -> Migrated:
    """Apply the service's migrations and the job engine's."""
    config = Config()
    config.set_main_option("script_location", str(bundled("migrations")).replace("%", "%%"))
    known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
    try:
        check_suitable(database)
        with _alone(database):
            with database.write() as connection:
                current = MigrationContext.configure(connection).get_current_revision()
                if current is not None and current not in known:
                    raise SetupError(
                        f"The database has schema {current}, which this release does not know; "
                        f"its newest is {known[0]}. Install the newer Gaugewise that wrote it."
                    )
                config.attributes["connection"] = connection
                command.upgrade(config, revision)
            DBOS.migrate(database.url)
    except sa.exc.DBAPIError as error:
        raise SetupError(
            f"Cannot use the database {database.name}: {cause_of(error)}. "
            "Check GAUGEWISE_DATABASE_URL."
        ) from error
    return Migrated(known[0] if revision == "head" else revision, is_new=current is None)


@contextmanager
def _alone(database: Database) -> Iterator[None]:
    with database.engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        if database.is_sqlite:
            # Each migration holds SQLite's write lock, which is all that is needed.
            _use_write_ahead_log(connection)
            yield
            return
        # Polled: a waiting query would hold up the job engine's CREATE INDEX CONCURRENTLY.
        while not connection.scalar(sa.select(sa.func.pg_try_advisory_lock(_ADVISORY_LOCK))):
            time.sleep(0.1)
        try:
            yield
        finally:
            connection.scalar(sa.select(sa.func.pg_advisory_unlock(_ADVISORY_LOCK)))


def _use_write_ahead_log(connection: sa.Connection) -> None:
    """The switch fails at once, without the usual wait, while another process makes it too."""
    deadline = time.monotonic() + BUSY_SECONDS
    while True:
        try:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            return
        except sa.exc.OperationalError as error:
            busy = getattr(error.orig, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY
            if not busy or time.monotonic() > deadline:
                raise
            time.sleep(0.05)
