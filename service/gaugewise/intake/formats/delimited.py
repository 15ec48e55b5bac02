"""Splits text into rows and cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from gaugewise.errors import Fault, InvalidInputError
from gaugewise.intake.grid import Bounds, Grid, GridWriter, too_wide
from gaugewise.intake.vocabulary import roles_in

# A comma comes last because numbers and names hold commas too.
_DELIMITERS = ("\t", ";", "|", ",")
_HINT = re.compile(r'\A"?sep=([^\r\n"])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_MOST_FIELDS = 20_000
_NO_DELIMITER = "\x1f"


def split(text: str, given: str | None, encoding: str, bounds: Bounds) -> Grid:
    """The grid that the text holds."""
    if hint := _HINT.match(text):
        given, text = given or hint[1], text[hint.end() :]
    delimiter = given or _guess(text[:100_000])
    try:
        writer = _read(text, delimiter or _NO_DELIMITER, bounds, strict=True)
    except csv.Error:
        writer = _read(text, delimiter or _NO_DELIMITER, bounds, strict=False)
    return writer.grid("text", encoding=encoding, delimiter=delimiter)


def _read(text: str, delimiter: str, bounds: Bounds, *, strict: bool) -> GridWriter:
    """Without `strict`, text may follow a closing quote, but no cell may span lines."""

    def lines() -> Iterator[str]:
        for count, line in enumerate(io.StringIO(text + "\n", newline=""), 1):
            if len(line) > _MOST_FIELDS and line.count(delimiter) > _MOST_FIELDS:
                raise too_wide(count, bounds)
            yield line

    spaced = delimiter == " " or f'{delimiter} "' in text[:100_000]
    reader = csv.reader(lines(), delimiter=delimiter, strict=strict, skipinitialspace=spaced)
    writer, number = GridWriter(bounds), 1
    try:
        for row in reader:
            ran_on = reader.line_num > number or (not strict and row and row[-1].endswith("\n"))
            if ran_on and (not strict or _swallowed_rows(row, delimiter)):
                raise _open_quote(number)
            if row:
                writer.add(number, row)
            number = reader.line_num + 1
    except csv.Error:
        if strict:
            raise
        raise _open_quote(number) from None
    return writer


def _swallowed_rows(row: list[str], delimiter: str) -> bool:
    """Whether a cell that spans lines holds what looks like a row of its own."""
    later = [line for cell in row for line in cell.splitlines()[1:]]
    return any(line.count(delimiter) >= max(len(row) - 1, 2) for line in later)


def _open_quote(number: int) -> InvalidInputError:
    message = (
        f'Row {number}: a cell runs on too far, as after a quote (") that is never closed. '
        "Close the quote or remove it."
    )
    return InvalidInputError(
        message, code="unreadable_file", faults=[Fault(message, "file", number)]
    )


def _guess(sample: str) -> str | None:
    """The delimiter that shows a known header, or else the most even rows; None for one column."""
    scores: dict[str, tuple[float, ...]] = {}
    for delimiter in (*_DELIMITERS, " "):
        reader = csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter)
        rows = list(islice((row for row in reader if any(row)), 300))
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            continue
        width, even = widths.most_common(1)[0]
        roles = max((roles_in(row) for row in rows[:60] if len(row) > 1), default=0)
        one_column = 2 * widths.total() < len(rows) and len(rows[-1]) == 1 and roles < 2
        if delimiter == ",":
            # One column of numbers with decimal commas, under a header.
            pairs = [",".join(row) for row in rows if len(row) > 1]
            one_column |= len(rows[0]) == 1 and all(re.fullmatch(r"-?\d+,\d+", p) for p in pairs)
        if not one_column and (delimiter != " " or (not scores and roles >= 3 and width >= 3)):
            scores[delimiter] = (roles if roles > 1 else 0, even)
    return max(scores, key=scores.__getitem__, default=None)
