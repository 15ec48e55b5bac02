"""Connections and transactions, on SQLite or PostgreSQL."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

UNAVAILABLE = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError)
"""The database is down, full or too busy; trying again later may work."""
BUSY_SECONDS = 30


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
    def name(self) -> str:
        """The URL without its secrets."""
        return sa.make_url(self.url).set(query={}).render_as_string(hide_password=True)


def upsert(connection: sa.Connection, table: sa.Table) -> Any:
    """An INSERT that takes the ON CONFLICT clauses, which both databases have."""
    return (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)


def cause_of(error: Exception) -> str:
    """The first line of what the database driver said."""
    return str(getattr(error, "orig", None) or error).strip().partition("\n")[0]


def _set_up_sqlite(connection: Any, _record: Any) -> None:
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA journal_size_limit = 67108864")


def _set_up_postgres(connection: Any, _record: Any) -> None:
    # A process that freezes inside a transaction must not hold its locks for good.
    connection.execute("SET idle_in_transaction_session_timeout = '15s'")
    connection.commit()
