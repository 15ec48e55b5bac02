"""Refuses, with its cause, a database that would fail later and obscurely."""

import sqlite3

import sqlalchemy as sa

from gaugewise.errors import SetupError
from gaugewise.store.database import Database

# The first with RETURNING.
_OLDEST_SQLITE = (3, 35)
_TURNS = 4


def check_suitable(database: Database) -> None:
    """Raise SetupError unless the service can work on this database."""
    if not database.is_sqlite:
        _check_encoding(database)
        _check_own_sessions(database)
    elif sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise SetupError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and Gaugewise needs 3.35 or later. "
            "Install a Python with a newer SQLite, or use PostgreSQL."
        )


def _check_encoding(database: Database) -> None:
    with database.read() as connection:
        encoding = connection.scalar(sa.text("SHOW server_encoding"))
    if encoding != "UTF8":
        raise SetupError(
            f"The database {database.name} has the encoding {encoding}, and Gaugewise needs UTF-8. "
            "Create one with `createdb --encoding=UTF8 --template=template0 NAME`; pg_dump and "
            "pg_restore carry stored data over."
        )


def _check_own_sessions(database: Database) -> None:
    """Locks and prepared statements belong to a session, which a pooler may pass around.

    Two connections take turns. Such a pooler gives them the same server process, or one of them
    several.
    """
    with database.read() as first, database.read() as second:
        seen = {_server_process(each): each for _ in range(_TURNS) for each in (first, second)}
    if len(seen) != 2 or len(set(seen.values())) != 2:
        raise SetupError(
            f"The database {database.name} is behind a pooler that shares sessions, such as "
            "PgBouncer in transaction mode. Set its pool_mode to session, or connect directly."
        )


def _server_process(connection: sa.Connection) -> object:
    process = connection.scalar(sa.text("SELECT pg_backend_pid()"))
    connection.rollback()
    return process
