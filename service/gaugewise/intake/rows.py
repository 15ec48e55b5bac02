"""Sorts a table's rows into observations, derived figures, headers and notes.

A row is never left out for its name alone: its figures, or its place and its cells, must agree.
"""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from gaugewise.core.results import Notice
from gaugewise.core.wording import quoted
from gaugewise.intake import figures
from gaugewise.intake.cells import holds_units
from gaugewise.intake.field_rows import field_rows
from gaugewise.intake.grid import Cell, Row, at
from gaugewise.intake.numbers import figure_of, looks_numeric
from gaugewise.intake.proposal import Block, Proposal
from gaugewise.intake.runs import role_in, trial_of
from gaugewise.intake.table import cells_of
from gaugewise.intake.title_block import FIELD_TOPICS
from gaugewise.intake.totals import disagreements, is_total
from gaugewise.intake.vocabulary import (
    role_of,
    says,
    shape_of,
    summary_of,
    text_of,
)
from gaugewise.studies.canonical import ERROR_MARK

DATA, HEADER, NOTE, REFERENCE = "data", "header", "note", "reference"
DERIVED = "derived"
"""Its figures were checked."""
TOTAL = "total"
"""It is labelled and placed as a total, but its figures could not be confirmed."""
OTHER_STUDY = "other study"
FIELD = "field"
"""It gives each characteristic's limit, unit or the like."""
_MOST_CHECKS = 200
_LONGEST_FOOTER = 40


def sorted_rows(proposal: Proposal) -> Block:
    """The proposal with its rows of observations."""
    if proposal.rows is not None:
        scale = figures.Scale.of(proposal.sample, proposal.kind)
        return Block(proposal, proposal.rows, proposal.slots, scale, {})
    return _Sorter(proposal).block()


class _Sorter:
    def __init__(self, proposal: Proposal) -> None:
        self.proposal, self.table, self.columns = proposal, proposal.table, proposal.columns
        self.grid, self.rows = self.table.grid, self.table.grid.labels
        self.field_rows = field_rows(self.table, self.columns) if proposal.has_subjects else {}
        self.body, self.core = self._own(self.table.body), self._own(self.table.core)
        self.sample = self.table.spread(self.core)
        keys = dict(proposal.keys)
        if proposal.layout == "counts":
            keys.setdefault("part", keys["reference_value"])
        if "subgroup" in keys and len(self.columns) > 1:
            keys["part"] = keys["subgroup"]
        self.keys = {r: keys[r] for r in ("trial", "part", "appraiser") if r in keys}
        self.dense = {r: c for r, c in self.keys.items() if self._is_dense(c)}
        """The labels that every row of observations has."""
        self.inner = next(iter(self.dense), None)
        """The role that tells a row from its neighbours."""
        self.kept: list[int] = []
        self.others: dict[int, str] = {}
        self.notices: list[Notice] = []
        self.group_start = self.checks = 0
        self.closed = False
        """Whether totals or notes have come since the last observation."""

    def block(self) -> Block:
        suspects = self._suspects()
        for index in self.body:
            role = self._role(index) if self.closed or index in suspects else DATA
            if role == DATA:
                if self.closed:
                    self.group_start, self.closed = len(self.kept), False
                self.kept.append(index)
            else:
                self.others[index] = role
                self.closed = role not in (HEADER, REFERENCE)
                self.group_start = len(self.kept) if role == HEADER else self.group_start
        if self.proposal.only:
            self.others |= dict.fromkeys(set(self.table.body) - set(self.body), OTHER_STUDY)
        self.others |= dict.fromkeys(self.field_rows.keys() & self.table.body, FIELD)
        slots, notices = self.proposal.slots, tuple(self.notices)
        return Block(self.proposal, self.kept, slots, self.scale, self.others, notices)

    @cached_property
    def scale(self) -> figures.Scale:
        rows = [i for i in self.sample if self._is_labelled(self.rows[i])]
        if not rows or self.inner != "trial":
            full = (i for i in self.sample if len(self._cells(i)) == len(self.columns))
            rows += [i for i in full if not self.grid.follows_gap(i)]
        cells = [cell for index in rows or self.sample for cell in self._cells(index)]
        nonzero = [cell for cell in cells if figure_of(cell) != 0]
        is_variable = self.proposal.kind == "variable"
        return figures.Scale.of(nonzero if is_variable else cells, self.proposal.kind)

    @cached_property
    def shapes(self) -> set[str]:
        """The shapes of the inner labels, such as `a-9`, without those of a few strays."""
        cells = cells_of(self.rows, self.sample, self.dense[self.inner]) if self.inner else []
        shapes = Counter(shape_of(cell) for cell in cells if cell != "" and not summary_of(cell))
        numbered = Counter({shape: count for shape, count in shapes.items() if "9" in shape})
        if numbered.total() >= 0.75 * shapes.total():
            return set(numbered)
        return {shape for shape, count in shapes.items() if count > 1 or len(cells) < 4}

    @cached_property
    def has_trial_numbers(self) -> bool:
        cells = cells_of(self.rows, self.sample[:20], self.dense["trial"])
        return any(trial_of(cell) is not None for cell in cells)

    @cached_property
    def last_labelled(self) -> int:
        rows = (i for i in reversed(self.body) if self._is_labelled(self.rows[i]))
        return next((i for i in rows if self.scale.mostly_fits(self._cells(i))), -1)

    def _own(self, indexes: Sequence[int]) -> Sequence[int]:
        """The rows that hold anything within the table's columns, of the chosen gauge."""
        span = self.table.span
        if len(span) < self.grid.width:
            cells = self.grid.rows
            indexes = [i for i in indexes if set(cells[i][span.start : span.stop]) - {""}]
        for column, wanted in self.proposal.only.items():
            indexes = [i for i in indexes if at(self.rows[i], column) in (wanted, "")]
        return [i for i in indexes if i not in self.field_rows] if self.field_rows else indexes

    def _is_dense(self, column: int) -> bool:
        cells = cells_of(self.rows, self.sample, column)
        return cells.count("") < 0.3 * len(cells)

    def _cells(self, index: int) -> list[Cell]:
        row = self.grid.rows[index]
        return [cell for column in self.columns if (cell := at(row, column)) != ""]

    def _is_usual(self, label: Cell) -> bool:
        if self.inner == "trial" and self.has_trial_numbers:
            return trial_of(label) is not None
        return not summary_of(label) and shape_of(label) in self.shapes

    def _is_labelled(self, row: Row) -> bool:
        """Whether a row has the labels that observations have."""
        if self.inner is None:
            return not self._word(row)
        is_full = all(at(row, column) != "" for column in self.dense.values())
        return is_full and self._is_usual(at(row, self.dense[self.inner]))

    def _texts(self, row: Row) -> list[str]:
        """A row's labels, the innermost first."""
        columns = [*self.keys.values(), *range(self.table.span.start, self.columns[0])]
        return [cell for c in columns if isinstance(cell := at(row, c), str) and cell]

    def _word(self, row: Row) -> str | None:
        """The statistic, or other figure, that a row's label speaks of."""
        for text in self._texts(row):
            if word := summary_of(text) or (says(text, *FIELD_TOPICS) and "field"):
                return word
        return None

    def _is_bare(self, index: int) -> bool:
        """Whether a row holds only numbers."""
        return all(cell == "" or looks_numeric(cell) for cell in self.rows[index])

    def _suspects(self) -> set[int]:
        """The rows that need a closer look. Large files have few, so this goes by columns."""
        body, first = self.body, self.columns[0]
        found = set(body[:1])
        if self.inner is None:
            found.update(index for index in body if not self._is_bare(index))
        for role, column in self.dense.items():
            cells = cells_of(self.rows, body, column)
            odd = {cell for cell in set(cells) if role == self.inner and not self._is_usual(cell)}
            odd.add("")
            found.update(index for index, cell in zip(body, cells, strict=True) if cell in odd)
        found.update(index for index in body[-_LONGEST_FOOTER:] if self.grid.follows_gap(index))
        headers = (self.table.header, *self.table.upper)
        titles = {"", *(at(self.grid.rows[index], first) for index in headers if index >= 0)}
        cells = cells_of(self.grid.rows, body, first)
        found.update(i for i, cell in zip(body, cells, strict=True) if cell in titles)
        return found

    def _role(self, index: int) -> str:
        row, cells = self.rows[index], self._cells(index)
        is_labelled = self._is_labelled(row)
        if self._repeats_header(index, is_labelled=is_labelled):
            return HEADER
        if index == self.table.body.start and holds_units(self.table):
            return NOTE
        if self.proposal.layout == "parts_in_columns" and cells and self._names_reference(row):
            return REFERENCE
        if self.grid.format == "json" and (cells or self._texts(row)):
            return DATA
        span = self.table.span
        own = [cell for cell in self.grid.rows[index][span.start : span.stop] if cell != ""]
        if len(own) == 1 and not cells and not looks_numeric(own[0]):
            return NOTE
        is_apart = self.closed or self.grid.follows_gap(index)
        if self.inner is None and is_labelled:
            return self._role_without_labels(index, cells, is_apart=is_apart)
        if is_labelled and not (is_apart and self._is_signature(index, cells)):
            resumes = not cells or len(self.dense) > 1 or self.scale.mostly_fits(cells)
            return DATA if not self.closed or resumes or index < self.last_labelled else NOTE
        return self._role_of_stranger(index, cells, is_apart=is_apart)

    def _is_signature(self, index: int, cells: list[Cell]) -> bool:
        """Where the parts have names, `Checked by` below the table looks like one more."""
        label = at(self.rows[index], self.dense[self.inner or "part"])
        is_name = self.inner != "trial" and "9" not in shape_of(label) and len(self.dense) < 2
        return is_name and index > self.last_labelled and not any(map(self.scale.fits, cells))

    def _role_without_labels(self, index: int, cells: list[Cell], *, is_apart: bool) -> str:
        if not cells:
            return DATA if not is_apart and self._texts(self.rows[index]) and self.keys else NOTE
        if self.proposal.kind == "attribute":
            return NOTE if is_apart and not any(map(self.scale.fits, cells)) else DATA
        if not any(map(_may_be_number, cells)):
            return NOTE
        if is_apart and index >= self.body[-1] - 6 and self._is_total(index, None):
            return DERIVED
        return NOTE if self.closed and not self.scale.mostly_fits(cells) else DATA

    def _role_of_stranger(self, index: int, cells: list[Cell], *, is_apart: bool) -> str:
        """A row whose labels are missing or unusual."""
        row = self.rows[index]
        word, texts = self._word(row), self._texts(row)
        label = at(row, self.dense[self.inner]) if self.inner else ""
        is_full = bool(self.dense) and all(at(row, c) != "" for c in self.dense.values())
        is_alike = self.scale.mostly_fits(cells)
        is_last = index > self.last_labelled
        captions = [text_of(label)] if is_full and len(self.dense) > 1 else texts
        if not is_alike and any(map(_is_caption, captions)):
            return NOTE
        if not cells:
            is_part = is_full and not (is_apart or word) and self.inner != "trial"
            return DATA if is_part else NOTE
        is_complete = all(map(self.scale.fits, cells)) and 2 * len(cells) >= len(self.columns)
        could_be_data = is_full and is_complete and self.inner != "trial"
        is_rated = could_be_data and self.proposal.kind == "attribute" and word != "mean"
        if not is_rated and self._is_total(index, word):
            return DERIVED
        if word:
            is_numbered = all("9" in shape for shape in self.shapes) and bool(self.shapes)
            is_name = word in ("min", "max", "sd", "count") or (word == "field" and bool(self.kept))
            if not (could_be_data and (is_name or not is_numbered)):
                self._compare(index, word)
                return TOTAL
        elif self.inner == "trial" and label != "" and not any(map(str.isdigit, str(label))):
            return NOTE
        elif not any(map(self.scale.fits, cells)) and not (is_full and not is_last):
            is_typo = not is_apart and ((is_full and len(cells) == 1) or "9" in shape_of(label))
            if not is_typo:
                return NOTE
        elif is_last and is_apart and not (is_full and is_complete and not self.closed):
            return NOTE
        if is_full and self.inner == "part" and "9" not in shape_of(label):
            self._warn_of_odd_part(index, label, is_doubtful=bool(word) or is_last)
        return DATA

    def _repeats_header(self, index: int, *, is_labelled: bool) -> bool:
        """Joined files, printed pages and stacked blocks repeat the header."""
        table, row = self.table, self.grid.rows[index]
        if table.header < 0:
            return False
        header = self.grid.rows[table.header]
        if row == header or (len(row) > 1 and any(row == self.grid.rows[i] for i in table.upper)):
            return True
        titles = [at(header, column) for column in self.columns]
        if len(titles) < 2 or any(at(row, c) != at(header, c) for c in self.columns):
            return False
        return not is_labelled or not all(map(looks_numeric, titles))

    def _names_reference(self, row: Row) -> bool:
        roles = ("reference", "reference_value")
        is_first = REFERENCE not in self.others.values()
        trial = trial_of(at(row, self.keys.get("trial")))
        return (
            is_first and trial is None and any(role_of(text) in roles for text in self._texts(row))
        )

    def _groups(self) -> list[Sequence[int]]:
        """The rows that a total may be of: those of its block, of its appraiser, or all."""
        groups: list[Sequence[int]] = [self.kept[self.group_start :], self.kept]
        if self.kept and "appraiser" in self.dense and self.inner != "appraiser":
            names = cells_of(self.rows, self.kept, self.dense["appraiser"])
            groups.append(
                [i for i, name in zip(self.kept, names, strict=True) if name == names[-1]]
            )
        return groups

    def _may_check(self) -> bool:
        """Each check reads all the rows above, so a file of nothing but odd rows gets only some."""
        self.checks += 1 + len(self.kept) // 5000
        return self.checks < _MOST_CHECKS

    def _is_total(self, index: int, word: str | None) -> bool:
        return self._may_check() and is_total(self.proposal, index, word, self._groups())

    def _compare(self, index: int, word: str) -> None:
        is_apart = self.grid.follows_gap(index) or self.others.get(index - 1) == NOTE
        if not is_apart and self._may_check():
            self.notices += disagreements(self.proposal, index, word, self._groups())

    def _warn_of_odd_part(self, index: int, label: Cell, *, is_doubtful: bool) -> None:
        if is_doubtful and (
            (summary_of(label) and label != "R") or all("9" in shape for shape in self.shapes)
        ):
            message = (
                f"Row {self.grid.numbers[index]} was read as the part {quoted(label)}, as its "
                "figures are no total of the rows above. If it is one, remove it."
            )
            self.notices.append(Notice(code="odd_part_label", message=message))


def _may_be_number(cell: Cell) -> bool:
    """Whether a cell is a reading, a slip for one, or a mark that stands in for one."""
    text = text_of(cell)
    is_slip = " " not in text and any(map(str.isdigit, text))
    is_mark = (len(text) < 5 and not summary_of(text)) or bool(ERROR_MARK.fullmatch(text))
    return looks_numeric(cell) or is_slip or is_mark or looks_numeric(text.split()[0])


def _is_caption(text: str) -> bool:
    return text.endswith(":") or role_of(text) == "appraiser" or role_in(text) == "appraiser"
