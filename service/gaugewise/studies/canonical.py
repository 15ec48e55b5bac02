"""The stored form of a study's data, which is also its CSV export.

UTF-8 without a byte-order mark, commas, CRLF. Stored studies depend on this form for good.
"""

import csv
import io
import re
from collections.abc import Mapping, Sequence

from gaugewise.core.labels import NUMBER
from gaugewise.studies.sparse import SparseColumn, is_sparse

# What other programs write for a missing value or a failed formula.
MISSING_MARK = re.compile(r"(?i)na|n/a|n\.a\.|null|-{1,3}|[–—*?.]")
ERROR_MARK = re.compile(
    r"(?i)#(n/a|nv|n/d|[^\W\d][\w/]*[!?]|[¡¿].+[!?])|#{3,}|err:\d+|[+-]?(nan|inf|infinity)"
)

_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
# The commas that lead up to a filled cell, or to the end of a row.
_NEXT_CELL = re.compile(r'(,*+)(?:\r\n|("(?:[^"]|"")*+"|[^,\r\n]++))')
_LARGE = 10_000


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
    sparse = [cells for cells in columns.values() if isinstance(cells, SparseColumn)]
    if len(sparse) == len(columns) > 1:
        return (file.getvalue() + _sparse_rows(sparse)).encode()
    safe = ({cell: guarded(cell) for cell in set(cells)} for cells in columns.values())
    pairs = zip(safe, columns.values(), strict=True)
    writer.writerows(zip(*([known[cell] for cell in cells] for known, cells in pairs), strict=True))
    return file.getvalue().encode()


def read_csv(data: bytes) -> dict[str, Sequence[str]]:
    """The columns of stored bytes."""
    commas = data.count(b",")
    if len(data) > _LARGE and is_sparse(len(data) - commas, len(data)):
        return dict(_sparse_columns(data.decode()))
    rows = csv.reader(io.StringIO(data.decode(), newline=""))
    columns = list(zip(*rows, strict=True))
    if b"'" in data:
        columns = [tuple(str(unguarded(cell)) for cell in column) for column in columns]
    return {column[0]: column[1:] for column in columns}


def _sparse_rows(columns: Sequence[SparseColumn]) -> str:
    """What the csv module would write, without a step for each empty cell."""
    lines, commas_written = [""] * len(columns[0]), [0] * len(columns[0])
    for index, column in enumerate(columns):
        written = {cell: _quoted(guarded(cell)) for cell in set(column.cells)}
        for place, cell in zip(column.places, column.cells, strict=True):
            lines[place] += "," * (index - commas_written[place]) + written[cell]
            commas_written[place] = index
    ends = ["," * (len(columns) - 1 - commas) + "\r\n" for commas in range(len(columns))]
    return "".join(line + ends[commas] for line, commas in zip(lines, commas_written, strict=True))


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _sparse_columns(text: str) -> dict[str, SparseColumn]:
    """What the csv module would read, without a step for each empty cell."""
    names: list[str] = []
    columns: list[SparseColumn] = []
    row, index = -1, 0
    for found in _NEXT_CELL.finditer(text):
        index += found.end(1) - found.start()
        if (cell := found[2]) is None:
            row, index = row + 1, 0
            continue
        cell = str(unguarded(cell[1:-1].replace('""', '"') if cell[0] == '"' else cell))
        if row < 0:
            names.append(cell)
            columns.append(SparseColumn(0, ""))
        else:
            columns[index].add(row, cell)
    for column in columns:
        column.length = row
    return dict(zip(names, columns, strict=True))


def _needs_guard(text: str, numbers_too: bool) -> bool:
    bare = text.lstrip("'")
    if NUMBER.fullmatch(bare):
        return numbers_too or bare != text
    return bare.startswith(("=", "+", "-", "@")) or any(
        mark.fullmatch(bare) for mark in (MISSING_MARK, ERROR_MARK)
    )
