"""Reads a table study from a sheet."""

import re
from typing import Any

from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.studies.intake import body
from gaugewise.studies.intake.choices import Choices
from gaugewise.studies.intake.frame import Frame
from gaugewise.studies.intake.gauge import Reading, column_uses
from gaugewise.studies.intake.headers import is_summary
from gaugewise.studies.intake.numbers import decimal_mark, looks_numeric, number_from
from gaugewise.studies.intake.sheet import Cell, at

# Leading zeros and very many digits mark a code, which a number would not keep.
_CODE = re.compile(r"0[0-9]+|[0-9]{16,}")


def read_table(frame: Frame, choices: Choices) -> Reading:
    """`columns` renames columns here, as {"new name": "header"}, and lists those to `ignore`."""
    names = _names(frame, choices.columns)
    _drop_footer(frame)
    body.refuse_overflow(frame)
    cells: dict[str, list[Any]] = {n: body.column_cells(frame, c) for c, n in names.items()}
    numeric = {name: column for name, column in cells.items() if _mostly_numbers(column)}
    mark = decimal_mark(numeric, choices.decimal, frame.sheet.facts.get("delimiter"))
    blanked: set[Cell] = set()
    for name, column in cells.items():
        marks = body.missing_marks(column)
        if name not in numeric:
            marks &= {"NA", "N/A", "n/a", "NULL", "null"}
        known = {c: number_from(c, mark) if name in numeric else c for c in set(column)}
        cells[name] = ["" if type(c) is str and c in marks else known[c] for c in column]
        blanked |= marks
    if blanked:
        frame.warn("missing_marks", f"Read {listing(sorted(map(quoted, blanked)))} as missing.")
    uses = column_uses(frame, {column: {"role": "data"} for column in names})
    return Reading(cells, frame.numbers, "table", mark, uses, {})


def _names(frame: Frame, mapping: dict[str, Any]) -> dict[int, str]:
    names = {c: frame.label(c) for c, title in enumerate(frame.titles) if title or frame.header < 0}
    for name, wanted in mapping.items():
        for column in frame.find(wanted):
            if name == "ignore":
                names.pop(column, None)
            else:
                names[column] = name
    if twice := sorted({n for n in names.values() if list(names.values()).count(n) > 1}):
        raise InvalidInputError(
            f"Several columns are named {quoted(twice[0])}. Rename one in the file, or in "
            '`columns` by its number, as in {"new name": 2}.',
            code="ambiguous_columns",
            field="columns",
        )
    return dict(sorted(names.items()))


def _drop_footer(frame: Frame) -> None:
    """Totals and notes at the end go. A label that stands above too, or a lone Max, is no total."""
    rows, end = frame.rows, len(frame.rows)
    wide = sum(map(bool, frame.titles)) > 1
    while end > 1:
        row = rows[end - 1]
        column = next(c for c, cell in enumerate(row) if cell != "")
        above = [cell for other in rows[: end - 1][-500:] if (cell := at(other, column)) != ""]
        gap = frame.numbers[end - 1] > frame.numbers[end - 2] + 1
        wordy = not looks_numeric(row[column]) and not body.missing_marks([row[column]])
        note = len(row) == column + 1 and wordy and (gap or (wide and " " in str(row[column])))
        alone = end == len(rows) and not gap and not is_summary(at(rows[end - 2], column))
        if (
            row[column] in above
            or (alone and row[column] == "Max")
            or not (note or is_summary(row[column]))
        ):
            break
        end -= 1
    body.warn_of_totals(frame, range(end, len(rows)))
    frame.drop(set(range(end, len(rows))))


def _mostly_numbers(cells: list[Cell]) -> bool:
    distinct = set(cells) - body.missing_marks(cells) - {""}
    if any(isinstance(cell, str) and _CODE.fullmatch(cell) for cell in distinct):
        return False
    return 2 * sum(map(looks_numeric, distinct)) >= len(distinct)
