"""Tells the rows of data from totals and notes, and reads their cells."""

import re
from collections.abc import Sequence
from itertools import pairwise

from gaugewise.core.validation import MOST_FAULTS, refusal
from gaugewise.core.wording import listing, quoted
from gaugewise.errors import Fault, InvalidInputError
from gaugewise.studies.canonical import ERROR_MARK, MISSING_MARK, Verbatim, unguarded
from gaugewise.studies.intake.error_cells import UNCALCULATED
from gaugewise.studies.intake.frame import Frame
from gaugewise.studies.intake.headers import is_summary
from gaugewise.studies.intake.layouts import word_of
from gaugewise.studies.intake.numbers import looks_numeric, number_from
from gaugewise.studies.intake.sheet import Cell, at

_LONGEST_FOOTER = 40
# How Excel is told to keep a CSV cell's leading zeros.
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def drop_other_rows(frame: Frame, keys: dict[str, int], data: Sequence[int]) -> None:
    """Leave out totals and notes. `keys` are the columns of part, appraiser and trial."""
    rows = frame.rows
    labels = {cell for c in keys.values() for cell in {at(row, c) for row in rows}}
    summaries = {cell for cell in labels | {row[0] for row in rows} if is_summary(cell)}
    used = [*keys.values(), *data]
    other = set()
    for i, row in enumerate(rows):
        cells = [at(row, column) for column in used]
        if "" not in cells and summaries.isdisjoint(cells):
            continue
        own = dict(zip(keys, cells, strict=False))
        lone = len(used) > 1 and len(row) - row.count("") == 1 and not looks_numeric(row[-1])
        if (
            not any(cell != "" for cell in cells)
            or _is_total(own, row[0], summaries)
            or (lone and (len(row) - 1 not in data or " " in str(row[-1])))
        ):
            other.add(i)
    other |= _footer(frame, keys, data, other)
    other |= _unnamed_total(frame, keys, data, other)
    dropped = [i for i in sorted(other) if any(at(rows[i], column) != "" for column in data)]
    warn_of_totals(frame, dropped)
    frame.drop(other)
    if not frame.rows:
        raise InvalidInputError(f"The file has no rows of data. {frame.overview()}", field="file")


def warn_of_totals(frame: Frame, indexes: Sequence[int]) -> None:
    """Warn that rows which hold figures are left out."""
    if indexes:
        starts = [next(cell for cell in frame.rows[i] if cell != "") for i in indexes]
        rows = [
            f"{frame.numbers[i]} ({quoted(s, most=20)})"
            for i, s in zip(indexes, starts, strict=True)
        ]
        frame.warn("rows_ignored", f"Left out as totals or notes: row {listing(rows)}.")


def _is_total(own: dict[str, Cell], first: Cell, summaries: set[Cell]) -> bool:
    """A full set of labels is an observation, whatever the part or the appraiser is called."""
    if own.get("trial") in summaries:
        return True
    if own.get("part") in summaries:
        return "" in own.values() or "trial" not in own
    return (
        own.get("part", "") == ""
        and (first in summaries or own.get("appraiser") in summaries)
        and ("part" in own or own.get("trial", "") == "")
    )


def _footer(frame: Frame, keys: dict[str, int], data: Sequence[int], other: set[int]) -> set[int]:
    """The last rows, if neither their labels nor their cells are like those above."""
    rows, numbers = frame.rows, frame.numbers
    spaced = numbers[-1] - numbers[0] > 1.5 * len(rows)
    start = max(len(rows) - _LONGEST_FOOTER, 1)
    seen = {c: {at(row, c) for row in rows[:start]} - {""} for c in {*keys.values(), *data}}
    footer: set[int] = set()
    apart = False
    for i in range(start, len(rows)):
        row = rows[i]
        apart |= i in other or (numbers[i] > numbers[i - 1] + 1 and not spaced)
        if i in other:
            continue
        words = (
            {word_of(cell) for c in data for cell in seen[c]}
            if apart or i >= len(rows) - 3
            else None
        )
        if words is not None and _is_foreign(row, keys, data, seen, words, apart):
            footer.add(i)
            continue
        footer, apart = set(), False
        for column, cells in seen.items():
            cells |= {at(row, column)} - {""}
    return footer


def _unnamed_total(
    frame: Frame, keys: dict[str, int], data: Sequence[int], other: set[int]
) -> set[int]:
    """The last row, if a word labels it among numbered parts and it holds their sums or means."""
    kept = [i for i in range(len(frame.rows)) if i not in other]
    if "part" not in keys or len(kept) < 4:
        return set()
    *above, last = (frame.rows[i] for i in kept)
    label = at(last, keys["part"])
    if (
        _shape(label).strip("a -.")
        or label == ""
        or any("9" not in _shape(at(row, keys["part"])) for row in above[-200:])
    ):
        return set()

    def sums_up(column: int) -> bool:
        cells = (at(row, column) for row in (*above, last))
        *values, total = (number_from(cell, "." if "." in str(cell) else ",") for cell in cells)
        numbers = [value for value in values if isinstance(value, float)]
        if not isinstance(total, float) or len(set(numbers)) < 3:
            return False
        spread = max(numbers) - min(numbers)
        return any(abs(total - sum(numbers) / n) < spread / 50 for n in (1, len(numbers)))

    if all(map(sums_up, data)):
        return {kept[-1]}
    frame.warn(
        "odd_part_label",
        f"Row {frame.numbers[kept[-1]]} was read as the part {quoted(label)}, though the other "
        "parts are numbered. If it is a total, remove it.",
    )
    return set()


def _is_foreign(
    row: list[Cell],
    keys: dict[str, int],
    data: Sequence[int],
    seen: dict[int, set[Cell]],
    words: set[str],
    apart: bool,
) -> bool:
    if any(at(row, column) in seen[column] for column in keys.values()):
        return False
    part, parts = at(row, keys.get("part")), seen.get(keys.get("part", -1), set())
    shapes = {_shape(cell) for cell in parts}
    if part != "" and _shape(part) in shapes:
        return False
    cells = [cell for column in data if (cell := at(row, column)) != ""]
    if len(cells) == len(data) and _shape(part).strip("a-_/ ").startswith("9"):
        # A full row under a numbered label is a part, though its label has a new shape.
        return False
    measured = len(words) > 10 or not keys
    if measured and "part" not in keys and any(map(looks_numeric, cells)):
        return False
    unlike = not any(word_of(cell) in words for cell in cells)
    if measured and any(map(looks_numeric, cells)):
        return apart and (part == "" or len(shapes) == 1)
    return unlike and (apart or (len(cells) > 1 and len(parts) > 4))


def _shape(cell: Cell) -> str:
    """Such as `a-9` for `P-17`: the labels of one study's parts share a few shapes."""
    return re.sub(r"[\d.]+", "9", re.sub(r"[^\W\d]+", "a", word_of(cell)))


def refuse_overflow(frame: Frame) -> None:
    """Refuse a row with data past the header's end: a delimiter inside a cell has shifted it."""
    sheet = frame.sheet
    if sheet.facts["format"] != "text" or frame.header < 0:
        return
    width = max(
        sheet.widths[max(frame.header - 1, 0) if frame.runs else frame.header : frame.header + 1]
    )
    long = [(n, row) for n, row in zip(frame.numbers, frame.rows, strict=True) if len(row) > width]
    usual = {at(row, width - 1) for row in frame.rows if len(row) <= width} if long else set()
    faults = [
        Fault(
            f"Row {number} has {len(row)} cells, but the header has {width}. Put quotes around "
            f"a cell that holds {quoted(sheet.facts['delimiter'])}, or add the missing header.",
            "file",
            number,
        )
        for number, row in long
        if looks_numeric(row[-1])
        or row[-1] in usual
        or (len(long) == len(frame.rows) > 1 and " " not in str(row[-1]))
    ]
    if faults:
        raise refusal(faults[:MOST_FAULTS], code="ragged_rows", count=len(faults))


def column_cells(frame: Frame, column: int) -> list[Cell]:
    """A column's cells, with guarded text restored. Error cells are refused."""
    cells = [row[column] if column < len(row) else "" for row in frame.rows]
    texts = {cell for cell in cells if isinstance(cell, str)}
    if errors := {text for text in texts if ERROR_MARK.fullmatch(text)}:
        faults = [
            Fault(
                f"Row {number}: {quoted(frame.label(column))} {_error(cell)}",
                frame.label(column),
                number,
            )
            for number, cell in zip(frame.numbers, cells, strict=True)
            if cell in errors
        ]
        raise refusal(faults[:MOST_FAULTS], code="error_cell", count=len(faults))
    changed: dict[Cell, Cell] = {text: unguarded(text) for text in texts if text[:1] == "'"}
    changed |= {text: Verbatim(m[1]) for text in texts if (m := _TEXT_FORMULA.fullmatch(text))}
    return [changed.get(cell, cell) for cell in cells] if changed else cells


def _error(cell: Cell) -> str:
    if cell == UNCALCULATED:
        return "holds a formula without a value. Open the workbook in a spreadsheet and save it."
    return f"holds the error {cell}. Correct the cell, or empty it if the value is missing."


def missing_marks(cells: Sequence[Cell]) -> set[Cell]:
    """The cells, such as NA, that programs and people write for a missing value."""
    return {cell for cell in {c for c in cells if type(c) is str} if MISSING_MARK.fullmatch(cell)}


def fill_blocks(frame: Frame, column: int) -> None:
    """Repeat a label that stands only on the first row of each of several equally long blocks."""
    rows = frame.rows
    starts = [i for i, row in enumerate(rows) if at(row, column) != ""]
    lengths = {end - start for start, end in pairwise([*starts, len(rows)])}
    if starts[:1] == [0] and len(lengths) == 1 and (length := lengths.pop()) > 1:
        for i, row in enumerate(rows):
            row.extend([""] * (column + 1 - len(row)))
            row[column] = rows[i - i % length][column]
        frame.warn(
            "labels_filled_down",
            f"Each entry in {quoted(frame.label(column))} was taken to hold for the {length} rows "
            "from its own.",
        )
