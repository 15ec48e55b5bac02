"""Finds the rows that may be a table's titles. Which of them is, the layouts' evidence decides."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from gaugewise.errors import InvalidInputError
from gaugewise.intake.choices import Choices
from gaugewise.intake.grid import Grid, Row, at
from gaugewise.intake.numbers import figure_of, looks_numeric
from gaugewise.intake.runs import role_in, run_of, trial_of
from gaugewise.intake.table import Table, cells_of
from gaugewise.intake.title_block import FIELD_TOPICS
from gaugewise.intake.vocabulary import (
    is_known,
    mentions,
    might_be,
    role_of,
    roles_in,
    says,
    shape_of,
    text_of,
)

_SEARCHED_ROWS = 600
_SEARCHED_CELLS = 30_000
_MOST_TABLES = 40
_KEYS = ("part", "appraiser", "trial")


def find_tables(grid: Grid, choices: Choices) -> list[Table]:
    """Every table that the grid may hold. They can overlap."""
    if grid.format == "json":
        return [whole_table(grid, 0)]
    if (stated := stated_header(grid, choices)) is not None:
        # The caller may name either row of a header of two.
        has_second = 0 <= stated < len(grid.rows) - 1 and _continues(grid, stated + 1)
        return _side_by_side(whole_table(grid, stated + has_second), choices)
    searched = range(len(grid.rows))[: min(max(_SEARCHED_CELLS // grid.width, 100), _SEARCHED_ROWS)]
    named = _named_titles(choices)
    headers = [index for index in searched if _may_be_header(grid, index, named)]
    breaks = [index for index in headers if _is_plain_header(grid.rows[index])]
    tables: list[Table] = []
    for index in headers:
        repeats = any(index in t.body and _same_header(grid, t.header, index) for t in tables)
        if repeats or (index + 1 in headers and _continues(grid, index + 1, numbered=True)):
            continue
        later = (i for i in breaks if i > index and not _same_header(grid, index, i))
        end = next((i for i in later if not _heads_repeat(grid, index, i)), len(grid.rows))
        if end > index + 1:
            tables.append(Table(grid, index, range(index + 1, end), _span(grid, index)))
    tables = _likeliest(tables)
    if not tables:
        is_bare = choices.names_roles or choices.layout or any(map(looks_numeric, grid.rows[0]))
        tables = [whole_table(grid, -1 if is_bare else 0)]
    return [part for table in tables for part in _side_by_side(table, choices)]


def whole_table(grid: Grid, header: int) -> Table:
    """The table that runs from a header to the grid's end."""
    return Table(grid, header, range(header + 1, len(grid.rows)), range(grid.width))


def stated_header(grid: Grid, choices: Choices) -> int | None:
    """The index of the caller's header row; -1 for none."""
    if not choices.header_row:
        return None if choices.header_row is None else -1
    if not (found := grid.indexes(choices.header_row, choices.header_row)):
        raise InvalidInputError(f"Row {choices.header_row} is empty.", field="header_row")
    return found[0]


def counts_up(numbers: Sequence[float | None]) -> bool:
    """Whether numbers run on by one from a whole number."""
    first = numbers[0] if numbers else None
    return (
        first is not None
        and first % 1 == 0
        and all(number == first + place for place, number in enumerate(numbers))
    )


def _likeliest(tables: list[Table]) -> list[Table]:
    """Those with the most known titles, as many as can be weighed in about a second."""

    def known(table: Table) -> int:
        texts = [text_of(cell) for cell in table.grid.rows[table.header] if cell != ""]
        return roles_in(texts) + (sum(run_of(text).number is not None for text in texts) > 1)

    kept, cells = list[Table](), 0
    for table in sorted(tables, key=known, reverse=True)[:_MOST_TABLES]:
        if cells < 3 * _SEARCHED_CELLS or (known(table) > 1 and len(kept) < 8):
            kept.append(table)
            cells += len(table.span) * (len(table.body) + 50)
    return sorted(kept, key=lambda table: table.header)


def _named_titles(choices: Choices) -> set[str]:
    return {
        text_of(name).casefold()
        for entry in (*choices.columns, *choices.columns.values())
        for name in (entry if isinstance(entry, list) else [entry])
        if isinstance(name, str)
    }


def _span(grid: Grid, index: int) -> range:
    """A header's columns, without a title block that stands beside the table."""
    row = grid.rows[index]
    for column in range(2, len(row) - 1):
        is_apart = row[column - 1] == "" and any(cell != "" for cell in row[:column])
        if is_apart and _is_entry(text_of(row[column]), text_of(row[column + 1])):
            return range(column)
    return range(grid.width)


def _is_entry(label: str, value: str) -> bool:
    """Whether two neighbours are a label of the title block and its value."""
    is_number = looks_numeric(value) and says(label, *FIELD_TOPICS, "resolution")
    return is_number or (label.endswith(":") and bool(value) and not value.endswith(":"))


def _numbers_parts(grid: Grid, index: int) -> bool:
    """Whether a row holds the parts' own numbers, under a caption and beside titled labels."""
    row, above = grid.rows[index], grid.rows[index - 1] if index else ()
    first = next(column for column, cell in enumerate(row) if cell != "")
    last = max((c for c, cell in enumerate(row) if cell and looks_numeric(cell)), default=0)
    end = last + 1 if last - first > 2 else len(row)
    captions = [role_of(text_of(cell)) for cell in above[first:end] if cell != ""]
    return captions == ["part"] and _filled(row) > 2 and _filled(above[:first]) > 0


def _may_be_header(grid: Grid, index: int, named: set[str]) -> bool:
    row = grid.rows[index][: _span(grid, index).stop]
    texts = [text_of(cell) for cell in row if cell != ""]
    words = [text for text in texts if not looks_numeric(text)]
    if _is_one_trial(grid, index) or _numbers_parts(grid, index):
        return True
    if _numbers_columns(row):
        return _has_no_data_label(grid, index)
    if _is_like_its_neighbours(grid, index):
        return False
    is_label = [text.endswith(":") for text in texts]
    if all(is_label[::2]) and not any(is_label[1::2]) and len(texts) > 1:
        return False
    for before, label, value in zip(["", *texts], texts, texts[1:], strict=False):
        if looks_numeric(value) and _is_entry(label, value) and role_of(before) not in _KEYS:
            return False
    if any(role_of(word) or word.casefold() in named or might_be(word, "part") for word in words):
        return True
    if len(words) < len(texts):
        return False
    above = grid.rows[index - 1] if index else ()
    opens = grid.follows_gap(index) or _filled(above) < len(texts)
    return opens or sum(run_of(word).number is not None for word in words) > 1


def _numbers_columns(row: Row) -> bool:
    """Whether the row's numbers count columns, once or in groups: 1 2 3, or 1 2 1 2."""
    numbers = [number for cell in row if (number := figure_of(cell)) is not None]
    starts = [place for place, number in enumerate(numbers) if number == numbers[0]]
    groups = [numbers[start:stop] for start, stop in pairwise([*starts, len(numbers)])]
    if not groups or not all(len(group) > 1 and counts_up(group) for group in groups):
        return False
    return numbers[0] == 1 or (len(groups) == 1 and len(numbers) > 4)


def _is_one_trial(grid: Grid, index: int) -> bool:
    """Whether a row holds nothing but a 1 under each appraiser's name."""
    row, above = grid.rows[index], grid.rows[index - 1] if index else ()
    parts = [c for c, title in enumerate(above) if role_of(text_of(title)) == "part"]
    cells = [(cell, at(above, column)) for column, cell in enumerate(row) if cell != ""]
    is_ones = all(title != "" and trial_of(cell) == 1 for cell, title in cells)
    return is_ones and bool(parts) and at(row, parts[0]) == ""


def _has_no_data_label(grid: Grid, index: int) -> bool:
    """A row of small numbers is data if it starts as the rows of data do."""
    row = grid.rows[index]
    above = grid.rows[index - 1] if index else ()
    below = grid.rows[index + 1] if index + 1 < len(grid.rows) else ()
    start = next(column for column, cell in enumerate(row) if looks_numeric(cell))
    labels = [column for column in range(start) if row[column] != ""]
    words = [
        (c, cell) for c, cell in enumerate(row) if c > start and cell and not looks_numeric(cell)
    ]
    if any(
        shape_of(cell) == shape_of(at(below, c)) and not is_known(str(cell)) for c, cell in words
    ):
        return False
    if not labels:
        counts_down = counts_up([figure_of(row[start]), figure_of(at(below, start))])
        has_margin = any(at(below, column) != "" for column in range(start))
        return has_margin or not (counts_down or role_of(text_of(at(above, start))) in _KEYS)
    for column in labels:
        text = text_of(row[column])
        if _is_corner_title(text):
            continue
        title = text_of(at(above, column))
        is_titled = role_of(title) in _KEYS or might_be(title, "part")
        if shape_of(text) == shape_of(at(below, column)) or (is_titled and text != title):
            return False
    return True


def _is_corner_title(text: str) -> bool:
    is_key = role_of(text) not in (None, "reference") or says(text, "filler", "aside", "subgroup")
    is_vague = any(might_be(text, role) for role in (*_KEYS, "reference"))
    is_shared = any(mark in text for mark in "/\\") and mentions(text, *_KEYS)
    is_reference = role_of(text) == "reference" and text.casefold() != "master"
    return is_key or is_vague or is_shared or is_reference or text.startswith("Unnamed")


def _is_like_its_neighbours(grid: Grid, index: int) -> bool:
    """Rows of data share their shapes with the next row, and some of their values."""
    row = grid.rows[index]
    near = [other for other in grid.rows[max(index - 6, 0) : index + 13] if other != row]
    cells = [(column, cell) for column, cell in enumerate(row) if cell != ""]
    if roles_in(row) > 1 and not any(looks_numeric(cell) for _, cell in cells):
        return False
    for neighbour in grid.rows[max(index - 1, 0) : index + 2]:
        alike = [cell for c, cell in cells if shape_of(cell) == shape_of(at(neighbour, c))]
        if neighbour is not row and 2 * len(alike) > len(cells):
            shared = any(at(other, c) == cell for c, cell in cells for other in near)
            if shared or any(map(looks_numeric, alike)):
                return True
    return False


def _is_plain_header(row: Row) -> bool:
    """Whether a row is so plainly a header that it ends the table above."""
    texts = [text for cell in row if (text := text_of(cell)) and not text.endswith(":")]
    if any(map(looks_numeric, texts)):
        return _numbers_columns(row) and len(texts) > 4 and roles_in(texts) > 0
    members = [role_in(text) for text in texts]
    return roles_in(texts) > 1 or members.count("trial") > 1 or members.count("part") > 2


def _same_header(grid: Grid, first: int, later: int) -> bool:
    """A block's header repeats the first one, but may have the block's name in its corner."""
    one, other = grid.rows[first], grid.rows[later]
    corner = next(column for column, cell in enumerate(one) if cell != "")
    return one == other or (_filled(one) > 2 and one[corner + 1 :] == other[corner + 1 :])


def _heads_repeat(grid: Grid, header: int, index: int) -> bool:
    """Whether a row is the upper one of a repeated header."""
    return index + 1 < len(grid.rows) and _same_header(grid, header, index + 1)


def _continues(grid: Grid, index: int, *, numbered: bool = False) -> bool:
    """Whether a row is the lower one of a header, as trials are under the appraisers' names."""
    upper, lower = grid.rows[index - 1], grid.rows[index]
    if _is_one_trial(grid, index) or _numbers_parts(grid, index):
        return True
    if _numbers_columns(lower):
        return _has_no_data_label(grid, index)
    if any(map(looks_numeric, lower)) or _is_like_its_neighbours(grid, index):
        return False
    trials = [[role_in(text_of(cell)) for cell in row].count("trial") for row in (upper, lower)]
    return trials[1] > 1 or (not numbered and trials[0] > 1 and lower[0] == "")


def _side_by_side(table: Table, choices: Choices) -> list[Table]:
    """The table, or its blocks if it repeats its titles from the first on."""
    titled = [column for column in table.span if table.titles[column]]
    titles = [table.titles[column] for column in titled]
    starts = [place for place, title in enumerate(titles[:-1]) if title == titles[0]]
    if len(starts) < 2 or choices.names_roles or any(titles[s + 1] != titles[1] for s in starts):
        return [table]
    if role_of(titles[0]) not in _KEYS and not might_be(titles[0], "part"):
        return [table]
    edges = [0, *(titled[place] for place in starts[1:]), table.span.stop]
    blocks = [Table(table.grid, table.header, table.body, range(*e)) for e in pairwise(edges)]
    return list(_used(blocks)) or [table]


def _used(blocks: list[Table]) -> Iterator[Table]:
    for block in blocks:
        if any(any(cells_of(block.grid.rows, block.body, column)) for column in block.span):
            yield block


def _filled(row: Row) -> int:
    return len(row) - row.count("")
