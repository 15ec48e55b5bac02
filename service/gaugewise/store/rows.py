"""What the queries on all resources share: finding one, paging, and who created it."""

import base64
import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from gaugewise.core.wording import quoted
from gaugewise.errors import InvalidInputError, NotFoundError
from gaugewise.store.keys import Key
from gaugewise.store.tables import now

Row = sa.RowMapping
ID_PATTERN = r"^[0-9a-z-]{1,40}$"


@dataclass(frozen=True)
class Page:
    """Some rows of a list, and the cursor that continues it."""

    rows: list[Row]
    next_cursor: str | None


def stamp(resource_id: str, key: Key | None) -> dict[str, Any]:
    """The values of `resource_columns` for a new resource."""
    return {
        "id": resource_id,
        "created_at": now(),
        "created_by": key and key.name,
        "created_by_key_id": key and key.id,
    }


def find(connection: sa.Connection, query: Any, column: Any, wanted: str, noun: str) -> Row:
    """The row of `query` whose `column` holds the id `wanted`, or NotFoundError."""
    if re.fullmatch(ID_PATTERN, wanted):
        row: Row | None = connection.execute(query.where(column == wanted)).mappings().first()
        if row is not None:
            return row
    raise NotFoundError(f"There is no {noun} with the id {quoted(wanted)}.")


def equal_to(table: sa.Table, **wanted: str | None) -> list[Any]:
    """Conditions for the values that are given, the most selective first.

    Only the first can use an index; left to choose, SQLite may take the least selective.
    """
    given = [(table.c[name], value) for name, value in wanted.items() if value is not None]
    return [(column + "" if i else column) == value for i, (column, value) in enumerate(given)]


def newest_first(
    connection: sa.Connection, query: Any, table: sa.Table, limit: int, cursor: str | None
) -> Page:
    """One page of a query. A cursor marks a place in time, so new rows never shift a page."""
    prefer_index_order(connection)
    if cursor:
        query = query.where(sa.tuple_(table.c.created_at, table.c.id) < _place(cursor))
    query = query.order_by(table.c.created_at.desc(), table.c.id.desc()).limit(limit + 1)
    rows = list(connection.execute(query).mappings())
    if len(rows) <= limit:
        return Page(rows, None)
    place = f"{rows[limit - 1]['created_at'].isoformat()} {rows[limit - 1]['id']}"
    return Page(rows[:limit], base64.urlsafe_b64encode(place.encode()).decode().rstrip("="))


def prefer_index_order(connection: sa.Connection) -> None:
    """An index always has a list's order. With stale statistics PostgreSQL would sort instead."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("SET LOCAL enable_sort = off")


def bad_cursor() -> InvalidInputError:
    """The error for a cursor that no list gave out."""
    return InvalidInputError(
        "`cursor` must be the `next_cursor` of an earlier page.", field="cursor"
    )


def _place(cursor: str) -> tuple[datetime, str]:
    try:
        time, _, last = base64.urlsafe_b64decode(cursor + "==").decode().partition(" ")
        if time.endswith("+00:00") and re.fullmatch(ID_PATTERN, last):
            return datetime.fromisoformat(time), last
    except ValueError:
        pass
    raise bad_cursor()
