"""A file's cells with the role of each, for a preview or a refusal. It is never stored."""

from collections.abc import Callable

from gaugewise.core.results import Record
from gaugewise.core.wording import printable, shortened
from gaugewise.errors import InvalidInputError
from gaugewise.intake.audit import Role
from gaugewise.intake.grid import UNCALCULATED, Grid
from gaugewise.intake.proposal import Proposal
from gaugewise.intake.vocabulary import text_of

_MOST_CELLS = 6000
_MOST_ROWS = 200
_LAST_ROWS = 20
RoleFinder = Callable[[int, int], tuple[Role, str | None]]
"""Takes a cell's row number and column."""


class CellView(Record):
    """A filled cell."""

    column: int
    """From 1."""
    text: str
    """Cut short if it is long."""
    role: Role
    names: str | None = None
    """What a label is: `header`, or a role such as `part`."""


class RowView(Record):
    """A row that holds anything."""

    number: int
    hidden: bool
    cells: list[CellView]


class SheetView(Record):
    """A sheet. Of a long one, only the first and last rows are shown."""

    name: str | None
    rows: list[RowView]
    omitted_rows: int


class GridView(Record):
    """What each cell of a file was taken for."""

    sheets: list[SheetView]
    """Those that were read, or that the refusal is about."""
    sheet_names: list[str]
    """Every visible sheet of a workbook."""
    characteristics: list[str]
    """The values that `characteristic` can take, if the file holds several."""


class RefusedFileError(InvalidInputError):
    """A refusal of a file whose cells could be read."""

    def __init__(self, cause: InvalidInputError, grid: GridView) -> None:
        super().__init__(cause.message, code=cause.code, faults=cause.faults)
        self.grid = grid


def sheet_view(grid: Grid, role_of: RoleFinder, *, sheets: int) -> SheetView:
    """One of so many sheets, which share the room."""
    room = min(max(_MOST_CELLS // (sheets * grid.width), 2 * _LAST_ROWS), _MOST_ROWS)
    shown = list(range(len(grid.rows)))
    if len(shown) > room:
        shown = shown[: room - _LAST_ROWS] + shown[-_LAST_ROWS:]
    rows = []
    for index in shown:
        number, cells = grid.numbers[index], []
        for column, cell in enumerate(grid.rows[index]):
            if cell != "":
                role, names = role_of(number, column)
                text = printable(shortened(_shown(cell), 80))
                cells.append(CellView(column=column + 1, text=text, role=role, names=names))
        rows.append(RowView(number=number, hidden=number in grid.hidden_rows, cells=cells))
    return SheetView(name=grid.sheet, rows=rows, omitted_rows=len(grid.rows) - len(rows))


def proposed_roles(proposal: Proposal | None) -> RoleFinder:
    """The roles as far as a proposal with a question has got."""
    if proposal is None:
        return lambda _number, _column: ("ignored", None)
    table = proposal.table
    header = table.grid.numbers[table.header] if table.header >= 0 else None
    rows = {table.grid.numbers[index] for index in proposal.rows or table.core}
    keys, columns = {column: role for role, column in proposal.keys.items()}, proposal.columns

    def role_of(number: int, column: int) -> tuple[Role, str | None]:
        if number == header and column in table.span:
            return "label", "header"
        if number in rows and column in columns:
            return "observation", None
        return ("label", keys[column]) if number in rows and column in keys else ("ignored", None)

    return role_of


def _shown(cell: str | float) -> str:
    if isinstance(cell, float):
        return f"{cell:.12g}"
    return "(formula without a value)" if cell == UNCALCULATED else text_of(cell)
