"""Rows that give each characteristic's limit, nominal size or unit, in its own column."""

from collections.abc import Sequence
from typing import NamedTuple

from gaugewise.intake.grid import at
from gaugewise.intake.table import Table
from gaugewise.intake.title_block import field_of
from gaugewise.intake.vocabulary import text_of

_ROWS_ABOVE, _FIRST_ROWS, _LAST_ROWS = 30, 12, 40


class FieldRow(NamedTuple):
    """The label of such a row."""

    name: str
    is_vague: bool
    column: int


def field_rows(table: Table, columns: Sequence[int]) -> dict[int, FieldRow]:
    """By their indexes, the rows with a field's label and then values in these columns."""
    above = range(max(table.header, 0))[-_ROWS_ABOVE:]
    found = {}
    for index in dict.fromkeys([*above, *table.body[:_FIRST_ROWS], *table.body[-_LAST_ROWS:]]):
        row = table.grid.rows[index]
        labels = [(c, text_of(cell)) for c, cell in enumerate(row[: columns[0]]) if cell != ""]
        # A title block has its own pairs of label and value, such as `LSL 9.5 USL 10.5`.
        if not labels or len(labels) > 2 or not (named := field_of(labels[-1][1].rstrip(":"))):
            continue
        texts = [text_of(cell) for column in columns[:20] if (cell := at(row, column)) != ""]
        is_paired = named[0] != "characteristic" and any(map(field_of, texts))
        if not is_paired and any(at(row, column) != "" for column in columns):
            found[index] = FieldRow(*named, labels[-1][0])
    return found
