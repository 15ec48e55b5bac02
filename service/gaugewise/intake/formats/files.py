"""The grids of a file in any format."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from gaugewise.core.results import Notice
from gaugewise.core.wording import printable
from gaugewise.errors import GaugewiseError, InvalidInputError, MalformedError
from gaugewise.intake.choices import Choices
from gaugewise.intake.formats import containers, delimited
from gaugewise.intake.formats.decoding import decode
from gaugewise.intake.grid import Cell, Grid, GridWriter, unreadable
from gaugewise.intake.qdas.lines import is_qdas, read_transfer
from gaugewise.intake.qdas.records import Transfer
from gaugewise.settings import Settings
from gaugewise.studies.canonical import guarded
from gaugewise.studies.columns import Columns
from gaugewise.studies.documents import parse_json


@dataclass(frozen=True)
class Contents:
    """What a file holds."""

    grids: list[Grid]
    """The sheets that hold anything."""
    sheet_names: list[str] = field(default_factory=list)
    """Every visible sheet of a workbook, read or not."""
    faults: dict[str, GaugewiseError] = field(default_factory=dict)
    """The sheets that are past a limit."""
    fields: dict[str, Any] = field(default_factory=dict)
    """The study's fields, if the file is JSON."""
    warnings: list[Notice] = field(default_factory=list)
    transfer: Transfer | None = None
    """What a Q-DAS file holds, which has no grid."""
    documents: list[Any] | None = None
    """The studies of a JSON file that holds a batch."""

    @cached_property
    def sheets(self) -> dict[str | None, Grid]:
        """The grids by their sheets' names."""
        return {grid.sheet: grid for grid in self.grids}


def contents_of(
    data: bytes, choices: Choices, settings: Settings, values_file: bytes | None = None
) -> Contents:
    """Read the sheet that the caller names, or else every visible one."""
    if is_qdas(data):
        return Contents([], transfer=read_transfer(data, values_file, choices.encoding, settings))
    if values_file is not None:
        message = "`values_file` goes with the .dfd of a Q-DAS export, which `file` is not."
        raise InvalidInputError(message, field="values_file")
    if file_format := containers.workbook_format(data, settings):
        sheets, names = containers.workbook_sheets(data, file_format, choices.sheet_name, settings)
        grids = [sheet for sheet in sheets.values() if isinstance(sheet, Grid) and sheet.rows]
        faults = {name: sheet for name, sheet in sheets.items() if not isinstance(sheet, Grid)}
        return Contents(grids, names, faults)
    warnings: list[Notice] = []
    text, encoding = decode(data, choices.encoding, warnings)
    start = "".join(text[:1000].split())[:9].lower()
    if start.startswith(("<?xml", "<html", "<!doctype", "<table")):
        raise unreadable(
            "The file is a web page or XML, whatever its name. Open it in a spreadsheet and save "
            "it as xlsx or CSV.",
            "unsupported_format",
        )
    if start.startswith(('{"', "[{", "{}", "[]")):
        document = _json_document(text)
        if isinstance(document.get("studies"), list):
            return Contents([], documents=document.pop("studies"), fields=document)
        grid, fields = _json_grid(document, encoding, settings)
    else:
        grid, fields = delimited.split(text, choices.delimiter, encoding, settings), {}
    return Contents([grid] if grid.rows else [], fields=fields, warnings=warnings)


def _json_document(text: str) -> dict[str, Any]:
    try:
        document = parse_json(text, field="file")
    except MalformedError as error:
        if "Extra data" not in error.message:
            raise unreadable(error.message) from None
        document = [parse_json(line, field="file") for line in text.split("\n") if line.strip()]
    return dict(document) if isinstance(document, dict) else {"observations": document}


def _json_grid(
    own: dict[str, Any], encoding: str, settings: Settings
) -> tuple[Grid, dict[str, Any]]:
    key = "rows" if "rows" in own else "observations"
    if key == "rows":
        own.setdefault("kind", "table")
    cells = Columns.from_objects(own.pop(key, None), key, None, settings).cells
    writer = GridWriter(settings)
    writer.add(0, [printable(name) for name in cells])
    for number, row in enumerate(zip(*cells.values(), strict=True), 1):
        writer.add(number, [_json_cell(cell) for cell in row])
    return writer.grid("json", encoding=encoding), own


def _json_cell(cell: Any) -> Cell:
    if isinstance(cell, str):
        return guarded(printable(cell.strip()))
    if isinstance(cell, list | dict):
        return "#VALUE!"
    exact = type(cell) in (int, float) and abs(cell) < 2**53
    return float(cell) if exact else "" if cell is None else json.dumps(cell)
