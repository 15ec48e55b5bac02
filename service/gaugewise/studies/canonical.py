"""The stored form of a study's data, which is also its CSV export.

UTF-8 without a byte-order mark, commas, CRLF. Stored studies depend on this form for good.
"""

import csv
import io
import re
from collections.abc import Mapping, Sequence

from gaugewise.core.labels import NUMBER

# What other programs write for a missing value or a failed formula.
MISSING_MARK = re.compile(r"(?i)na|n/a|n\.a\.|null|-{1,3}|[–—*?.]")
ERROR_MARK = re.compile(
    r"(?i)#(n/a|nv|n/d|[^\W\d][\w/]*[!?]|[¡¿].+[!?])|#{3,}|err:\d+|[+-]?(nan|inf|infinity)"
)


class Verbatim(str):
    """Text that is meant as text, though it may look like a number or a missing value."""

    __slots__ = ()


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run or an import would reread."""
    return f"'{text}" if _needs_guard(text, isinstance(text, Verbatim)) else text


def unguarded(text: str) -> str:
    """The inverse of `guarded`."""
    return Verbatim(text[1:]) if text[:1] == "'" and _needs_guard(text[1:], True) else text


def write_csv(columns: Mapping[str, Sequence[str]]) -> bytes:
    """The stored bytes of columns of text."""
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(map(guarded, columns))
    safe = ({cell: guarded(cell) for cell in set(cells)} for cells in columns.values())
    pairs = zip(safe, columns.values(), strict=True)
    writer.writerows(zip(*([known[cell] for cell in cells] for known, cells in pairs), strict=True))
    return file.getvalue().encode()


def read_csv(data: bytes) -> dict[str, Sequence[str]]:
    """The columns of stored bytes."""
    rows = csv.reader(io.StringIO(data.decode(), newline=""))
    columns = list(zip(*rows, strict=True))
    if b"'" in data:
        columns = [tuple(str(unguarded(cell)) for cell in column) for column in columns]
    return {column[0]: column[1:] for column in columns}


def _needs_guard(text: str, numbers_too: bool) -> bool:
    bare = text.lstrip("'")
    if NUMBER.fullmatch(bare):
        return numbers_too or bare != text
    return bare.startswith(("=", "+", "-", "@")) or any(
        mark.fullmatch(bare) for mark in (MISSING_MARK, ERROR_MARK)
    )
