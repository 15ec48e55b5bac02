"""A table study: a header and its rows, without roles."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from gaugewise.core.wording import listing, quoted
from gaugewise.intake.cells import checked_cells, holds_units, missing_marks, refuse_overflow
from gaugewise.intake.choices import Choices
from gaugewise.intake.grid import Cell, Grid, at, unreadable
from gaugewise.intake.headers import stated_header, whole_table
from gaugewise.intake.numbers import decimal_mark, looks_numeric, number_from
from gaugewise.intake.observations import Observations
from gaugewise.intake.proposal import question
from gaugewise.intake.table import Table, cells_of
from gaugewise.intake.vocabulary import summary_of, text_of
from gaugewise.studies.canonical import MISSING_MARK

# Leading zeros and very many digits mark a code, which a number would not keep.
_CODE = re.compile(r"0[0-9]+|[0-9]{16,}")
_SEARCHED_ROWS = 60


class _OneHeaderRow(Table):
    """Whatever stands above a table study's header is no part of it."""

    @property
    def upper(self) -> list[int]:
        return []


@dataclass(frozen=True)
class PlainTable:
    """The columns of a table study, by their names, and its rows."""

    table: Table
    names: dict[int, str]
    rows: list[int]
    observations: Observations


def read_table(grid: Grid, choices: Choices) -> PlainTable:
    """`columns` renames columns here, as {"new name": "header"}, and lists those to `ignore`."""
    header = 0 if grid.format == "json" else stated_header(grid, choices)
    found = whole_table(grid, _header(grid) if header is None else header)
    table = _OneHeaderRow(grid, found.header, found.body, found.span)
    names = _names(table, choices.columns)
    titles = grid.rows[table.header] if table.header >= 0 else None
    rows = [index for index in table.body if grid.rows[index] != titles]
    if not rows:
        raise unreadable(f"The file has no rows of data. {table.overview()}", "empty_file")
    observations = Observations({}, [])
    if holds_units(table):
        observations.warn(
            "rows_ignored", f"Left out row {grid.numbers[rows[0]]}, which holds units."
        )
        rows = rows[1:]
    if footer := rows[(end := _end(table, rows)) :]:
        starts = (next(cell for cell in grid.rows[index] if cell != "") for index in footer)
        places = (
            f"{grid.numbers[i]} ({quoted(s, most=20)})" for i, s in zip(footer, starts, strict=True)
        )
        observations.warn("rows_ignored", f"Left out as totals or notes: row {listing(places)}.")
    rows = rows[:end]
    refuse_overflow(table, rows)
    observations.numbers = [grid.numbers[index] for index in rows]
    observations.cells = {
        name: checked_cells(table, rows, column, cells_of(grid.labels, rows, column))
        for column, name in names.items()
    }
    _read_numbers(observations, choices, grid)
    if hidden := sorted(grid.hidden_rows.intersection(observations.numbers)):
        observations.warn("hidden_cells", f"The data include hidden cells: row {listing(hidden)}.")
    return PlainTable(table, names, rows, observations)


def _read_numbers(observations: Observations, choices: Choices, grid: Grid) -> None:
    cells = observations.cells
    numeric = {name: column for name, column in cells.items() if _mostly_numbers(column)}
    mark = observations.decimal = decimal_mark(numeric, choices.decimal, grid.delimiter)
    blanked: set[Cell] = set()
    for name, column in cells.items():
        marks = missing_marks(column)
        if name not in numeric:
            marks &= {"NA", "N/A", "n/a", "NULL", "null"}
        known = {c: number_from(c, mark) if name in numeric else c for c in set(column)}
        cells[name] = ["" if type(c) is str and c in marks else known[c] for c in column]
        blanked |= marks
    if blanked:
        observations.warn(
            "missing_marks", f"Read {listing(sorted(map(quoted, blanked)))} as missing."
        )


def _header(grid: Grid) -> int:
    """The first row that is as full as the data's, unless it is a title above a gap."""
    counts = Counter(len(row) - row.count("") for row in grid.rows[:500])
    usual, rows = max(counts, key=lambda width: (counts[width], width)), grid.rows[:_SEARCHED_ROWS]
    full = [i for i, row in enumerate(rows) if len(row) - row[1:].count("") >= usual] or [0]

    def wordy(index: int) -> bool:
        texts = [text_of(cell) for cell in rows[index]]
        return not any(looks_numeric(text) or MISSING_MARK.fullmatch(text) for text in texts)

    # Above a gap and a row of words stands a title block.
    for before, index in pairwise(full[:12]):
        data_follow = index + 1 < len(rows) and not wordy(index + 1)
        titled = all(wordy(i) for i in full if i <= before)
        block = titled or any(str(rows[i][0]).endswith(":") for i in full if i <= before)
        is_apart = grid.follows_gap(index) or (usual == 1 and titled)
        if block and wordy(index) and data_follow and is_apart:
            return index
    if all(looks_numeric(cell) for cell in rows[full[0]] if cell != ""):
        raise question(
            f"Row {grid.numbers[full[0]]} holds numbers where the columns' names should be. Add "
            "a header, or set `header_row` (0 for none).",
            "no_header",
            "header_row",
        )
    return full[0]


def _names(table: Table, mapping: dict[str, Any]) -> dict[int, str]:
    columns = [c for c in table.span if table.titles[c]] if table.header >= 0 else table.span
    names = {column: table.label(column) for column in columns}
    for name, wanted in mapping.items():
        for column in table.find(wanted):
            if name == "ignore":
                names.pop(column, None)
            else:
                names[column] = name
    if twice := sorted(name for name, count in Counter(names.values()).items() if count > 1):
        raise question(
            f"Several columns are named {quoted(twice[0])}. Rename one in the file, or in "
            '`columns` by its number, as in {"new name": 2}.',
            "ambiguous_columns",
            "columns",
        )
    return dict(sorted(names.items()))


def _end(table: Table, indexes: list[int]) -> int:
    """Where the totals and notes start. A label that stands above too, or a lone Max, is none."""
    rows, end = [table.grid.rows[index] for index in indexes], len(indexes)
    wide = sum(map(bool, table.titles)) > 1
    while end > 1:
        row = rows[end - 1]
        column = next(c for c, cell in enumerate(row) if cell != "")
        above = [at(other, column) for other in rows[max(end - 501, 0) : end - 1]]
        gap = table.grid.follows_gap(indexes[end - 1])
        wordy = not looks_numeric(row[column]) and not missing_marks([row[column]])
        note = len(row) == column + 1 and wordy and (gap or (wide and " " in str(row[column])))
        alone = end == len(rows) and not gap and not summary_of(above[-1])
        if row[column] in above or (alone and row[column] == "Max"):
            break
        if not (note or summary_of(row[column])):
            break
        end -= 1
    return end


def _mostly_numbers(cells: list[Cell]) -> bool:
    distinct = set(cells) - missing_marks(cells) - {""}
    if any(isinstance(cell, str) and _CODE.fullmatch(cell) for cell in distinct):
        return False
    return 2 * sum(map(looks_numeric, distinct)) >= len(distinct)
