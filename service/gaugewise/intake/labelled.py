"""Gathers the labelled cells around a table, and hands each characteristic its own."""

import re
from collections.abc import Sequence
from functools import cached_property

from gaugewise.intake import title_block
from gaugewise.intake.field_rows import FieldRow, field_rows
from gaugewise.intake.grid import Grid, at
from gaugewise.intake.proposal import Block
from gaugewise.intake.rows import HEADER, TOTAL
from gaugewise.intake.table import cells_of
from gaugewise.intake.title_block import Entries, Entry
from gaugewise.intake.vocabulary import UNIT, is_known, text_of

_WITH_UNIT = re.compile(r"(.*?)\s*[(\[](.+)[)\]]")


class Labelled:
    """A sheet's title block, its rows and columns of fields, and what its titles say."""

    def __init__(self, grid: Grid, blocks: Sequence[Block]) -> None:
        self.grid, self.table = grid, blocks[0].table
        self.blocks = [block for block in blocks if block.table.grid.sheet == grid.sheet]

    def entries(self, block: Block, taken_columns: set[int]) -> Entries:
        """What holds for a block of one characteristic. Adds the columns that it took."""
        if self.grid.format == "json":
            return self._of_subject(block)
        entries = self._of_title(block) | self._of_title_block
        own = self._of_columns(block, entries, taken_columns) | self._of_rows(block)
        return entries | own | self._of_subject(block)

    @cached_property
    def columns(self) -> dict[int, str]:
        """The unused columns whose title names a field, with that field."""
        first = self.blocks[0]
        used = {*first.columns, *first.proposal.keys.values()}
        titles = ((c, self.table.titles[c]) for c in self.table.filled if c not in used)
        return {c: named[0] for c, title in titles if (named := title_block.field_of(title))}

    @cached_property
    def cells(self) -> set[tuple[int, int]]:
        """The number and column of every cell that may give a field."""
        entries = (entry for own in self._of_title_block.values() for entry in own)
        numbers = [self.table.grid.numbers[index] for index in self._rows]
        return {
            *((number, column) for number in numbers for column in self.table.span),
            *((entry.number, entry.column) for entry in entries),
        }

    @cached_property
    def _rows(self) -> dict[int, FieldRow]:
        proposal = self.blocks[0].proposal
        return field_rows(self.table, proposal.columns) if proposal.has_subjects else {}

    @cached_property
    def _of_title_block(self) -> Entries:
        """The labelled cells nearest above the study; those below it if their label is plain."""
        blocks, table, numbers = self.blocks, self.table, self.table.grid.numbers
        first, last = numbers[blocks[0].rows[0]], numbers[blocks[-1].rows[-1]]
        skipped = {numbers[index] for index in (table.header, *self._rows) if index >= 0}
        for block in blocks:
            if block.proposal.layout != "one_part":
                skipped.update(numbers[i] for i in (*block.rows[:200], *block.rows[-200:]))
            skipped.update(numbers[i] for i, role in block.others.items() if role == HEADER)
        totals = {numbers[i] for b in blocks for i, role in b.others.items() if role == TOTAL}
        titled = [c for block in blocks for c, title in enumerate(block.table.titles) if title]
        beside = max([*titled, *blocks[-1].columns]) + 2
        entries: Entries = {}
        for name, own in title_block.labelled_cells(self.grid, skipped, beside=beside).items():
            above = [entry for entry in own if entry.number <= first and entry.number not in totals]
            others = [entry for entry in own if not entry.is_vague or entry.number <= last]
            if name in title_block.TITLE_FIELDS:
                above, others = [entry for entry in above if entry.number < self._top], []
            if above or others:
                entries[name] = above or others
        return entries

    @cached_property
    def _top(self) -> int:
        """The number of the table's first row. The row above its header may hold captions."""
        table, numbers = self.table, self.table.grid.numbers
        if table.header < 0:
            return numbers[self.blocks[0].rows[0]]
        is_close = table.upper and not table.grid.follows_gap(table.header)
        has_captions = is_close and self.blocks[0].proposal.layout != "long"
        return numbers[table.upper[0] if has_captions else table.header]

    def _of_title(self, block: Block) -> Entries:
        """A title such as `Weight (g)` over the readings gives the characteristic and the unit."""
        table, slot = block.table, block.slots[0]
        is_reading = block.proposal.layout == "long" and block.proposal.kind == "variable"
        if not (is_reading or slot.characteristic) or table.header < 0:
            return {}
        title, unit = split_unit(table.titles[slot.column])
        place = (table.grid.numbers[table.header], slot.column)
        texts = {"unit": unit, "characteristic": "" if is_known(title) else title}
        return {name: [Entry(text, *place, None)] for name, text in texts.items() if text}

    def _of_subject(self, block: Block) -> Entries:
        if (name := block.labels.get("characteristic")) is None:
            return {}
        table, column = block.table, block.proposal.keys.get("characteristic")
        index = table.header if column is None else block.rows[0]
        place = (table.grid.numbers[index], block.slots[0].column if column is None else column)
        return {"characteristic": [Entry(name, *place, None)]}

    def _of_columns(self, block: Block, common: Entries, taken: set[int]) -> Entries:
        """A column may hold one value on all the block's rows."""
        table, entries = block.table, Entries()
        numbers, is_one_of_several = table.grid.numbers, "characteristic" in block.labels
        for column, name in self.columns.items() if table is self.table else ():
            cells = cells_of(table.grid.labels, block.rows, column)
            is_open = name not in entries and (is_one_of_several or name not in common)
            if len(values := set(cells) - {""}) == 1 and is_open:
                value, label = values.pop(), (numbers[table.header], column)
                number = numbers[block.rows[cells.index(value)]]
                is_subtracted = title_block.has_minus(table.titles[column])
                entries[name] = [Entry(value, number, column, label, False, is_subtracted)]
                taken.add(column)
        return entries

    def _of_rows(self, block: Block) -> Entries:
        grid, entries = self.table.grid, Entries()
        for index, (name, is_vague, start) in (
            self._rows.items() if block.table is self.table else ()
        ):
            row, number = grid.rows[index], grid.numbers[index]
            is_subtracted = title_block.has_minus(text_of(row[start]))
            entries.setdefault(name, []).extend(
                Entry(row[column], number, column, (number, start), is_vague, is_subtracted)
                for column in block.columns
                if at(row, column) != ""
            )
        return {name: own for name, own in entries.items() if own}


def split_unit(title: str) -> tuple[str, str]:
    """`Weight` and `g` from `Weight (g)`."""
    match = _WITH_UNIT.fullmatch(title)
    return (match[1], match[2]) if match and UNIT.fullmatch(match[2]) else (title, "")
