"""Connections and transactions, on SQLite or PostgreSQL."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

UNAVAILABLE = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError)
"""The database is down, full, read-only or too busy; trying again later may work."""
BUSY_SECONDS = 30
# PostgreSQL has become read-only, or has ended a transaction or a session that sat idle.
_NEEDS_NEW_CONNECTION = ("25006", "25P03", "25P04", "57P05")


class Database:
    """One database, shared by the threads of a process."""

    def __init__(self, url: str) -> None:
        self.url = url
        self.is_sqlite = url.startswith("sqlite")
        self.engine = self.new_engine()
        # SQLite's own wait for the write lock sleeps in long steps; this one does not.
        self._writer = threading.Lock()

    def new_engine(self) -> sa.Engine:
        """A further pool of connections to the same database."""
        arguments: dict[str, Any] = {"timeout": BUSY_SECONDS}
        if not self.is_sqlite:
            arguments = {
                "connect_timeout": 5,
                "tcp_user_timeout": 15_000,
                "keepalives_idle": 10,
                "keepalives_interval": 5,
                "client_encoding": "utf8",
                "application_name": "gaugewise",
            }
        engine = sa.create_engine(
            self.url,
            connect_args=arguments,
            pool_size=5,
            max_overflow=40 if self.is_sqlite else 5,
            pool_timeout=15,
            pool_pre_ping=not self.is_sqlite,
            hide_parameters=True,
        )
        sa.event.listen(engine, "connect", _set_up_sqlite if self.is_sqlite else _set_up_postgres)
        sa.event.listen(engine, "handle_error", _as_outage)
        return engine

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """A connection for queries."""
        with self.engine.connect() as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        """A transaction, which is on disk when the block ends."""
        if not self.is_sqlite:
            with self.engine.begin() as connection:
                yield connection
            return
        if not self._writer.acquire(timeout=BUSY_SECONDS):
            raise sa.exc.TimeoutError("Another thread holds the database's write lock.")
        try:
            with self.engine.begin() as connection:
                # Taking the lock at once means that what is read here stays true until the commit.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
        finally:
            self._writer.release()

    @property
    def file(self) -> Path | None:
        """Of an SQLite database, in full."""
        return Path(sa.make_url(self.url).database or "").resolve() if self.is_sqlite else None

    @property
    def name(self) -> str:
        """The file, or the URL without its secrets."""
        url = sa.make_url(self.url).set(drivername="postgresql", query={})
        return str(self.file or url.render_as_string(hide_password=True))


def check_writable(connection: sa.Connection) -> None:
    """Raise one of UNAVAILABLE if PostgreSQL only reads, as a former primary does."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("DELETE FROM workers WHERE false")


def upsert(connection: sa.Connection, table: sa.Table) -> Any:
    """An INSERT that takes the ON CONFLICT clauses, which both databases have."""
    return (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)


def cause_of(error: Exception) -> str:
    """The first line of what the database driver said."""
    return str(getattr(error, "orig", None) or error).strip().partition("\n")[0]


def _as_outage(context: sa.engine.ExceptionContext) -> Exception | None:
    """Drop the pool's connections, as new ones may reach the new primary."""
    error = context.original_exception
    if getattr(error, "sqlstate", None) not in _NEEDS_NEW_CONNECTION:
        return None
    context.is_disconnect = True
    return sa.exc.OperationalError(context.statement, None, error, connection_invalidated=True)


def _set_up_sqlite(connection: Any, _record: Any) -> None:
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA journal_size_limit = 67108864")


def _set_up_postgres(connection: Any, _record: Any) -> None:
    # A process that freezes inside a transaction must not hold its locks for good.
    connection.execute("SET idle_in_transaction_session_timeout = '15s'")
    connection.commit()
