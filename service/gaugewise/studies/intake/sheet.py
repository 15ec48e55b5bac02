"""A file's cells, whatever its format. Kept light: a short-lived process imports it."""

from dataclasses import dataclass, field
from typing import Any, Protocol

from gaugewise.errors import InvalidInputError, LimitError, TooLargeError

Cell = str | float
# Room for titles, totals and notes around the most rows that a study may have.
SPARE_ROWS = 1000


class Bounds(Protocol):
    """The limits that apply while a file is read."""

    @property
    def max_observations(self) -> int: ...
    @property
    def max_columns(self) -> int: ...


@dataclass
class Sheet:
    """The rows that hold anything, without outer spaces and without empty cells at their ends."""

    facts: dict[str, Any]
    """The fields of `Intake` that the format settles."""
    rows: list[list[Cell]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    """Each row's number as the user sees it."""
    widths: list[int] = field(default_factory=list)
    """Each row's number of fields in the file, empty ones included."""
    padded: set[str] = field(default_factory=set)
    """Text that had outer spaces."""

    def add(self, number: int, cells: list[Any], bounds: Bounds) -> None:
        """Add a row unless it is empty, and enforce the limits."""
        row = [cell.strip() if isinstance(cell, str) else cell for cell in cells]
        if row != cells:
            self.padded.update(new for new, old in zip(row, cells, strict=True) if new != old)
        while row and row[-1] == "":
            row.pop()
        if not row:
            return
        if len(row) > bounds.max_columns:
            raise too_wide(number, bounds)
        if len(self.rows) >= bounds.max_observations + SPARE_ROWS:
            raise TooLargeError(
                f"The file has too many rows. The limit is {bounds.max_observations:,} "
                "observations (GAUGEWISE_MAX_OBSERVATIONS).",
                field="file",
            )
        self.rows.append(row)
        self.numbers.append(number)
        self.widths.append(len(cells))


def too_wide(number: int, bounds: Bounds) -> LimitError:
    """The error for a row past the limit on columns."""
    return LimitError(
        f"Row {number} has too many columns. The limit is {bounds.max_columns:,} "
        "(GAUGEWISE_MAX_COLUMNS).",
        field="file",
    )


def unreadable(message: str, code: str = "unreadable_file") -> InvalidInputError:
    """The error for a file that cannot be read at all."""
    return InvalidInputError(message, code=code, field="file")


def at(row: list[Cell], column: int | None) -> Cell:
    """A row's cell; empty past its end, or if there is no such column."""
    return row[column] if column is not None and column < len(row) else ""
