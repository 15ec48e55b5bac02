"""What a column's cells say about its role, whatever its title."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

from gaugewise.intake.figures import mean
from gaugewise.intake.grid import Cell
from gaugewise.intake.numbers import figure_of, figures_in, looks_numeric
from gaugewise.intake.table import Table
from gaugewise.intake.vocabulary import says, word_of


def is_numeric(cells: Sequence[Cell]) -> bool:
    """Whether most of the cells are numbers."""
    some = cells[:: len(cells) // 100 * 2 + 1]
    return 2 * sum(map(looks_numeric, some)) > len(some)


def has_fractions(cells: Sequence[Cell]) -> bool:
    """Whether any cell is a number that is not whole."""
    return any(value % 1 for value in figures_in(set(cells)))


def counts_rows(cells: Sequence[Cell], *, least: int = 4) -> bool:
    """Whether the cells number their rows, in order or, as a run order does, shuffled."""
    if len(cells) < least or figure_of(cells[0]) is None or len(set(cells)) < len(cells) - 3:
        return False
    # The last few may belong to totals.
    for numbers in (figures_in(cells), figures_in(cells[: max(len(cells) - 3, 10)])):
        ordered = sorted(numbers) if len(numbers) > 11 else numbers
        for start in (0, 1):
            if len(ordered) >= least and ordered == list(range(start, start + len(ordered))):
                return True
    return False


def is_design(cells: Sequence[Cell]) -> bool:
    """Whether a few labels each stand about equally often, as parts and appraisers do."""
    counts = Counter(cells)
    if counts.pop("", 0) > len(cells) / 10 or not 1 < len(counts) <= 0.6 * len(cells):
        return False
    return 2 * min(counts.values()) >= max(counts.values()) and not has_fractions(list(counts))


def crosses(one: Sequence[Hashable], other: Sequence[Hashable]) -> bool:
    """Whether nearly every label of one column meets every label of the other."""
    return len(set(zip(one, other, strict=True))) >= 0.85 * len(set(one)) * len(set(other))


def determines(one: Sequence[Hashable], other: Sequence[Hashable]) -> bool:
    """Whether each label of one column always stands beside the same label of the other."""
    return len(set(zip(one, other, strict=True))) == len(set(one))


def is_copy(cells: Sequence[Cell], original: Sequence[Cell]) -> bool:
    """Whether a column only repeats another, perhaps with gaps."""
    return all(cell in ("", own) for cell, own in zip(cells, original, strict=True))


def share_explained(labels: Sequence[Hashable], cells: Sequence[Cell]) -> float:
    """The share of the readings' sum of squares that lies between the labels."""
    groups = defaultdict(list)
    for label, cell in zip(labels, cells, strict=True):
        if (value := figure_of(cell)) is not None:
            groups[label].append(value)
    if not (values := [value for group in groups.values() for value in group]):
        return 0.0
    centre = mean(values)
    total = sum((value - centre) ** 2 for value in values)
    between = sum(len(group) * (mean(group) - centre) ** 2 for group in groups.values())
    return between / total if total else 0.0


def columns_are_parts(table: Table, columns: Sequence[int]) -> bool:
    """Whether the readings differ from column to column, and hardly from row to row."""
    samples = {column: table.sample(column)[:200] for column in columns}
    labels = [column for column, cells in samples.items() for _ in cells]
    cells = [cell for own in samples.values() for cell in own]
    enough = len(columns) > 3 and len(cells) >= 2 * len(columns)
    return enough and has_fractions(cells) and share_explained(labels, cells) > 0.7


def looks_measured(cells: Sequence[Cell], title: str, *, signs: int = 0) -> bool:
    """Whether observations are too many different numbers to be grades.

    Fewer will do with each sign of measuring: decimals, or a title such as `Reading`.
    """
    distinct = set(cells) - {""}
    numbers = {word_of(cell) for cell in distinct if looks_numeric(cell)}
    signs += any("." in word or "," in word for word in numbers) + says(title, "measured")
    return len(numbers) > (11, 5, 2)[min(signs, 2)] and 2 * len(numbers) > len(distinct)
