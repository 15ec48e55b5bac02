"""Finds the error cells of xlsx and ods sheets, which calamine returns as empty text."""

import io
import posixpath
import re
from collections import defaultdict
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

Errors = dict[int, dict[int, str]]
"""An error's text by row and column, from 0."""
UNCALCULATED = "#UNCALCULATED!"
_MOST_REPEATS = 256


def xlsx_errors(archive: ZipFile, sheet: str) -> Errors:
    """Cells that hold an error, or a formula whose value was never saved."""
    errors: Errors = defaultdict(dict)
    path = _xlsx_path(archive, sheet)
    content = archive.read(path) if path else b""
    if not re.search(rb"""t=["']e["']|<(\w+:)?f[ >/]""", content):
        return errors
    row = -1
    for _, element in iterparse(io.BytesIO(content)):
        if _name(element.tag) != "row":
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            column = _column_of(cell.get("r", ""), column + 1)
            parts = {_name(part.tag): part.text for part in cell}
            if cell.get("t") == "e":
                errors[row][column] = parts.get("v") or "#VALUE!"
            elif "f" in parts and not parts.get("v") and cell.get("t") not in ("str", "inlineStr"):
                errors[row][column] = UNCALCULATED
        element.clear()
    return errors


def ods_errors(archive: ZipFile, sheet: str) -> Errors:
    """Cells that are marked as errors, or formulas that show one."""
    errors: Errors = defaultdict(dict)
    content = archive.read("content.xml")
    if b'"error"' not in content and b":formula=" not in content:
        return errors
    row, inside = 0, False
    for event, element in iterparse(io.BytesIO(content), ("start", "end")):
        if event == "start" and _name(element.tag) == "table":
            row, inside = 0, _attribute(element, "name") == sheet
        elif event == "end" and _name(element.tag) == "table-row":
            repeats = int(_attribute(element, "number-rows-repeated") or 1)
            if inside and (found := _ods_row(element)):
                errors.update(dict.fromkeys(range(row, row + min(repeats, _MOST_REPEATS)), found))
            row += repeats
            element.clear()
    return errors


def _ods_row(row: Element) -> dict[int, str]:
    found, column = {}, 0
    for cell in row:
        repeats = int(_attribute(cell, "number-columns-repeated") or 1)
        shown = "".join(cell.itertext()).strip()
        types = [value for key, value in cell.items() if _name(key) == "value-type"]
        formula = _attribute(cell, "formula")
        failed = "error" in types or (formula and shown.startswith(("#", "Err:")))
        if failed or (formula and not types and not len(cell)):
            text = shown if shown.startswith(("#", "Err:")) else UNCALCULATED
            found.update(dict.fromkeys(range(column, column + min(repeats, _MOST_REPEATS)), text))
        column += repeats
    return found


def _xlsx_path(archive: ZipFile, sheet: str) -> str | None:
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    book = fromstring(archive.read(names["xl/workbook.xml"]))
    links = fromstring(archive.read(names["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for element in book.iter():
        if _name(element.tag) == "sheet" and element.get("name") == sheet:
            path = posixpath.normpath(posixpath.join("/xl", targets[_attribute(element, "id")]))
            return names.get(path.lstrip("/").lower().replace("xl/xl/", "xl/"))
    return None


def _column_of(reference: str, otherwise: int) -> int:
    number = 0
    for letter in reference.rstrip("0123456789").upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1 if number else otherwise


def _name(tag: str) -> str:
    return tag.rpartition("}")[2]


def _attribute(element: Element, name: str) -> str | None:
    return next((value for key, value in element.items() if _name(key) == name), None)
