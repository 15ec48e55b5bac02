"""A sheet's cells, whatever its format. Kept light: a short-lived process imports it."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from gaugewise.errors import InvalidInputError, LimitError, TooLargeError

if TYPE_CHECKING:
    from gaugewise.studies.account import Format

Cell = str | float
Row = tuple[Cell, ...]
# Room for titles, totals and notes around the most rows that a study may have.
SPARE_ROWS = 1000
MOST_CHARACTERISTICS = 2000
UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula whose value was never saved."""
AS_BATCH = "To evaluate every characteristic, send the file to /v1/batches/import."
_CORNER = r"\$?([A-Za-z]{1,3})\$?([1-9][0-9]{0,6})"


class TooWideError(LimitError):
    """A row has more columns than one study may have. A batch may have more."""


class Bounds(Protocol):
    """The limits that apply while a file is read."""

    @property
    def max_observations(self) -> int: ...
    @property
    def max_columns(self) -> int: ...


class Area(NamedTuple):
    """A rectangle with its edges. Rows count from 1, as the user sees them, and columns from 0."""

    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        first, last = address(self.top, self.left), address(self.bottom, self.right)
        return first if first == last else f"{first}:{last}"

    def overlaps(self, other: "Area") -> bool:
        """Whether the two share a cell."""
        rows = self.top <= other.bottom and other.top <= self.bottom
        return rows and self.left <= other.right and other.left <= self.right


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that hold anything, without outer spaces and without empty cells at their ends.

    A row's *index* is its place in `rows`, and its *number* the one that the user sees.
    """

    format: "Format"
    rows: tuple[Row, ...]
    numbers: tuple[int, ...]
    widths: tuple[int, ...]
    """Each row's number of fields in the file, empty ones included."""
    padded: frozenset[str] = frozenset()
    """Text that had outer spaces."""
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    merges: tuple[Area, ...] = ()
    """Only the first cell of a merge holds anything."""
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()

    @cached_property
    def width(self) -> int:
        """The length of the longest row."""
        return max(map(len, self.rows), default=0)

    @cached_property
    def labels(self) -> tuple[Row, ...]:
        """The rows as labels read: a cell merged downwards stands for each of its rows."""
        rows = list(self.rows)
        for merge in self.merges:
            first, *others = self.indexes(merge.top, merge.bottom) or [0]
            label = at(rows[first], merge.left)
            for index in others if label != "" and self.numbers[first] == merge.top else ():
                row = rows[index] + ("",) * (merge.left - len(rows[index]))
                rows[index] = (*row[: merge.left], label, *row[merge.left + 1 :])
        return tuple(rows)

    def indexes(self, top: int, bottom: int) -> range:
        """The indexes of the rows from one number to another."""
        return range(bisect_left(self.numbers, top), bisect_right(self.numbers, bottom))

    def follows_gap(self, index: int) -> bool:
        """Whether an empty row stands above this one."""
        return index > 0 and self.numbers[index] > self.numbers[index - 1] + 1

    def place(self, area: Area | str) -> str:
        """An address with its sheet, for messages."""
        return f"{area} of sheet {self.sheet!r}" if self.sheet else str(area)

    def confined(self, area: Area) -> "Grid":
        """The same sheet with nothing outside an area. Cells keep their addresses."""
        rows, numbers = [], []
        for index in self.indexes(area.top, area.bottom):
            row = list(self.rows[index][area.left : area.right + 1])
            while row and row[-1] == "":
                row.pop()
            if row:
                rows.append(("",) * area.left + tuple(row))
                numbers.append(self.numbers[index])
        widths = (min(area.right + 1, self.width),) * len(rows)
        return replace(self, rows=tuple(rows), numbers=tuple(numbers), widths=widths)


@dataclass
class GridWriter:
    """Collects a grid's rows, and enforces the limits on them."""

    bounds: Bounds
    _rows: list[Row] = field(default_factory=list)
    _numbers: list[int] = field(default_factory=list)
    _widths: list[int] = field(default_factory=list)
    _padded: set[str] = field(default_factory=set)

    def add(self, number: int, cells: list[Any]) -> None:
        """Add a row unless it is empty."""
        row = [cell.strip() if isinstance(cell, str) else cell for cell in cells]
        if row != cells:
            self._padded.update(new for new, old in zip(row, cells, strict=True) if new != old)
        while row and row[-1] == "":
            row.pop()
        if not row:
            return
        if len(row) > self.bounds.max_columns:
            raise too_wide(number, self.bounds)
        if len(self._rows) >= self.bounds.max_observations + SPARE_ROWS:
            raise TooLargeError(
                f"The file has too many rows. The limit is {self.bounds.max_observations:,} "
                "observations (GAUGEWISE_MAX_OBSERVATIONS).",
                field="file",
            )
        self._rows.append(tuple(row))
        self._numbers.append(number)
        self._widths.append(len(cells))

    def grid(self, file_format: "Format", **facts: Any) -> Grid:
        """The finished grid."""
        rows, numbers, widths = tuple(self._rows), tuple(self._numbers), tuple(self._widths)
        return Grid(file_format, rows, numbers, widths, frozenset(self._padded), **facts)


def at(row: Row, column: int | None) -> Cell:
    """A row's cell; empty past its end, or if there is no such column."""
    return row[column] if column is not None and column < len(row) else ""


def letters(column: int) -> str:
    """A column's name in a spreadsheet: `A` for 0."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_of(name: str) -> int:
    """The inverse of `letters`."""
    number = 0
    for letter in name.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def address(number: int, column: int) -> str:
    """Such as `B12`."""
    return f"{letters(column)}{number}"


def area_of(text: str) -> Area | None:
    """The area that text such as `B12:M27` names, from any corner to the opposite one."""
    if not (match := re.fullmatch(rf"{_CORNER} *: *{_CORNER}", text.strip())):
        return None
    left, right = sorted((column_of(match[1]), column_of(match[3])))
    top, bottom = sorted((int(match[2]), int(match[4])))
    return Area(top, left, bottom, right)


def too_wide(number: int, bounds: Bounds) -> LimitError:
    """The error for a row past the limit on columns."""
    return TooWideError(
        f"Row {number} has too many columns. The limit is {bounds.max_columns:,} "
        "(GAUGEWISE_MAX_COLUMNS).",
        field="file",
    )


def unreadable(message: str, code: str = "unreadable_file") -> InvalidInputError:
    """The error for a file that cannot be read at all."""
    return InvalidInputError(message, code=code, field="file")
