"""Tells columns of observations from notes, indexes and figures calculated from them."""

import statistics
from collections import Counter
from collections.abc import Sequence

from gaugewise.intake import figures, structure
from gaugewise.intake.draft import Draft
from gaugewise.intake.grid import Cell, at
from gaugewise.intake.numbers import figures_in
from gaugewise.intake.runs import run_of
from gaugewise.intake.table import Table
from gaugewise.intake.vocabulary import STATISTICS, is_aside, summary_of, word_of

_CHECKED_CELLS = 1000


def with_observations(draft: Draft, columns: Sequence[int]) -> list[int]:
    """Those of the columns whose cells look like ratings or readings, not like notes."""
    table = draft.table
    columns = [c for c in columns if not structure.counts_rows(table.column(c), least=10)]
    if draft.kind == "variable":
        return [c for c in columns if structure.is_numeric(table.sample(c))]
    cells = {c: [word_of(cell) for cell in table.sample(c)] for c in columns}
    uses = Counter(word for c in columns for word in set(cells[c]))
    if "reference" in draft.keys:
        uses.update({word_of(cell) for cell in table.sample(draft.keys["reference"])})
    shared = {word for word, count in uses.items() if count > 1}
    runs = {c: run_of(table.titles[c]) for c in columns}
    trials = Counter(run.name for run in runs.values() if run.number is not None)
    return [
        c
        for c in columns
        if 2 * sum(word in shared for word in cells[c]) >= len(cells[c]) > 0
        or (trials[runs[c].name] > 1 and runs[c].number is not None)
        or (
            len(set(cells[c])) <= 2
            and len(cells[c]) > 0.8 * len(table.spread(table.core))
            and shared & {*cells[c]}
        )
    ]


def claims_of(
    table: Table, rows: Sequence[int], column: int, sources: Sequence[int]
) -> list[figures.Claim]:
    """A column's cells, each with the numbers of its row in other columns."""
    cells = (table.grid.rows[index] for index in rows[: _CHECKED_CELLS // len(sources) + 5])
    return [(at(row, column), figures_in(at(row, c) for c in sources)) for row in cells]


def is_derived(draft: Draft, column: int, sources: Sequence[int]) -> bool:
    """Whether a column's cells follow from those beside it. Its title alone never says so."""
    table, word = draft.table, summary_of(draft.table.titles[column])
    if word == "agreement":
        return True
    if len(sources) < 2:
        return False
    if not word and not _may_be_derived(table, column, sources):
        return False
    claims = claims_of(table, table.core, column, sources)
    if word in STATISTICS:
        # Grades often equal the highest or lowest of the others.
        is_telling = draft.kind == "variable" or word not in ("min", "max")
        return is_telling and figures.statistic_of(claims, [word]) is not None
    return draft.kind == "variable" and figures.unnamed_statistic(claims) is not None


def _may_be_derived(table: Table, column: int, sources: Sequence[int]) -> bool:
    """A look at the first rows rules out most columns."""
    claims = claims_of(table, table.core[:2], column, sources)
    return figures.statistic_of(claims, figures.STATISTICS) is not None


def as_appraisers(draft: Draft, columns: Sequence[int]) -> list[int]:
    """The columns that hold what one more appraiser would, whatever they are called."""
    table, titles = draft.table, draft.table.titles
    holding = [c for c in with_observations(draft, columns) if not _is_index(draft, c, columns)]
    plain = [c for c in holding if not is_aside(titles[c]) and not summary_of(titles[c])]
    found: list[int] = []
    for column in holding:
        others = [c for c in plain if c != column]
        sources = [c for c in holding if c != column and (c in plain or c in found)]
        if is_derived(draft, column, found) or (
            column not in plain and is_derived(draft, column, sources)
        ):
            continue
        if "reference" in draft.keys:
            others.append(draft.keys["reference"])
        others = others or [c for c in holding if c != column]
        if not is_aside(titles[column]) or _follows(draft, column, others):
            found.append(column)
    return [c for c in found if table.sample(c)]


def _is_index(draft: Draft, column: int, columns: Sequence[int]) -> bool:
    """Row numbers of a short table, which run past the grades beside them."""
    cells = draft.table.column(column)
    if not structure.counts_rows(cells, least=2 if is_aside(draft.table.titles[column]) else 4):
        return False
    others = {cell for c in columns if c != column for cell in draft.table.sample(c)}
    return cells[-1] not in others or is_aside(draft.table.titles[column])


def _correlation(one: Sequence[Cell], other: Sequence[Cell]) -> float:
    """1 for equal columns, and 0 if either is constant."""
    pairs = [
        pair
        for cells in zip(one[:2000], other, strict=False)
        if len(pair := figures_in(cells)) == 2
    ]
    if all(mine == theirs for mine, theirs in pairs):
        return 1.0
    try:
        return statistics.correlation([pair[0] for pair in pairs], [pair[1] for pair in pairs])
    except statistics.StatisticsError:
        return 0.0


def _follows(draft: Draft, column: int, others: Sequence[int]) -> bool:
    """Whether a column goes with the others from part to part, as an appraiser's would."""
    table, own = draft.table, draft.table.sample(column)
    if not others or len(own) < 0.7 * max(len(table.sample(c)) for c in others):
        return False
    if draft.kind == "variable":
        theirs = figures_in(table.sample(others[0]))
        is_alike = figures.are_one_quantity(figures_in(own), theirs)
        return is_alike and _correlation(table.column(column), table.column(others[0])) > 0.5
    if not structure.is_numeric(own):
        return True
    # Numbers such as 1 and 2 may be the shift, which agrees with the grades only by chance.
    pairs = [
        (word_of(mine), word_of(other))
        for c in others
        for mine, other in zip(table.column(column)[:2000], table.column(c), strict=False)
    ]
    mine, theirs_used = Counter(pair[0] for pair in pairs), Counter(pair[1] for pair in pairs)
    chance = sum(count * theirs_used[word] for word, count in mine.items()) / len(pairs) ** 2
    agreement = sum(one == other for one, other in pairs) / len(pairs)
    return agreement - chance >= 0.3 * (1 - chance)
