"""Accounts for every filled cell of a study's sheets, and warns of unused ones that may be data."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, Self

from gaugewise.core.results import Notice
from gaugewise.core.wording import listing, quoted
from gaugewise.intake import figures, structure
from gaugewise.intake.fields import FileFields
from gaugewise.intake.grid import Area, Grid, address, at, letters
from gaugewise.intake.layouts.observed import claims_of
from gaugewise.intake.numbers import figure_of
from gaugewise.intake.proposal import Block
from gaugewise.intake.rows import DERIVED, HEADER, NOTE, REFERENCE, TOTAL
from gaugewise.intake.table import cells_of
from gaugewise.intake.vocabulary import is_aside, mentions, role_of, says, summary_of, text_of

Role = Literal["observation", "label", "derived", "field", "ignored"]
_FEWEST_STRAYS = 4
_MOST_LEVELS = 50


class Audit:
    """The account of one sheet. Its blocks may have been read from a range of it."""

    def __init__(self, grid: Grid, blocks: Sequence[Block], fields: FileFields) -> None:
        self.grid, self.blocks, self.fields = grid, blocks, fields
        self._accounts = [_Account(block, fields) for block in blocks]

    def role(self, number: int, column: int) -> tuple[Role, str | None]:
        """A cell's role, and for a label what it names."""
        if (number, column) in self.fields.cells:
            return "field", None
        roles = (account.role(number, column) for account in self._accounts)
        return next(filter(None, roles), ("ignored", None))

    def ignored_rows(self) -> list[int]:
        """The numbers of the first rows that hold neither titles nor observations."""
        used = {number for account in self._accounts for number in account.used_rows}
        return [number for number in self.grid.numbers if number not in used][:100]

    def notices(self) -> Iterator[Notice]:
        """All that the user should know of cells that are unused or out of sight."""
        for account in self._accounts:
            yield from account.notices()
        yield from self._hidden()
        yield from self._strays()

    def _hidden(self) -> Iterator[Notice]:
        grid = self.grid
        used = {number for account in self._accounts for number in account.rows}
        columns = {column for block in self.blocks for column in block.columns}
        rows = sorted(used & grid.hidden_rows)
        names = [letters(column) for column in sorted(columns & grid.hidden_columns)]
        places = [
            f"{noun}{'s' * (len(own) > 1)} {listing(own)}"
            for noun, own in (("row", rows), ("column", names))
            if own
        ]
        if places:
            yield Notice(
                code="hidden_cells",
                message="The observations include hidden cells: "
                f"{grid.place(' and '.join(places))}. "
                "If they were hidden to leave them out, delete them.",
            )

    def _strays(self) -> Iterator[Notice]:
        """Cells outside the study's table that look like its observations."""
        grid, scale = self.blocks[0].table.grid, self.blocks[0].scale
        tables = {grid.numbers[i] for block in self.blocks for i in (*block.rows, *block.others)}
        spans = {column for block in self.blocks for column in block.table.span}
        is_whole = len(spans) == grid.width and self.blocks[0].proposal.layout != "one_part"
        strays = [
            (number, column)
            for number, row in zip(grid.numbers, grid.rows, strict=True)
            if not (is_whole and number in tables)
            for column, cell in enumerate(row)
            if cell != "" and scale.fits(cell) and self.role(number, column)[0] == "ignored"
        ]
        if len(strays) >= _FEWEST_STRAYS:
            columns = [column for _, column in strays]
            area = Area(strays[0][0], min(columns), strays[-1][0], max(columns))
            yield Notice(
                code="cells_ignored",
                message=f"{len(strays):,} cells within {grid.place(area)} look like observations, "
                "but were not read. If they are the study, give them in `range`.",
            )


class Findings(NamedTuple):
    """What the audits of a study's sheets have to say."""

    notices: list[Notice]
    ignored_rows: list[int]
    """Of the first sheet."""

    @classmethod
    def of(cls, audits: Sequence[Audit]) -> Self:
        """Run the audits."""
        notices = [notice for audit in audits for notice in audit.notices()]
        return cls(notices, audits[0].ignored_rows())


class _Account:
    """The cells of one block."""

    def __init__(self, block: Block, fields: FileFields) -> None:
        self.block, self.table, self.fields = block, block.table, fields
        self.grid, numbers = block.table.grid, block.table.grid.numbers
        self.rows = set(map(numbers.__getitem__, block.rows))
        self.others = {numbers[index]: role for index, role in block.others.items()}
        self.keys = {column: role for role, column in block.proposal.keys.items()}
        self.columns = set(block.columns)
        self.captions = {(numbers[index], column) for index, column in block.label_cells}
        taken = {*self.keys, *block.proposal.columns, *block.proposal.ignored, *fields.columns}
        self.free = [column for column in self.table.filled if column not in taken]

    @cached_property
    def headers(self) -> set[int]:
        """The numbers of the rows of titles, and of the captions that were read."""
        table, slot = self.table, self.block.slots[0]
        if table.header < 0:
            return set()
        own = table.texts(table.header)
        is_banded = slot.appraiser and slot.appraiser not in own[slot.column]
        upper = table.upper[:1] if is_banded or own != table.titles else []
        return {self.grid.numbers[index] for index in (table.header, *upper)}

    @cached_property
    def used_rows(self) -> set[int]:
        return (
            self.rows | self.headers | {n for n, role in self.others.items() if role == REFERENCE}
        )

    @cached_property
    def derived(self) -> dict[int, Notice | None]:
        """The columns of calculated figures, each with a warning if they differ from ours."""
        found = {}
        for column in self.free if self.block.proposal.layout != "long" else ():
            word = summary_of(self.table.titles[column])
            options = [
                claims_of(self.table, self.block.rows, column, sources)
                for sources in self._sources(column)
            ]
            if word in ("mean", "range", "sum") and self.block.proposal.kind == "variable":
                found[column] = self._difference(column, word, options)
            elif self._is_calculated(column, word, options):
                found[column] = None
        return found

    def role(self, number: int, column: int) -> tuple[Role, str | None] | None:
        if (number, column) in self.captions:
            return "label", next(iter(self.block.labels), None)
        if column not in self.table.span:
            return None
        other, is_used = self.others.get(number), column in self.columns or column in self.keys
        if number in self.headers or other == HEADER:
            return (
                ("label", "header")
                if is_used
                else ("derived", None)
                if column in self.derived
                else None
            )
        if other in (DERIVED, TOTAL):
            return "derived", None
        if other == REFERENCE and is_used:
            return "label", "reference"
        if number in self.rows and is_used:
            return ("observation", None) if column in self.columns else ("label", self.keys[column])
        if number in self.rows and column in self.fields.columns:
            return "field", None
        return ("derived", None) if number in self.rows and column in self.derived else None

    def notices(self) -> Iterator[Notice]:
        yield from self._rows_left_out()
        yield from filter(None, self.derived.values())
        unused = [c for c in self.free if c not in self.derived and not self._repeats_label(c)]
        factors = [column for column in unused if self._splits(column)]
        for column in factors:
            levels = dict.fromkeys(cells_of(self.grid.labels, self.block.rows, column))
            yield Notice(
                code="factor_ignored",
                message=f"The observations differ in {self.table.name(column)}, which holds "
                f"{listing(quoted(text_of(level)) for level in levels if level != '')} and was not "
                "read. Any effect of it counts as the gauge's, the appraisers' or the parts'. "
                + self._advice(column),
            )
        if columns := [c for c in unused if c not in factors and self._may_be_data(c)]:
            yield Notice(
                code="columns_ignored",
                message=f"Ignored {listing(map(self.table.name, columns))}. If any holds data, "
                "name it in `columns`.",
            )

    def _advice(self, column: int) -> str:
        if self.block.proposal.kind != "variable":
            return "Study each on its own, or give the column a role in `columns`."
        if mentions(self.table.titles[column], "vague_subgroup") and not self.block.has("part"):
            return "For a stability study, give the column the role `subgroup` in `columns`."
        return "To estimate its effect, give the column the role `factor` in `columns`."

    def _is_calculated(
        self, column: int, word: str | None, options: list[list[figures.Claim]]
    ) -> bool:
        if word in figures.STATISTICS and any(figures.statistic_of(own, [word]) for own in options):
            return True
        if word:
            return word == "agreement" or not self.block.scale.mostly_fits(
                self.table.sample(column)
            )
        return any(map(figures.unnamed_statistic, options))

    def _sources(self, column: int) -> list[list[int]]:
        """The columns from which one may be calculated: all, or one appraiser's."""
        groups: dict[str | None, list[int]] = {}
        for slot in self.block.slots:
            groups.setdefault(slot.appraiser, []).append(slot.column)
        before = [group for group in groups.values() if group[0] < column][-1:]
        return [*before, self.block.columns, *list(groups.values())[:10]]

    def _difference(
        self, column: int, word: str, options: list[list[figures.Claim]]
    ) -> Notice | None:
        claims = min(options, key=lambda own: len(figures.differing(word, own)))
        places = [place for place in figures.differing(word, claims) if figure_of(claims[place][0])]
        if not places:
            return None
        cell = address(self.grid.numbers[self.block.rows[places[0]]], column)
        return figures.disagreement(self.grid.place(cell), word, claims[places[0]])

    def _rows_left_out(self) -> Iterator[Notice]:
        """Totals whose label could be a part's, and other rows that may hold observations."""
        block, rows = self.block, []
        part = block.proposal.keys.get("part")
        for index, role in sorted(block.others.items()):
            row = self.grid.rows[index]
            cells = [cell for column in block.columns if (cell := at(row, column)) != ""]
            is_alike = any(map(block.scale.fits, cells)) or block.proposal.layout == "long"
            is_alike |= index < block.rows[-1] and structure.is_numeric(cells)
            is_doubtful = role == TOTAL or (role == NOTE and is_alike)
            if cells and (is_doubtful or (role == DERIVED and at(row, part) != "")):
                start = next(cell for cell in row[self.table.span.start :] if cell != "")
                rows.append(f"{self.grid.numbers[index]} ({quoted(start, most=20)})")
        if rows:
            message = f"Left out as totals or notes: {self.grid.place(f'row {listing(rows)}')}."
            yield Notice(code="rows_ignored", message=message)

    def _repeats_label(self, column: int) -> bool:
        """Whether a column holds nothing but what the part's or the appraiser's does."""
        cells = cells_of(self.grid.labels, self.block.rows, column)
        labels = (self.block.cells(role) for role in ("part", "appraiser"))
        is_plain = not role_of(title := self.table.titles[column]) and not mentions(title, "factor")
        return is_plain and any(own and structure.is_copy(cells, own) for own in labels)

    def _splits(self, column: int) -> bool:
        """Whether a column tells apart what is read as repeats, as a station or a cavity does."""
        block, title = self.block, self.table.titles[column]
        cells = cells_of(self.grid.labels, block.rows, column)
        levels = len(set(cells) - {""})
        if not 1 < levels <= _MOST_LEVELS or summary_of(title):
            return False
        if mentions(title, "factor") and not mentions(title, "aside"):
            return True
        if levels > len(cells) / 2 or cells.count("") > len(cells) / 2:
            return False
        observed = cells_of(self.grid.rows, block.rows, block.columns[0])
        if structure.is_copy(cells, observed) or (
            block.proposal.kind == "attribute" and structure.determines(observed, cells)
        ):
            return False
        roles = ("part", "appraiser", "characteristic")
        labels = [block.row_labels[role] for role in roles if role in block.row_labels]
        repeats = list(zip(*labels, strict=True)) or [()] * len(cells)
        met = {pair for pair in zip(repeats, cells, strict=True) if pair[1] != ""}
        return len(met) >= (1.05 if mentions(title, "factor") else 1.5) * len(set(repeats))

    def _may_be_data(self, column: int) -> bool:
        title, proposal = self.table.titles[column], self.block.proposal
        rows = self.block.rows[:: len(self.block.rows) // 1000 * 2 + 1]
        cells = [cell for cell in cells_of(self.grid.rows, rows, column) if cell != ""]
        if role_of(title):
            return bool(cells)
        if says(title, "control_limit"):
            return False
        if structure.counts_rows(cells) or (len(set(cells)) < 2 and is_aside(title or "x")):
            return False
        if self.block.scale.mostly_fits(cells):
            return True
        is_measured = structure.is_numeric(cells) and (
            proposal.kind == "variable" or structure.has_fractions(cells)
        )
        return is_measured and not is_aside(title or "x")
