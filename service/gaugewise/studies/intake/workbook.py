"""Reads xlsx, xls and ods. It runs in a process of its own, with a cap on memory.

A workbook of a few kilobytes can make a reader allocate gigabytes, or abort.
"""

import io
import os
import sys
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time
from typing import Any, NamedTuple

from gaugewise.core.wording import listing, quoted
from gaugewise.errors import GaugewiseError, InvalidInputError
from gaugewise.studies.intake.error_cells import Errors, ods_errors, xlsx_errors
from gaugewise.studies.intake.sheet import Cell, Sheet, unreadable

PROTECTED = "The workbook is protected by a password. Save a copy without one."
DAMAGED = "The workbook is damaged or incomplete. Open it in a spreadsheet and save it again."
Merges = Iterable[tuple[tuple[int, int], tuple[int, int]]]


class Request(NamedTuple):
    """What to read, and within which limits."""

    format: str
    sheet: str | None
    max_observations: int
    max_columns: int
    memory: int


def read_workbook(data: bytes, request: Request) -> list[Sheet | GaugewiseError]:
    """The sheet that is asked for, or every visible one, each as its cells or its fault."""
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_AS, (request.memory, request.memory))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    # The readers print their complaints, which would break the JSON log.
    for descriptor in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
    try:
        return list((_xls if request.format == "xls" else _zipped)(data, request))
    except (GaugewiseError, MemoryError):
        raise
    except BaseException as error:  # A panic in calamine is no Exception.
        if "Cell limit" in str(error):
            raise MemoryError from None
        if "encrypted" in str(error) or "assword" in f"{error!r}":
            raise unreadable(PROTECTED, "password_protected") from None
        raise unreadable(DAMAGED) from None


def _zipped(data: bytes, request: Request) -> Iterator[Sheet | GaugewiseError]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    archive = zipfile.ZipFile(io.BytesIO(data))
    if archive.testzip():
        raise unreadable(DAMAGED)
    visible = {
        sheet.name: sheet.visible == SheetVisibleEnum.Visible
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }
    for name in _chosen(visible, request.sheet):
        sheet = book.get_sheet_by_name(name)
        if sheet.start is not None:
            errors = (xlsx_errors if request.format == "xlsx" else ods_errors)(archive, name)
            rows = ([""] * sheet.start[1] + row for row in sheet.iter_rows())
            yield _sheet(name, rows, errors, sheet.merged_cell_ranges or (), request)


def _xls(data: bytes, request: Request) -> Iterator[Sheet | GaugewiseError]:
    """With xlrd, because calamine cannot tell an error cell from an empty one."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True)
    convert: dict[int, Callable[[Any], object]] = {
        xlrd.XL_CELL_ERROR: lambda code: xlrd.error_text_from_code.get(code, "#VALUE!"),
        xlrd.XL_CELL_BOOLEAN: bool,
        xlrd.XL_CELL_DATE: lambda days: xlrd.xldate_as_datetime(days, book.datemode),
    }
    for name in _chosen({s.name: not s.visibility for s in book.sheets()}, request.sheet):
        sheet = book.sheet_by_name(name)
        rows = (
            [
                convert[cell.ctype](cell.value) if cell.ctype in convert else cell.value
                for cell in row
            ]
            for row in sheet.get_rows()
        )
        merges = [((top, left), (end - 1, stop - 1)) for top, end, left, stop in sheet.merged_cells]
        yield _sheet(name, rows, {}, merges, request)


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


def _sheet(
    name: str, rows: Iterable[list[Any]], errors: Errors, merges: Merges, request: Request
) -> Sheet | GaugewiseError:
    sheet = Sheet({"format": request.format, "sheet": name})
    # A cell merged downwards stands for each of its rows.
    starts: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, _) in merges:
        starts.setdefault(top, []).append((left, bottom))
    carried: dict[int, tuple[Cell, int]] = {}
    try:
        for index, raw in enumerate(_through(rows, max(errors, default=-1))):
            row = [cell if type(cell) in (str, float) else _plain(cell) for cell in raw]
            fills: dict[int, Cell] = dict(errors.get(index, {}))
            if any(cell != "" for cell in row):
                fills = {c: cell for c, (cell, end) in carried.items() if end >= index} | fills
            for column, cell in fills.items():
                row.extend([""] * (column + 1 - len(row)))
                row[column] = cell
            for column, bottom in starts.get(index, ()):
                if column < len(row):
                    carried[column] = (row[column], bottom)
            sheet.add(index + 1, row, request)
    except GaugewiseError as error:
        return error
    return sheet


def _through(rows: Iterable[list[Any]], last: int) -> Iterator[list[Any]]:
    """The rows, and empty ones after them as far as index `last`."""
    count = 0
    for row in rows:
        count += 1
        yield row
    yield from ([] for _ in range(count, last + 1))


def _plain(cell: Any) -> Cell:
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, int):
        return float(cell) if abs(cell) < 2**53 else str(cell)
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)
