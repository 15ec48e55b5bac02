"""What calamine does not tell of xlsx and ods sheets: errors, formulas, hidden rows, ods merges."""

import io
import posixpath
import re
from collections import defaultdict
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from gaugewise.intake.grid import UNCALCULATED, Area, column_of

_MOST_REPEATS = 256
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)\s([^>]*\bhidden=["'](?:1|true)["'][^>]*)>""")
_ODS_MARKS = (b'"error"', b":formula=", b"-spanned=", b":visibility=")


@dataclass
class Marks:
    """Rows count from 1 and columns from 0."""

    errors: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    """An error's text by row and column."""
    merges: list[Area] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


def xlsx_marks(content: bytes, *, awaits_calculation: bool) -> Marks:
    """The marks in a sheet's XML."""
    marks = Marks()
    for tag, attributes in _HIDDEN.findall(content) if b"hidden" in content else ():
        numbers = {name: int(n) for name, n in re.findall(rb"""(\w+)=["'](\d+)["']""", attributes)}
        if tag == b"col":
            marks.hidden_columns.append(range(numbers.get(b"min", 1) - 1, numbers.get(b"max", 0)))
        elif b"r" in numbers:
            marks.hidden_rows.append(range(numbers[b"r"], numbers[b"r"] + 1))
    if not re.search(rb"""t=["']e["']|<(\w+:)?f[ >/]""", content):
        return marks
    row, zeros, calculated = 0, [], False
    for _, element in iterparse(io.BytesIO(content)):
        if _name(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 1)), -1
        for cell in element:
            name = cell.get("r", "").rstrip("0123456789")
            column = column_of(name) if name else column + 1
            parts = {_name(part.tag): part.text for part in cell}
            is_text = cell.get("t") == "inlineStr" or (cell.get("t") == "str" and "v" in parts)
            if cell.get("t") == "e":
                marks.errors[row][column] = parts.get("v") or "#VALUE!"
            elif "f" in parts and not parts.get("v") and not is_text:
                marks.errors[row][column] = UNCALCULATED
            elif "f" in parts and parts.get("v") == "0":
                zeros.append((row, column))
            else:
                calculated |= "f" in parts
        element.clear()
    # Some libraries save 0 for every formula, and leave the calculation to the spreadsheet.
    for row, column in zeros if awaits_calculation and not calculated else ():
        marks.errors[row][column] = UNCALCULATED
    return marks


def xlsx_parts(archive: ZipFile) -> tuple[dict[str, str], bool]:
    """Each sheet's path in the archive, and whether formulas are to be calculated on opening."""
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    book = fromstring(archive.read(names["xl/workbook.xml"]))
    links = fromstring(archive.read(names["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    paths = {}
    for element in (element for element in book.iter() if _name(element.tag) == "sheet"):
        target = targets.get(_attribute(element, "id"), "")
        path = posixpath.normpath(posixpath.join("/xl", target))
        if found := names.get(path.lstrip("/").lower().replace("xl/xl/", "xl/")):
            paths[element.get("name", "")] = found
    return paths, any(element.get("fullCalcOnLoad") in ("1", "true") for element in book.iter())


def ods_marks(content: bytes) -> dict[str, Marks]:
    """The marks of each sheet."""
    sheets: dict[str, Marks] = defaultdict(Marks)
    if not any(mark in content for mark in _ODS_MARKS):
        return sheets
    marks, row, column = Marks(), 1, 0
    for event, element in iterparse(io.BytesIO(content), ("start", "end")):
        tag = _name(element.tag)
        if event == "start" and tag == "table":
            marks, row, column = sheets[_attribute(element, "name") or ""], 1, 0
        elif event == "end" and tag in ("table-column", "table-row"):
            hidden = _attribute(element, "visibility") in ("collapse", "filter")
            if tag == "table-column":
                columns = range(column, column + _count(element, "number-columns-repeated"))
                marks.hidden_columns += [columns] * hidden
                column = columns.stop
            else:
                rows = range(row, row + _count(element, "number-rows-repeated"))
                marks.hidden_rows += [rows] * hidden
                _mark_ods_row(element, rows, marks)
                row = rows.stop
                element.clear()
    return sheets


def _mark_ods_row(row: Element, numbers: range, marks: Marks) -> None:
    errors, column = {}, 0
    for cell in row:
        repeats = _count(cell, "number-columns-repeated")
        shown = "".join(cell.itertext()).strip()
        types = [value for key, value in cell.items() if _name(key) == "value-type"]
        formula = _attribute(cell, "formula")
        failed = "error" in types or (formula and shown.startswith(("#", "Err:")))
        if failed or (formula and not types and not len(cell)):
            text = shown if shown.startswith(("#", "Err:")) else UNCALCULATED
            errors.update(dict.fromkeys(range(column, column + min(repeats, _MOST_REPEATS)), text))
        down, across = _count(cell, "number-rows-spanned"), _count(cell, "number-columns-spanned")
        if down * across > 1:
            top = numbers.start
            marks.merges.append(Area(top, column, top + down - 1, column + across - 1))
        column += repeats
    if errors:
        marks.errors.update(dict.fromkeys(numbers[:_MOST_REPEATS], errors))


def _count(element: Element, name: str) -> int:
    return int(_attribute(element, name) or 1)


def _name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _attribute(element: Element, name: str) -> str | None:
    return next((value for key, value in element.items() if _name(key) == name), None)
