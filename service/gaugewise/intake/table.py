"""A table within a grid: a row of titles, and the rows below it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from gaugewise.core.wording import listing, quoted
from gaugewise.errors import InvalidInputError
from gaugewise.intake.grid import Area, Cell, Grid, Row, at, letters
from gaugewise.intake.numbers import looks_numeric
from gaugewise.intake.runs import role_in, run_of
from gaugewise.intake.vocabulary import (
    LIMIT_TOPICS,
    mentions,
    might_be,
    role_of,
    roles_in,
    says,
    summary_of,
    text_of,
)
from gaugewise.studies.canonical import MISSING_MARK

_UPPER_ROWS = 3
_LEAST_SAMPLE, _SAMPLE, _SAMPLED_CELLS, _JUDGED_CELLS = 20, 1000, 10_000, 100_000
# Titles and calculations are short. Past this many rows, a table is all data.
_JUDGED_ROWS = 1000
_LONGEST_BREAK = 25
_JUDGED_COLUMNS = 30


@dataclass(frozen=True, eq=False)
class Table:
    """Rows are named by their indexes in the grid."""

    grid: Grid
    header: int
    """The row of titles, which is the header's last; -1 if there is none."""
    body: range
    """It may hold totals, notes and repeated headers too."""
    span: range
    """The columns."""
    _columns: dict[int, list[Cell]] = field(default_factory=dict)
    _samples: dict[int, list[Cell]] = field(default_factory=dict)

    @cached_property
    def upper(self) -> list[int]:
        """The rows close above the titles, nearest first."""
        numbers, rows = self.grid.numbers, range(self.header - 1, -1, -1)
        return [i for i in rows[:_UPPER_ROWS] if numbers[self.header] - numbers[i] <= _UPPER_ROWS]

    @cached_property
    def titles(self) -> tuple[str, ...]:
        """Each column's title. In a header of several rows, it may stand higher up."""
        own = self.texts(self.header)
        if not self.upper:
            return own
        above = [_without_entries(self.texts(index)) for index in self.upper[:2]]
        numbered = sum(run_of(title).number is not None for title in own)
        repeats = len(set(own) - {""}) < len(own) - own.count("")
        is_upper = self.has_upper_titles and (numbered or roles_in(above[0]) > roles_in(own))
        if not (numbered > 1 or repeats or is_upper):
            return own
        titles = (_one_title(*texts) for texts in zip(own, *above, strict=True))
        titles = ("" if c == self._corner else title for c, title in enumerate(titles))
        return tuple(
            title if (is_upper and above[0][column]) or own[column] or _is_title(title) else ""
            for column, title in enumerate(titles)
        )

    @cached_property
    def across(self) -> str | None:
        """The role of the titles, if their row is labelled: `Trial` before 1 2 1 2."""
        return None if self._corner is None else role_of(self.texts(self.header)[self._corner])

    @cached_property
    def _corner(self) -> int | None:
        """The column in which `Operator` over `Trial` or `Part` names the header's two rows."""
        own = self.texts(self.header)
        if not self.upper or own.count("1") < 2:
            return None
        column = max((c for c in range(own.index("1")) if own[c]), default=0)
        roles = role_of(self.texts(self.upper[0])[column]), role_of(own[column])
        return column if roles in (("appraiser", "trial"), ("appraiser", "part")) else None

    @cached_property
    def has_upper_titles(self) -> bool:
        """Whether the row just above names a column of labels that has no title of its own."""
        if not self.upper or self.grid.follows_gap(self.header):
            return False
        return any(
            role_of(upper) in ("part", "appraiser", "trial")
            and own in ("", upper)
            and upper[-1] != ":"
            for own, upper in zip(self.texts(self.header), self.texts(self.upper[0]), strict=True)
        )

    @cached_property
    def filled(self) -> list[int]:
        """The columns that hold anything in the body."""
        rows = self.grid.rows[self.body.start : self.body.stop]
        longest = max(map(len, rows), default=0)
        return [c for c in self.span if c < longest and any(at(row, c) != "" for row in rows)]

    @cached_property
    def core(self) -> Sequence[int]:
        """The rows that look like the first ones. Columns are judged by them."""
        judged, columns = self.body[:_JUDGED_ROWS], self._first_columns()[:_JUDGED_COLUMNS]
        headers = {self.grid.rows[i] for i in (self.header, *self.upper) if i >= 0}
        patterns = {
            index: {(c, sort) for c in columns if (sort := _sort(at(self.grid.labels[index], c)))}
            for index in judged
            if self.grid.rows[index] not in headers
        }
        fullest = max(map(len, patterns.values()), default=0)
        plain = {i: own for i, own in patterns.items() if not self._has_summary_label(i)}
        if any(2 * len(own) > fullest for own in plain.values()):
            patterns = plain
        leads = list(patterns.values())[:5]
        # Of the first rows, the one that has most in common with the others.
        lead = max(leads, key=lambda own: sum(len(own & other) for other in leads), default=set())
        core: list[int] = []
        for index, own in patterns.items():
            if core and index - core[-1] > _LONGEST_BREAK and len(self.body) < _JUDGED_ROWS:
                break
            follows = core[-1:] == [index - 1] and not self.grid.follows_gap(index)
            if 2 * len(lead & own) > len(lead) or (follows and own <= lead and len(own) > 1):
                core.append(index)
        rows, titles = self.grid.rows, self.grid.rows[self.header] if self.header >= 0 else None
        return core + [index for index in self.body[_JUDGED_ROWS:] if rows[index] != titles]

    def texts(self, index: int) -> tuple[str, ...]:
        """A row as text, with an entry for each column of the grid."""
        row = self.grid.rows[index] if index >= 0 else ()
        return tuple(text_of(at(row, c)) if c in self.span else "" for c in range(self.grid.width))

    def column(self, column: int) -> list[Cell]:
        """A column's cells in the core rows; of a huge table, in the first ones."""
        if column not in self._columns:
            rows = self.core[: max(_JUDGED_CELLS // len(self.span), _JUDGED_ROWS)]
            self._columns[column] = cells_of(self.grid.labels, rows, column)
        return self._columns[column]

    def sample(self, column: int) -> list[Cell]:
        """A column's cells that hold a value, from rows spread over the whole core."""
        if column not in self._samples:
            rows = self.spread(self.core)
            self._samples[column] = [
                c for c in cells_of(self.grid.labels, rows, column) if _sort(c)
            ]
        return self._samples[column]

    def spread(self, rows: Sequence[int]) -> Sequence[int]:
        """Enough of some rows to judge them by. The step is odd, as appraisers often alternate."""
        most = min(_SAMPLE, max(_SAMPLED_CELLS // len(self.span), _LEAST_SAMPLE))
        return rows[:: len(rows) // most // 2 * 2 + 1]

    def role_by_cells(self, column: int) -> str | None:
        """The role that cells such as `Operator A` or `Trial 2` give their column."""
        cells = self.sample(column)[:30]
        if not any(isinstance(cell, str) and role_in(text_of(cell)) for cell in cells[:3]):
            return None
        role, count = Counter(role_in(text_of(cell)) for cell in cells).most_common(1)[0]
        return role if count > 0.7 * len(cells) else None

    def area(self, rows: Sequence[int], columns: Sequence[int]) -> Area:
        """The rectangle around some rows, which are in order, and columns."""
        numbers = self.grid.numbers
        return Area(numbers[rows[0]], min(columns), numbers[rows[-1]], max(columns))

    def label(self, column: int) -> str:
        """A column's name for lists."""
        return self.titles[column] or f"column {column + 1}"

    def name(self, column: int) -> str:
        """A column's title and letter, for messages."""
        title = self.titles[column]
        return (
            f"{quoted(title)} (column {letters(column)})" if title else f"column {letters(column)}"
        )

    def find(self, wanted: object) -> list[int]:
        """The columns that a `columns` entry names, by header or by number."""
        if isinstance(wanted, list) and not any(isinstance(one, list) for one in wanted):
            return list(dict.fromkeys(column for one in wanted for column in self.find(one)))
        if isinstance(wanted, str) and wanted.strip():
            for fold in (str, str.casefold):
                if found := [c for c in self.span if fold(self.titles[c]) == fold(text_of(wanted))]:
                    return found
            if found := [c for c in self.span if self._full_title(c) == text_of(wanted).casefold()]:
                return found
        elif type(wanted) is int and 0 < wanted <= self.grid.width:
            return [wanted - 1]
        raise InvalidInputError(
            f"`columns` names {quoted(wanted)}, which is no column. {self.overview()}",
            code="unknown_column",
            field="columns",
        )

    def overview(self) -> str:
        """A sentence that shows what was taken for the header."""
        if self.header < 0:
            return f"The file has {len(self.span)} columns and no header."
        titles = listing(map(quoted, filter(None, self.titles)), most=15)
        return f"Row {self.grid.numbers[self.header]} was taken for the header: {titles}."

    def _has_summary_label(self, index: int) -> bool:
        own = self.grid.labels[index][self.span.start : self.span.stop]
        labels = [cell for cell in own if cell != ""][:3]
        is_limit = bool(labels) and says(text_of(labels[0]), *LIMIT_TOPICS)
        return is_limit or any(summary_of(label) not in (None, "min", "max") for label in labels)

    def _full_title(self, column: int) -> str:
        """Such as `anna 2`, for a trial under an appraiser's name."""
        above = self.texts(self.upper[0])[: column + 1] if self.upper else ()
        caption = next(filter(None, reversed(above)), "")
        return f"{caption} {run_of(self.titles[column]).number}".casefold()

    def _first_columns(self) -> list[int]:
        """The titled columns, without those of a second table further right."""
        titled = [c for c in self.span if self.titles[c]]
        if len(titled) < 2:
            return titled or self.filled
        for count, column in enumerate(titled[3:], 3):
            if column - 1 not in self.filled and not self.titles[column - 1]:
                return titled[:count]
        return titled


def cells_of(rows: Sequence[Row], indexes: Sequence[int], column: int) -> list[Cell]:
    """One column of some rows."""
    return [row[column] if column < len(row) else "" for row in map(rows.__getitem__, indexes)]


@lru_cache(4096)
def _sort(cell: Cell) -> str:
    if cell == "" or (isinstance(cell, str) and MISSING_MARK.fullmatch(cell)):
        return ""
    return "number" if looks_numeric(cell) else "text"


def _without_entries(texts: tuple[str, ...]) -> tuple[str, ...]:
    """`Reference value` beside a number is an entry of the title block, and heads no column."""
    pairs = zip(texts, (*texts[1:], ""), strict=True)
    roles = ("reference", "reference_value")
    is_lone = sum(map(looks_numeric, texts)) < 3
    return tuple(
        "" if is_lone and role_of(text) in roles and looks_numeric(after) else text
        for text, after in pairs
    )


def _one_title(own: str, *above: str) -> str:
    """The title of a column whose header spans rows, such as `Reference` over `value`."""
    own = "" if own.startswith("Unnamed") else own
    upper = next((text for text in above if text), "")
    if not own:
        return "" if upper.endswith(":") or looks_numeric(upper) else upper
    if run_of(own).number is not None or not above[0] or upper.endswith(":"):
        return own
    if role_of(both := f"{upper} {own}"):
        return both
    is_key = role_of(upper) in ("part", "reference", "reference_value")
    return upper if is_key and role_of(own) in (None, "rating") and not _is_label(own) else own


def _is_title(text: str) -> bool:
    """Whether text above an untitled column is its title, and no part of the title block."""
    is_key = any(
        mentions(text, role) or might_be(text, role) for role in ("part", "appraiser", "trial")
    )
    return is_key or bool(role_of(text) or summary_of(text) or might_be(text, "reference"))


def _is_label(text: str) -> bool:
    return any(character.isdigit() for character in text)
