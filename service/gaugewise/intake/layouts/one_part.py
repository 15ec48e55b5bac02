"""Repeated readings of one part, as in a type 1 study: a column or a grid of bare numbers."""

from itertools import pairwise

from gaugewise.core.results import Notice
from gaugewise.intake import figures, structure
from gaugewise.intake.grid import Grid, Row, at
from gaugewise.intake.headers import counts_up, whole_table
from gaugewise.intake.numbers import figure_of, figures_in
from gaugewise.intake.proposal import Evidence, Proposal, Slot, Wishes, question
from gaugewise.intake.table import Table, cells_of
from gaugewise.intake.title_block import FIELD_TOPICS
from gaugewise.intake.vocabulary import says, summary_of, text_of
from gaugewise.studies.canonical import ERROR_MARK, MISSING_MARK

_FEWEST = 5
# Text that is more columns to the left of a number is a note beside it, and not its label.
_LABEL_REACH = 6
# A larger grid of bare numbers is no type 1 study.
_MOST_CELLS = 100_000
# A pattern less likely than this is a design. A reference value speaks for one part that drifts.
_CHANCE, _CHANCE_WITH_REFERENCE = 1e-3, 1e-9


def propose(grid: Grid, wishes: Wishes, *, has_reference: bool) -> Proposal | None:
    """Unlike the other layouts, it starts from the numbers and needs no header."""
    stated = wishes.choices.layout == "one_part"
    if len(grid.rows) * grid.width > _MOST_CELLS and grid.width > 2 and not stated:
        return None
    found = _longest_stretch(grid)
    rows = list(found)
    columns = sorted({column for own in found.values() for column in own})
    indexes = [c for c in columns if _is_index(figures_in(cells_of(grid.rows, rows, c)))]
    values = {c: figures_in(grid.rows[i][c] for i in rows if c in found[i]) for c in columns}
    unwanted = wishes.choices.columns.get("ignore") or []
    ignored = whole_table(grid, rows[0] - 1 if rows else -1).find(unwanted)
    columns = [column for column in columns if column not in (*indexes, *ignored)]
    columns = [c for c in columns if figures.are_one_quantity(values[columns[0]], values[c])]
    rows = [index for index in rows if set(found[index]) & set(columns)]
    cells = [cell for column in columns for cell in cells_of(grid.rows, rows, column)]
    if sum(len(values[column]) for column in columns) < (2 if stated else _FEWEST):
        return None
    is_measured = structure.has_fractions(cells) or structure.looks_measured(cells, "")
    if not (is_measured or has_reference or stated or wishes.kinds == ("variable",)):
        return None
    table = Table(grid, -1, range(rows[0], rows[-1] + 1), range(grid.width))
    place = grid.place(table.area(rows, columns))
    doubt = None
    least = _CHANCE_WITH_REFERENCE if has_reference else _CHANCE
    if not stated and len(columns) > 1 and _chance_of_pattern(grid, rows, columns) < least:
        doubt = question(
            f"The numbers in {place} differ too much by row or by column to be readings of one "
            "part, and no header names parts or appraisers. Add one, or set `layout`, with "
            "`trials` if the readings come in groups for each appraiser.",
            "missing_column",
            "layout",
        )
    by_rows = len(columns) > 1 and len(indexes) < 2 and not _counts_by_columns(grid, rows, indexes)
    order = "" if len(columns) < 2 else ", row by row" if by_rows else ", column by column"
    message = f"The numbers in {place} were taken for readings of one part{order}."
    evidence = [Evidence(0.75, f"The numbers in {place} are of one size.")]
    if has_reference and len(columns) > 1 and not doubt:
        evidence.append(Evidence(5.5, "There is one reference value."))
    elif len(columns) > 1 and not _has_titles(grid, rows[0], columns):
        evidence.append(Evidence(2.5, "The columns have no titles of their own."))
    return Proposal(
        table=table,
        kind="variable",
        layout="one_part",
        keys={},
        slots=tuple(map(Slot, columns)),
        evidence=tuple(evidence),
        notices=(Notice(code="one_part_assumed", message=message),),
        question=doubt,
        ignored=frozenset((*indexes, *ignored)),
        rows=rows,
        by_rows=by_rows,
    )


def _longest_stretch(grid: Grid) -> dict[int, list[int]]:
    """The columns with numbers in each row, of the unbroken rows that have most."""
    stretches: list[dict[int, list[int]]] = [{}]
    for index, row in enumerate(grid.rows):
        columns = _leading_numbers(row)
        numbers = [figure_of(row[column]) for column in columns]
        if len(numbers) > 2 and counts_up(numbers):
            continue
        if not columns:
            stretches.append({})
        elif not _is_total(grid, index, columns, stretches[-1]):
            stretches[-1][index] = columns
    return max(stretches, key=lambda rows: sum(map(len, rows.values())))


def _leading_numbers(row: Row) -> list[int]:
    """A row's numbers up to the next text, unless a label says that they are something else."""
    columns: list[int] = []
    label = -_LABEL_REACH - 1
    for column, cell in enumerate(row):
        text = cell if isinstance(cell, str) else "0"
        if (
            figure_of(cell) is not None
            or ERROR_MARK.fullmatch(text)
            or MISSING_MARK.fullmatch(text)
        ):
            if column - label <= _LABEL_REACH and not columns:
                return []
            columns.append(column)
        elif text and columns:
            break
        elif text and (
            summary_of(text) or text.endswith(":") or says(text_of(text), *FIELD_TOPICS)
        ):
            label = column
    return columns


def _is_total(grid: Grid, index: int, columns: list[int], above: dict[int, list[int]]) -> bool:
    """Whether a row after a gap, or with a label of its own, sums up those above."""
    row, last = grid.rows[index], next(reversed(above), None)
    if last is None or len(above) < 3:
        return False
    texts = (column for column in range(columns[0])[-_LABEL_REACH:] if row[column] != "")
    if any(column in above[last] or at(grid.rows[last], column) == "" for column in texts):
        return len(columns) < 3 or not any(at(row, c) != "" for c in above[last][-1:])
    if not grid.follows_gap(index) or len(above) > 500:
        return False
    claims = [(row[c], figures_in(cells_of(grid.rows, list(above), c))) for c in columns]
    return figures.unnamed_statistic(claims) is not None


def _is_index(numbers: list[float]) -> bool:
    steps = {later - number for number, later in pairwise(numbers)}
    return len(numbers) > 2 and len(steps) == 1 and min(steps) >= 1 and numbers[0] % 1 == 0


def _counts_by_columns(grid: Grid, rows: list[int], indexes: list[int]) -> bool:
    """Whether titles such as `1-10` and `11-20` say that each column is a stretch of readings."""
    titles = map(text_of, grid.rows[rows[0] - 1] if rows[0] else ())
    return any(title.replace(" ", "").endswith(f"1-{len(rows)}") for title in titles)


def _has_titles(grid: Grid, first: int, columns: list[int]) -> bool:
    above = grid.rows[first - 1] if first else ()
    titles = {text_of(at(above, column)) for column in columns}
    return sum(any(map(str.isalpha, title)) for title in titles) > 1


def _chance_of_pattern(grid: Grid, rows: list[int], columns: list[int]) -> float:
    """How likely repeated readings are to differ this much by row or by column, by an F test."""
    from scipy.special import betainc

    places = [(index, column) for index in rows[:500] for column in columns]
    places = [(i, c) for i, c in places if figure_of(at(grid.rows[i], c)) is not None]
    cells = [grid.rows[index][column] for index, column in places]
    chances = [1.0]
    for labels in zip(*places, strict=True):
        if 1 < (groups := len(set(labels))) < len(cells):
            rest = max(1 - structure.share_explained(labels, cells), 0)
            chances.append(float(betainc((len(cells) - groups) / 2, (groups - 1) / 2, rest)))
    return min(chances)
