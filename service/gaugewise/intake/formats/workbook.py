"""Reads xlsx, xls and ods. It runs in a process of its own, with a cap on memory.

A workbook of a few kilobytes can make a reader allocate gigabytes, or abort.
"""

import io
import os
import sys
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time
from itertools import chain, count
from typing import Any, Literal, NamedTuple

from gaugewise.core.wording import listing, quoted
from gaugewise.errors import GaugewiseError, InvalidInputError
from gaugewise.intake.formats.marks import Marks, ods_marks, xlsx_marks, xlsx_parts
from gaugewise.intake.formats.sparse import without_gaps
from gaugewise.intake.grid import Area, Cell, Grid, GridWriter, unreadable

PROTECTED = "The workbook is protected by a password. Save a copy without one."
DAMAGED = "The workbook is damaged or incomplete. Open it in a spreadsheet and save it again."
WorkbookFormat = Literal["xlsx", "xls", "ods"]
Rows = Iterable[tuple[int, list[Any]]]
Sheets = tuple[dict[str, Grid | GaugewiseError], list[str]]
"""Each sheet that was read, as its cells or its fault; and the names of all visible ones."""


class Request(NamedTuple):
    """What to read, and within which limits."""

    format: WorkbookFormat
    sheet: str | None
    max_observations: int
    max_columns: int
    memory: int


def read_workbook(data: bytes, request: Request) -> Sheets:
    """The sheet that is asked for, or every visible one."""
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (request.memory, request.memory))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # The readers print their complaints, which would break the JSON log.
    for descriptor in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
    try:
        return (_xls if request.format == "xls" else _zipped)(data, request)
    except (GaugewiseError, MemoryError):
        raise
    except BaseException as error:  # A panic in calamine is no Exception.
        if "Cell limit" in str(error):
            raise MemoryError from None
        if "encrypted" in str(error) or "assword" in f"{error!r}":
            raise unreadable(PROTECTED, "password_protected") from None
        raise unreadable(DAMAGED) from None


def _zipped(data: bytes, request: Request) -> Sheets:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(data))
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except CalamineError:
        book = CalamineWorkbook.from_filelike(_repacked(archive))
    if archive.testzip():
        raise unreadable(DAMAGED)
    visible = {
        sheet.name: sheet.visible == SheetVisibleEnum.Visible
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }
    is_ods = request.format == "ods"
    marked = ods_marks(archive.read("content.xml")) if is_ods else defaultdict(Marks)
    paths, awaits_calculation = ({}, False) if is_ods else xlsx_parts(archive)
    grids = {}
    for name in _chosen(visible, request.sheet):
        source = book
        numbers: Iterable[int] = count(1)
        if path := paths.get(name):
            content = archive.read(path)
            marked[name] = xlsx_marks(content, awaits_calculation=awaits_calculation)
            if closed := without_gaps(archive, path, content, request.max_columns):
                source = CalamineWorkbook.from_filelike(closed[0])
                numbers = chain(closed[1], count(closed[1][-1] + 1))
        sheet, marks = source.get_sheet_by_name(name), marked[name]
        if sheet.start is not None:
            for (top, left), (bottom, right) in () if is_ods else sheet.merged_cell_ranges or ():
                marks.merges.append(Area(top + 1, left, bottom + 1, right))
            margin = [""] * sheet.start[1]
            rows = zip(numbers, (margin + row for row in sheet.iter_rows()), strict=False)
            grids[name] = _grid(name, rows, marks, request)
    return grids, [name for name, shown in visible.items() if shown]


def _repacked(archive: zipfile.ZipFile) -> io.BytesIO:
    """SharePoint leaves an entry with two different dates, which calamine takes for damage."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, archive.read(name))
    packed.seek(0)
    return packed


def _xls(data: bytes, request: Request) -> Sheets:
    """With xlrd, because calamine cannot tell an error cell from an empty one."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True)
    convert: dict[int, Callable[[Any], object]] = {
        xlrd.XL_CELL_ERROR: lambda code: xlrd.error_text_from_code.get(code, "#VALUE!"),
        xlrd.XL_CELL_BOOLEAN: bool,
        xlrd.XL_CELL_DATE: lambda days: xlrd.xldate_as_datetime(days, book.datemode),
    }
    visible, grids = {sheet.name: not sheet.visibility for sheet in book.sheets()}, {}
    for name in _chosen(visible, request.sheet):
        sheet = book.sheet_by_name(name)
        rows = (
            [
                convert[cell.ctype](cell.value) if cell.ctype in convert else cell.value
                for cell in row
            ]
            for row in sheet.get_rows()
        )
        marks = Marks(
            merges=[
                Area(top + 1, left, end, stop - 1) for top, end, left, stop in sheet.merged_cells
            ],
            hidden_rows=[range(i + 1, i + 2) for i, row in sheet.rowinfo_map.items() if row.hidden],
            hidden_columns=[range(i, i + 1) for i, col in sheet.colinfo_map.items() if col.hidden],
        )
        grids[name] = _grid(name, enumerate(rows, 1), marks, request)
    return grids, [name for name, shown in visible.items() if shown]


def _chosen(visible: dict[str, bool], wanted: str | None) -> list[str]:
    if wanted is None:
        return [name for name, shown in visible.items() if shown]
    names = {str(number): name for number, name in enumerate(visible, 1)}
    names |= {name.strip().casefold(): name for name in visible}
    if wanted.strip().casefold() not in names:
        raise InvalidInputError(
            f"The workbook has no sheet {quoted(wanted)}. Set `sheet` to "
            f"{listing(map(quoted, visible), most=20, last='or')}.",
            field="sheet",
        )
    return [names[wanted.strip().casefold()]]


def _grid(name: str, rows: Rows, marks: Marks, request: Request) -> Grid | GaugewiseError:
    writer = GridWriter(request)
    waiting = sorted(marks.merges, reverse=True)
    merges: list[Area] = []
    try:
        for number, raw in _filled(rows, marks):
            row = [cell if type(cell) in (str, float) else _plain(cell) for cell in raw]
            for column, error in marks.errors.get(number, {}).items():
                row.extend([""] * (column + 1 - len(row)))
                row[column] = error
            while waiting and waiting[-1].top <= number:
                merges.append(waiting.pop())
            merges = [merge for merge in merges if merge.bottom >= number]
            # A merge hides what its other cells held, and some formats keep that.
            for merge in merges:
                covered = slice(merge.left + (merge.top == number), merge.right + 1)
                row[covered] = [""] * len(row[covered])
            writer.add(number, row)
    except GaugewiseError as error:
        return error
    grid = writer.grid(request.format, sheet=name, merges=tuple(marks.merges))
    hidden = (grid.indexes(rows.start, rows.stop - 1) for rows in marks.hidden_rows)
    columns = (c for c in range(grid.width) if any(c in span for span in marks.hidden_columns))
    return replace(
        grid,
        hidden_rows=frozenset(grid.numbers[index] for indexes in hidden for index in indexes),
        hidden_columns=frozenset(columns),
    )


def _filled(rows: Rows, marks: Marks) -> Rows:
    """The rows that hold a value or an error. calamine ends at the last value."""
    last = 0
    for last, row in rows:
        if row.count("") < len(row) or last in marks.errors:
            yield last, row
    yield from ((number, []) for number in sorted(marks.errors) if number > last)


def _plain(cell: Any) -> Cell:
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, int):
        return float(cell) if abs(cell) < 2**53 else str(cell)
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)
