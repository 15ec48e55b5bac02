"""The one way in for files: bytes and form fields become a checked study."""

import json
from collections.abc import Mapping
from typing import Any

from gaugewise.core.results import Notice
from gaugewise.core.validation import validated
from gaugewise.core.wording import listing, printable, quoted
from gaugewise.errors import GaugewiseError, InvalidInputError, MalformedError, TooLargeError
from gaugewise.settings import Settings
from gaugewise.studies.canonical import guarded
from gaugewise.studies.columns import Columns
from gaugewise.studies.documents import parse_json
from gaugewise.studies.intake import delimited, formats
from gaugewise.studies.intake.choices import Choices, Intake
from gaugewise.studies.intake.decoding import decode
from gaugewise.studies.intake.frame import Frame, find_frame
from gaugewise.studies.intake.gauge import Reading, read_gauge
from gaugewise.studies.intake.numbers import number_from
from gaugewise.studies.intake.sheet import Sheet, unreadable
from gaugewise.studies.intake.table import read_table
from gaugewise.studies.kinds import Study, build_study, kind_of

_EMPTY = "The file is empty."


def study_from_file(
    data: bytes, given: Mapping[str, Any], settings: Settings
) -> tuple[Study, dict[str, Any]]:
    """The study, and the evaluation's `options` if a JSON file holds any.

    `given` holds the study's fields and those of `Choices`. They override a JSON file's own.
    """
    if len(data) > settings.max_request_bytes:
        limit = settings.describe("max_request_bytes")
        raise TooLargeError(f"The file has too many bytes. {limit}", field="file")
    choices = validated(Choices, {k: v for k, v in given.items() if k in Choices.model_fields})
    fields = {k: _typed(k, v) for k, v in given.items() if k not in Choices.model_fields}
    warnings: list[Notice] = []
    sheets, own = _sheets(data, choices, settings, warnings)
    options = own.pop("options", {})
    fields = {"kind": "attribute"} | own | fields
    model = kind_of(fields).fields
    checked = validated(model, fields).model_dump(exclude_unset=True, exclude_none=True)

    frame, reading = _only_study(sheets, checked, choices, settings)
    settings.enforce("max_observations", len(reading.rows), "observations", "file")
    intake = Intake(
        **frame.sheet.facts,
        decimal=reading.decimal,
        header_row=frame.sheet.numbers[frame.header] or None if frame.header >= 0 else None,
        layout=reading.layout,
        columns=reading.columns,
        ignored_columns=[
            use.header or f"column {use.number}" for use in reading.columns if use.role == "ignored"
        ],
        ignored_rows=sorted(frame.ignored_rows)[:100],
    )
    columns = Columns(dict(reading.cells), reading.rows, settings, warnings + frame.warnings)
    return build_study(validated(model, reading.fields | checked), columns, intake=intake), options


def _typed(name: str, value: Any) -> Any:
    """A limit may be typed with a decimal comma."""
    return number_from(value, None) if name.endswith("_limit") and "," in str(value) else value


def _sheets(
    data: bytes, choices: Choices, settings: Settings, warnings: list[Notice]
) -> tuple[list[Sheet | GaugewiseError], dict[str, Any]]:
    """The file's sheets, and the study's fields if it is JSON."""
    if file_format := formats.workbook_format(data, settings):
        return formats.workbook_sheets(data, file_format, choices.sheet, settings), {}
    text, encoding = decode(data, choices.encoding, warnings)
    start = "".join(text[:1000].split())[:9].lower()
    if start.startswith(('{"', "[{", "{}", "[]")):
        return _json_sheet(text, encoding, settings)
    if start.startswith(("<?xml", "<html", "<!doctype", "<table")):
        raise unreadable(
            "The file is a web page or XML, whatever its name. Open it in a spreadsheet and save "
            "it as xlsx or CSV.",
            "unsupported_format",
        )
    return [delimited.split(text, choices.delimiter, encoding, settings)], {}


def _json_sheet(
    text: str, encoding: str, settings: Settings
) -> tuple[list[Sheet | GaugewiseError], dict[str, Any]]:
    try:
        document = parse_json(text, field="file")
    except MalformedError as error:
        if "Extra data" not in error.message:
            raise unreadable(error.message) from None
        document = [parse_json(line, field="file") for line in text.split("\n") if line.strip()]
    own = dict(document) if isinstance(document, dict) else {"observations": document}
    key = "rows" if "rows" in own else "observations"
    if key == "rows":
        own.setdefault("kind", "table")
    cells = Columns.from_objects(own.pop(key, None), key, None, settings).cells
    sheet = Sheet({"format": "json", "encoding": encoding})
    sheet.add(0, [printable(name) for name in cells], settings)
    for number, row in enumerate(zip(*cells.values(), strict=True), 1):
        sheet.add(number, [_json_cell(cell) for cell in row], settings)
    return [sheet], own


def _json_cell(cell: Any) -> str | float:
    if isinstance(cell, str):
        return guarded(printable(cell.strip()))
    if isinstance(cell, list | dict):
        return "#VALUE!"
    exact = type(cell) in (int, float) and abs(cell) < 2**53
    return float(cell) if exact else "" if cell is None else json.dumps(cell)


def _only_study(
    sheets: list[Sheet | GaugewiseError],
    fields: dict[str, Any],
    choices: Choices,
    settings: Settings,
) -> tuple[Frame, Reading]:
    """The one sheet that holds a study. A sheet with a faulty study counts as holding one."""
    studies: dict[str, tuple[Frame, Reading] | GaugewiseError] = {}
    others: list[tuple[int, GaugewiseError]] = []
    for index, sheet in enumerate(sheets):
        if isinstance(sheet, GaugewiseError):
            studies[f"sheet {index + 1}"] = sheet
        elif sheet.rows:
            name = sheet.facts.get("sheet", "")
            try:
                studies[name] = _read(sheet, fields, choices, settings)
            except InvalidInputError as error:
                if error.code in ("missing_column", "unknown_column", "empty_file", "no_header"):
                    others.append((sum(map(len, sheet.rows)), error))
                else:
                    studies[name] = error
    if len(studies) > 1:
        raise InvalidInputError(
            "The workbook has several sheets with data. Set `sheet` to "
            f"{listing(map(quoted, studies), most=20, last='or')}.",
            code="ambiguous_sheet",
            field="sheet",
        )
    if not studies:
        raise (
            max(others, key=lambda entry: entry[0])[1]
            if others
            else unreadable(_EMPTY, "empty_file")
        )
    name, found = studies.popitem()
    if isinstance(found, GaugewiseError):
        raise found
    if others:
        found[0].warn("sheet_chosen", f"Read sheet {quoted(name)}; set `sheet` for another.")
    return found


def _read(
    sheet: Sheet, fields: dict[str, Any], choices: Choices, settings: Settings
) -> tuple[Frame, Reading]:
    table = fields["kind"] == "table"
    frame = find_frame(sheet, choices, table=table)
    if table:
        return frame, read_table(frame, choices)
    return frame, read_gauge(frame, fields, choices, settings)
