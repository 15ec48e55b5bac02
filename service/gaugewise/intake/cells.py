"""Reads the cells that a study uses, and refuses those that hold no value."""

import re
from collections.abc import Iterable, Sequence

from gaugewise.core.validation import MOST_FAULTS, refusal
from gaugewise.core.wording import quoted
from gaugewise.errors import Fault
from gaugewise.intake.grid import UNCALCULATED, Cell, address, at
from gaugewise.intake.numbers import looks_numeric
from gaugewise.intake.table import Table
from gaugewise.intake.vocabulary import UNIT
from gaugewise.studies.canonical import ERROR_MARK, MISSING_MARK, Verbatim, unguarded

# How Excel is told to keep a CSV cell's leading zeros.
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_UNIT_CELL = re.compile(rf"\[\D{{0,12}}\]|\(\D{{0,12}}\)|-|{UNIT.pattern}")
_FORMULA = re.compile(r"=(\$?[A-Z]{1,3}\$?\d+|[A-Z][A-Z.]+\(|\S+![$A-Z]).*", re.DOTALL)


def checked_cells(
    table: Table, rows: Sequence[int], column: int, cells: list[Cell], *, formulas: bool = True
) -> list[Cell]:
    """A column's cells, with guarded text restored. With `formulas`, their text is allowed."""
    texts = {cell for cell in set(cells) if isinstance(cell, str)}
    errors = {
        t for t in texts if ERROR_MARK.fullmatch(t) or (not formulas and _FORMULA.fullmatch(t))
    }
    if errors:
        numbers, title = table.grid.numbers, table.label(column)
        faults = [
            Fault(
                f"Row {numbers[index]}: {quoted(title)} "
                + _error(cell, address(numbers[index], column)),
                title,
                numbers[index],
            )
            for index, cell in zip(rows, cells, strict=True)
            if cell in errors
        ]
        raise refusal(faults[:MOST_FAULTS], code="error_cell", count=len(faults))
    changed: dict[Cell, Cell] = {text: unguarded(text) for text in texts if text[:1] == "'"}
    changed |= {text: Verbatim(m[1]) for text in texts if (m := _TEXT_FORMULA.fullmatch(text))}
    return [changed.get(cell, cell) for cell in cells] if changed else cells


def missing_marks(cells: Iterable[Cell]) -> set[Cell]:
    """The cells, such as NA, that programs and people write for a missing value."""
    return {cell for cell in {c for c in cells if type(c) is str} if MISSING_MARK.fullmatch(cell)}


def holds_units(table: Table) -> bool:
    """Whether the first row holds only the likes of `mm`, `[s]` or `-`, over rows with numbers."""
    if len(table.body) < 3 or table.header < 0 or table.grid.format == "json":
        return False
    first, second = table.grid.rows[table.body.start : table.body.start + 2]
    cells = {str(cell): at(second, column) for column, cell in enumerate(first) if cell != ""}
    numeric = {text for text, below in cells.items() if below != "" and looks_numeric(below)}
    return bool(numeric) and all(
        _UNIT_CELL.fullmatch(text) and (text in numeric or not text.isalpha()) for text in cells
    )


def refuse_overflow(table: Table, indexes: Sequence[int]) -> None:
    """Refuse a row with data past the header's end: a delimiter inside a cell has shifted it."""
    grid = table.grid
    if grid.format != "text" or table.header < 0 or grid.widths[table.header] >= grid.width:
        return
    titled = max((column for column, title in enumerate(table.titles, 1) if title), default=0)
    width = max(grid.widths[table.header], titled)
    if width >= grid.width:
        return
    rows = [(grid.numbers[index], grid.rows[index]) for index in indexes]
    long = [(number, row) for number, row in rows if len(row) > width]
    usual = {at(row, width - 1) for _, row in rows if len(row) <= width}
    faults = [
        Fault(
            f"Row {number} has {len(row)} cells, but the header has {width}. Put quotes around "
            f"a cell that holds {quoted(grid.delimiter)}, or add the missing header.",
            "file",
            number,
        )
        for number, row in long
        if looks_numeric(row[-1])
        or row[-1] in usual
        or (len(long) == len(rows) > 1 and " " not in str(row[-1]))
    ]
    if faults:
        raise refusal(faults[:MOST_FAULTS], code="ragged_rows", count=len(faults))


def _error(cell: Cell, place: str) -> str:
    if cell == UNCALCULATED or str(cell).startswith("="):
        advice = "Open the file in a spreadsheet and save it."
        return f"holds a formula without a value in {place}. {advice}"
    return (
        f"holds the error {cell} in {place}. Correct the cell, or empty it if the value is missing."
    )
